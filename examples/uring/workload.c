#include "workload.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

#define LOG_BYTES (DISK_BYTES / 16)
/*
 * Dirty pages are scattered, and a prime stride visits them all. Neighbouring writes would be
 * merged by the kernel, and its elevator would starve the log, which would flatter the library.
 */
#define CHECKPOINT_STRIDE (UINT64_C(743) * CHECKPOINT_WRITE)

static void writer_start(struct writer *writer, struct job job)
{
    writer->idle_count = writer->depth;
    for (unsigned i = 0; i < writer->depth; i++) {
        writer->jobs[i] = job;
        writer->jobs[i].io.user = writer->idle[i] = &writer->jobs[i];
    }
}

static struct job *writer_next(struct writer *writer, uint64_t now_ns)
{
    if (!writer->idle_count)
        return NULL;

    struct job *job = writer->idle[--writer->idle_count];
    job->io.offset = writer->start + writer->position;
    job->submitted_ns = now_ns;
    writer->position = (writer->position + writer->stride) % writer->length;
    return job;
}

void workload_start(struct workload *load, uint64_t now_ns, uint64_t duration_ns)
{
    struct job record = {.io = {.op = QD_OP_WRITE, .bytes = LOG_WRITE}, .urgent = true};
    struct job pages = {.io = {.op = QD_OP_WRITE, .bytes = CHECKPOINT_WRITE}};

    *load =
        (struct workload){.start_ns = now_ns, .end_ns = now_ns + duration_ns, .log_due_ns = now_ns};
    load->log = (struct writer){.depth = LOG_DEPTH, .length = LOG_BYTES, .stride = LOG_WRITE};
    load->checkpoint = (struct writer){.depth = CHECKPOINT_DEPTH,
                                       .start = LOG_BYTES,
                                       .length = DISK_BYTES - LOG_BYTES,
                                       .stride = CHECKPOINT_STRIDE};
    writer_start(&load->log, record);
    writer_start(&load->checkpoint, pages);
    load->latencies_ms = calloc((size_t)(duration_ns / LOG_INTERVAL_NS) + 1, sizeof(double));
    if (!load->latencies_ms)
        errx(1, "out of memory");
}

struct job *workload_next(struct workload *load, uint64_t now_ns)
{
    if (now_ns >= load->end_ns)
        return NULL;
    if (now_ns < workload_wake(load))
        return writer_next(&load->checkpoint, now_ns);
    /* Records that are missed are not made up in a burst. */
    load->log_due_ns = now_ns + LOG_INTERVAL_NS - (now_ns - load->start_ns) % LOG_INTERVAL_NS;
    return writer_next(&load->log, now_ns);
}

void workload_done(struct workload *load, struct job *job, qd_result result, uint64_t now_ns)
{
    struct writer *writer = job->urgent ? &load->log : &load->checkpoint;

    if (result.outcome != QD_IO_OK)
        errx(1, "a write failed: %s", strerror(qd_result_to_errno(result)));
    if (result.residual_bytes)
        errx(1, "a write was cut short");
    if (now_ns <= load->end_ns)
        load->done_bytes += job->io.bytes;
    if (job->urgent)
        load->latencies_ms[load->latency_count++] = (double)(now_ns - job->submitted_ns) / 1e6;
    writer->idle[writer->idle_count++] = job;
}

uint64_t workload_wake(const struct workload *load)
{
    return load->log.idle_count && load->log_due_ns < load->end_ns ? load->log_due_ns : QD_NEVER;
}

bool workload_is_over(const struct workload *load, uint64_t now_ns)
{
    return now_ns >= load->end_ns && load->log.idle_count == load->log.depth &&
           load->checkpoint.idle_count == load->checkpoint.depth;
}

void workload_finish(struct workload *load, double figures[FIGURES])
{
    double seconds = (double)(load->end_ns - load->start_ns) / 1e9;

    figures[THROUGHPUT] = (double)load->done_bytes / (1 << 20) / seconds;
    figures[LOG_P50] = percentile(load->latencies_ms, load->latency_count, 50);
    figures[LOG_P99] = percentile(load->latencies_ms, load->latency_count, 99);
    free(load->latencies_ms);
}

static int compare(const void *a, const void *b)
{
    double first = *(const double *)a, second = *(const double *)b;

    return (first > second) - (first < second);
}

double percentile(double *values, size_t count, unsigned percent)
{
    qsort(values, count, sizeof *values, compare);
    return values[count ? (count * percent - 1) / 100 : 0];
}
