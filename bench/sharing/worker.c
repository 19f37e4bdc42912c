/* Drives a file through qdepth-uring. */
#include "worker.h"

#include <liburing.h>
#include <qdepth/uring.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model/random.h"
#include "timing.h"

#define READ_BYTES 4096
#define MOST_READS 200000
/* The `user_data` of a write. That of a read is the time at which it was queued. */
#define WRITE 0

struct running {
    struct worker *worker;
    qd_uring *uring;
    qd_stream *reader, *writer;
    uint64_t random;
    unsigned outstanding;
    size_t count;
    double latencies_ns[MOST_READS];
    _Alignas(READ_BYTES) char page[READ_BYTES];
};

void worker_fail(const char *what, const char *why)
{
    fprintf(stderr, "disk: %s: %s\n", what, why);
    exit(1);
}

static void must(int error)
{
    if (error)
        worker_fail("cannot set up a controller", qd_error_message(error));
}

static void queue(struct running *run, uint64_t data)
{
    struct io_uring_sqe sqe = {.opcode = 0};
    uint32_t bytes = data == WRITE ? WORKER_WRITE_BYTES : READ_BYTES;
    uint64_t offset = model_random(&run->random) % (WORKER_FILE_BYTES / bytes) * bytes;

    if (data == WRITE)
        io_uring_prep_write(&sqe, run->worker->fd, run->worker->block, bytes, offset);
    else
        io_uring_prep_read(&sqe, run->worker->fd, run->page, bytes, offset);
    sqe.user_data = data;
    int error = qd_uring_queue(run->uring, data == WRITE ? run->writer : run->reader, &sqe, NULL);
    if (error)
        worker_fail("cannot queue a request", strerror(-error));
    run->outstanding++;
}

static void reap(struct running *run)
{
    struct worker *worker = run->worker;
    uint64_t now_ns = timing_now_ns();
    bool measured = now_ns >= worker->from_ns && now_ns < worker->until_ns;

    for (struct io_uring_cqe cqe; !qd_uring_reap(run->uring, &cqe); run->outstanding--) {
        if (cqe.res < 0 && now_ns < worker->until_ns)
            worker_fail("a request failed", strerror(-cqe.res));
        if (cqe.user_data == WRITE && now_ns < worker->until_ns)
            queue(run, WRITE);
        if (measured && cqe.user_data == WRITE)
            worker->written_bytes += (uint64_t)cqe.res;
        else if (measured && run->count < MOST_READS)
            run->latencies_ns[run->count++] = (double)(now_ns - cqe.user_data);
    }
}

static void set_up(struct running *run)
{
    struct worker *worker = run->worker;
    qd_controller_config config = {.struct_size = sizeof config, .window = worker->window};

    must(qd_uring_create(NULL, NULL, &config, &run->uring));
    qd_controller *controller = qd_uring_controller(run->uring);
    worker->reader.struct_size = worker->writer.struct_size = sizeof worker->reader;
    must(qd_stream_create(controller, &worker->reader, &run->reader));
    must(qd_stream_create(controller, &worker->writer, &run->writer));
    must(qd_device_set_budget(controller, 0, worker->budget));
}

static void work(struct running *run)
{
    const struct worker *worker = run->worker;
    uint64_t read_ns = worker->reads_a_second ? 0 : QD_NEVER;

    for (unsigned i = 0; i < worker->writes; i++)
        queue(run, WRITE);
    for (uint64_t now_ns = 0; (now_ns = timing_now_ns()) < worker->until_ns; reap(run)) {
        if (now_ns >= read_ns) {
            queue(run, now_ns);
            read_ns = now_ns + (uint64_t)(model_factor(&run->random, MODEL_EXPONENTIAL, 0) * 1e9 /
                                          worker->reads_a_second);
        }
        qd_uring_wait(run->uring,
                      (read_ns < worker->until_ns ? read_ns : worker->until_ns) - now_ns);
    }
    must(qd_controller_shutdown(qd_uring_controller(run->uring)));
    for (; run->outstanding; reap(run))
        qd_uring_wait(run->uring, QD_SECOND);
}

void *worker_run(void *state)
{
    struct running *run = aligned_alloc(READ_BYTES, sizeof *run);

    if (!run)
        worker_fail("cannot start a worker", "out of memory");
    memset(run, 0, sizeof *run);
    run->worker = state;
    run->random = timing_now_ns();
    set_up(run);
    work(run);
    if (run->count) {
        timing_median(run->latencies_ns, run->count);
        run->worker->read_p99_ns = (uint64_t)run->latencies_ns[run->count * 99 / 100];
    }
    must(qd_uring_destroy(run->uring));
    free(run);
    return NULL;
}
