/* The same event loop twice: without the library, and with it. */
#include "round.h"

#include <err.h>
#include <math.h>

#include "common/check.h"

_Static_assert(LOAD_MAX_REQUESTS + URGENT_MAX_REQUESTS <= DISK_MAX_IN_FLIGHT,
               "with no limit, every request must fit in the submission queue");

void round_run_plain(struct disk *disk, const struct plan *plan, double figures[FIGURES])
{
    struct workload work;
    struct job *job;
    struct reply reply;

    workload_init(&work, plan);
    for (;;) {
        while (disk->reap(disk, &reply)) {
            /* NOLINTNEXTLINE(performance-no-int-to-ptr): the tag was made from a pointer */
            job = (struct job *)(uintptr_t)reply.tag;
            workload_done(&work, job, qd_result_from_file(&job->io, reply.res, true),
                          disk->now(disk));
        }
        while ((job = workload_next(&work, disk->now(disk))))
            if (!disk->send(disk, (uintptr_t)job, &job->io, job->buffer))
                errx(1, "the submission queue is full");
        if (workload_is_over(&work))
            break;
        disk->wait(disk, workload_wake(&work));
    }
    workload_finish(&work, figures);
    figures[DEPTH] = plan->load->requests;
    figures[WINDOW_KIB] = INFINITY;
}

struct host {
    struct disk *disk;
    struct workload work;
    qd_controller *controller;
    qd_stream *bulk, *urgent;
};

static uint64_t now(void *user)
{
    struct host *host = user;

    return host->disk->now(host->disk);
}

static void submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    struct host *host = user;
    const struct job *job = io->user;

    (void)path;
    if (!host->disk->send(host->disk, tag, io, job->buffer))
        check_library(qd_complete(host->controller, tag, (qd_result){.outcome = QD_IO_FULL}));
}

static void complete(void *user, const qd_io *io, qd_result result)
{
    struct host *host = user;

    workload_done(&host->work, io->user, result, now(host));
}

static void create_controller(struct host *host, const qd_window_config *window)
{
    qd_hooks hooks = {.struct_size = sizeof hooks,
                      .user = host,
                      .now = now,
                      .submit = submit,
                      .complete = complete};
    qd_controller_config config = {.struct_size = sizeof config};
    qd_stream_config urgent = {.struct_size = sizeof urgent, .urgency = QD_URGENT};
    qd_path *path;

    if (window)
        config.window = *window;
    check_library(qd_controller_create(&hooks, &config, &host->controller));
    check_library(qd_path_create(host->controller, NULL, &path));
    check_library(qd_stream_create(host->controller, NULL, &host->bulk));
    check_library(qd_stream_create(host->controller, &urgent, &host->urgent));
}

static void finish(struct host *host, double figures[FIGURES])
{
    qd_device_stats device = {.struct_size = sizeof device};

    workload_finish(&host->work, figures);
    check_library(qd_device_get_stats(host->controller, 0, &device));
    figures[DEPTH] = device.limit;
    figures[WINDOW_KIB] =
        device.limit_bytes == QD_UNLIMITED_BYTES ? INFINITY : (double)device.limit_bytes / 1024;
    check_library(qd_controller_destroy(host->controller));
}

void round_run_library(struct disk *disk, const struct plan *plan, const qd_window_config *window,
                       double figures[FIGURES])
{
    struct host host = {.disk = disk};
    struct job *job;
    struct reply reply;

    workload_init(&host.work, plan);
    create_controller(&host, window);
    for (;;) {
        check_library(qd_batch_begin(host.controller));
        while (disk->reap(disk, &reply)) {
            const qd_io *io = qd_attempt_io(host.controller, reply.tag);

            check_library(
                qd_complete(host.controller, reply.tag, qd_result_from_file(io, reply.res, true)));
        }
        while ((job = workload_next(&host.work, now(&host))))
            check_library(qd_submit(job->urgent ? host.urgent : host.bulk, &job->io, NULL));

        uint64_t tick_ns = qd_tick(host.controller), work_ns = workload_wake(&host.work);
        if (workload_is_over(&host.work))
            break;
        disk->wait(disk, tick_ns < work_ns ? tick_ns : work_ns);
    }
    finish(&host, figures);
}
