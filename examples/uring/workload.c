#include "workload.h"

#include <err.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "disk.h"
#include "model/random.h"

/* One urgent request a millisecond gives a one-second round enough samples for a p99. */
#define URGENT_INTERVAL_NS QD_MILLISECOND
#define TURN_NS (250 * QD_MILLISECOND)
/*
 * Dirty pages are scattered, and a prime stride visits them all. Neighbouring requests would be
 * merged by the kernel, and its elevator would starve the log, which would flatter the library.
 */
#define STRIDE 743

static void *need(void *memory)
{
    if (!memory)
        errx(1, "out of memory");
    return memory;
}

/* Reads cannot share a buffer: a file system that checks sums would find them wrong. */
static void pool_init(struct pool *pool, uint32_t size, size_t read_bytes, bool urgent)
{
    *pool = (struct pool){.jobs = need(calloc(size, sizeof *pool->jobs)), .size = size};
    if (read_bytes) {
        pool->buffers = need(aligned_alloc(DISK_ALIGNMENT, size * read_bytes));
        memset(pool->buffers, 1, size * read_bytes); /* No page faults during the round. */
    }
    for (uint32_t i = 0; i < size; i++) {
        pool->jobs[i] = (struct job){.buffer = read_bytes ? pool->buffers + i * read_bytes : NULL,
                                     .next = pool->idle,
                                     .urgent = urgent};
        pool->idle = &pool->jobs[i];
    }
}

static struct job *pool_take(struct pool *pool, qd_op op, uint64_t offset, uint64_t bytes)
{
    struct job *job = pool->idle;

    pool->idle = job->next;
    pool->out++;
    pool->submitted++;
    job->io = (qd_io){.op = op, .offset = offset, .bytes = bytes, .user = job};
    return job;
}

static void pool_return(struct pool *pool, struct job *job)
{
    job->next = pool->idle;
    pool->idle = job;
    pool->out--;
}

static void pool_free(struct pool *pool)
{
    free(pool->jobs);
    free(pool->buffers);
}

void workload_init(struct workload *work, const struct plan *plan)
{
    const struct load *load = plan->load;
    uint32_t largest = load->bytes[load->bytes[1] > load->bytes[0]];
    /* Turns stretch or shrink to fit, so that each size has half of any round. */
    uint64_t pairs = (plan->duration_ns + TURN_NS) / (2 * TURN_NS);

    *work = (struct workload){.plan = *plan, .start_ns = QD_NEVER, .random = plan->seed};
    work->turn_ns = plan->duration_ns / (pairs ? 2 * pairs : 2);
    pool_init(&work->bulk, load->requests, load->op == QD_OP_READ ? largest : 0, false);
    pool_init(&work->urgent, plan->urgent->requests,
              plan->urgent->op == QD_OP_READ ? URGENT_BYTES : 0, true);
    work->latencies_ms =
        need(calloc((size_t)(plan->duration_ns / URGENT_INTERVAL_NS) + 1, sizeof(double)));
}

/* The start of the next period. What is missed meanwhile is not made up. */
static uint64_t next_period(const struct workload *work, uint64_t period_ns, uint64_t now_ns)
{
    return now_ns + period_ns - (now_ns - work->start_ns) % period_ns;
}

/* At a random moment of the interval, or they would always meet a burst at the same points. */
static void schedule_urgent(struct workload *work, uint64_t interval_start_ns)
{
    work->urgent.due_ns = interval_start_ns + model_random(&work->random) % URGENT_INTERVAL_NS;
}

static void begin(struct workload *work, uint64_t now_ns)
{
    work->start_ns = work->bulk.due_ns = now_ns;
    work->end_ns = now_ns + work->plan.duration_ns;
    schedule_urgent(work, now_ns);
}

static uint64_t urgent_due_ns(const struct workload *work)
{
    return work->urgent.idle ? work->urgent.due_ns : QD_NEVER;
}

/* A burst waits for the one before it, so that a slow disk builds up no endless backlog. */
static uint64_t burst_due_ns(const struct workload *work)
{
    return work->plan.load->period_ns && !work->bulk.out ? work->bulk.due_ns : QD_NEVER;
}

/* The log is written in order, and the data is read at random. */
static struct job *next_urgent(struct workload *work, uint64_t now_ns)
{
    qd_op op = work->plan.urgent->op;
    uint64_t offset = work->urgent.submitted * URGENT_BYTES % DISK_LOG_BYTES;

    if (op == QD_OP_READ)
        offset = DISK_LOG_BYTES +
                 model_random(&work->random) % DISK_DATA_BYTES / URGENT_BYTES * URGENT_BYTES;

    struct job *job = pool_take(&work->urgent, op, offset, URGENT_BYTES);
    job->submitted_ns = now_ns;
    job->sampled = work->bulk.out > 0;
    schedule_urgent(work, next_period(work, URGENT_INTERVAL_NS, now_ns));
    return job;
}

static struct job *next_bulk(struct workload *work, uint64_t now_ns)
{
    const struct load *load = work->plan.load;
    uint64_t bytes =
        load->bytes[load->bytes[1] ? (now_ns - work->start_ns) / work->turn_ns % 2 : 0];
    uint64_t place = work->bulk.submitted * STRIDE % (DISK_DATA_BYTES / bytes);

    return pool_take(&work->bulk, load->op, DISK_LOG_BYTES + place * bytes, bytes);
}

static struct job *next_flush(struct workload *work)
{
    struct job *job = work->unsynced;

    work->unsynced = job->next;
    job->io = (qd_io){.op = QD_OP_FLUSH, .user = job};
    return job;
}

static void begin_burst(struct workload *work, uint64_t now_ns)
{
    work->burst_left = work->bulk.size;
    work->burst_start_ns = now_ns;
    work->bulk.due_ns = next_period(work, work->plan.load->period_ns, now_ns);
}

struct job *workload_next(struct workload *work, uint64_t now_ns)
{
    if (work->start_ns == QD_NEVER)
        begin(work, now_ns);
    work->ended = now_ns >= work->end_ns;
    if (work->unsynced)
        return next_flush(work);
    if (!work->ended && now_ns >= urgent_due_ns(work))
        return next_urgent(work, now_ns);
    if (!work->ended && now_ns >= burst_due_ns(work))
        begin_burst(work, now_ns);
    /* A burst that has begun goes out whole, even after the end. */
    if (work->burst_left)
        work->burst_left--;
    else if (work->ended || work->plan.load->period_ns || !work->bulk.idle)
        return NULL;
    return next_bulk(work, now_ns);
}

static void urgent_done(struct workload *work, struct job *job, uint64_t now_ns)
{
    if (work->plan.urgent->sync && job->io.op != QD_OP_FLUSH) {
        job->next = work->unsynced;
        work->unsynced = job;
        return;
    }
    if (now_ns <= work->end_ns)
        work->urgent_done++;
    if (job->sampled)
        work->latencies_ms[work->latency_count++] = (double)(now_ns - job->submitted_ns) / 1e6;
    pool_return(&work->urgent, job);
}

static void bulk_done(struct workload *work, struct job *job, uint64_t now_ns)
{
    if (now_ns <= work->end_ns)
        work->bulk_bytes[job->io.bytes != work->plan.load->bytes[0]] += job->io.bytes;
    pool_return(&work->bulk, job);
    if (work->plan.load->period_ns && !work->bulk.out) {
        work->bursts++;
        work->bursts_ns += now_ns - work->burst_start_ns;
    }
}

void workload_done(struct workload *work, struct job *job, qd_result result, uint64_t now_ns)
{
    static const char *const names[] = {
        [QD_OP_READ] = "read", [QD_OP_WRITE] = "write", [QD_OP_FLUSH] = "sync"};

    if (result.outcome != QD_IO_OK)
        errx(1, "a %s failed: %s", names[job->io.op], strerror(qd_result_to_errno(result)));
    if (result.residual_bytes)
        errx(1, "a %s was cut short", names[job->io.op]);
    if (job->urgent)
        urgent_done(work, job, now_ns);
    else
        bulk_done(work, job, now_ns);
}

static uint64_t earlier(uint64_t a_ns, uint64_t b_ns)
{
    return a_ns < b_ns ? a_ns : b_ns;
}

uint64_t workload_wake(const struct workload *work)
{
    if (work->ended)
        return QD_NEVER;
    return earlier(work->end_ns, earlier(urgent_due_ns(work), burst_due_ns(work)));
}

bool workload_is_over(const struct workload *work)
{
    return work->ended && !work->urgent.out && !work->bulk.out;
}

static double mib_per_second(double bytes, uint64_t duration_ns)
{
    return duration_ns ? bytes / (1 << 20) / ((double)duration_ns / 1e9) : 0;
}

static double speed(const struct workload *work)
{
    const struct load *load = work->plan.load;
    double first = (double)work->bulk_bytes[0], second = (double)work->bulk_bytes[1];

    if (load->period_ns)
        return mib_per_second((double)work->bursts * load->requests * load->bytes[0],
                              work->bursts_ns);
    if (load->bytes[1])
        return mib_per_second(sqrt(first * second), work->plan.duration_ns / 2);
    return mib_per_second(first, work->plan.duration_ns);
}

void workload_finish(struct workload *work, double figures[FIGURES])
{
    uint64_t bytes = work->bulk_bytes[0] + work->bulk_bytes[1] + work->urgent_done * URGENT_BYTES;

    figures[SPEED] = speed(work);
    figures[THROUGHPUT] = mib_per_second((double)bytes, work->plan.duration_ns);
    figures[URGENT_P50] = percentile(work->latencies_ms, work->latency_count, 50);
    figures[URGENT_P99] = percentile(work->latencies_ms, work->latency_count, 99);
    figures[URGENT_SAMPLES] = (double)work->latency_count;
    figures[URGENT_RATE] = (double)work->urgent_done * 1e9 / (double)work->plan.duration_ns;
    free(work->latencies_ms);
    pool_free(&work->bulk);
    pool_free(&work->urgent);
}
