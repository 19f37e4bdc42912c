/* The same event loop twice: without the library, and with it. */
#include "round.h"

#include <err.h>

#include "common/check.h"

void round_run_plain(struct disk *disk, uint64_t duration_ns, double figures[FIGURES])
{
    struct workload load;
    struct job *job;
    struct reply reply;

    workload_start(&load, disk->now(disk), duration_ns);
    while (!workload_is_over(&load, disk->now(disk))) {
        while ((job = workload_next(&load, disk->now(disk))))
            if (!disk->send(disk, (uintptr_t)job, &job->io))
                errx(1, "the submission queue is full");
        disk->wait(disk, workload_wake(&load));
        while (disk->reap(disk, &reply)) {
            /* NOLINTNEXTLINE(performance-no-int-to-ptr): the tag was made from a pointer */
            job = (struct job *)(uintptr_t)reply.tag;
            workload_done(&load, job, qd_result_from_file(&job->io, reply.res, true),
                          disk->now(disk));
        }
    }
    workload_finish(&load, figures);
    figures[DEPTH] = CHECKPOINT_DEPTH;
}

struct host {
    struct disk *disk;
    struct workload load;
    qd_controller *controller;
    qd_stream *checkpoint, *log;
};

static uint64_t now(void *user)
{
    struct host *host = user;

    return host->disk->now(host->disk);
}

static void submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    struct host *host = user;

    (void)path;
    if (!host->disk->send(host->disk, tag, io))
        check_library(qd_complete(host->controller, tag, (qd_result){.outcome = QD_IO_FULL}));
}

static void complete(void *user, const qd_io *io, qd_result result)
{
    struct host *host = user;

    workload_done(&host->load, io->user, result, now(host));
}

static void create_controller(struct host *host, uint32_t depth)
{
    qd_hooks hooks = {.struct_size = sizeof hooks,
                      .user = host,
                      .now = now,
                      .submit = submit,
                      .complete = complete};
    qd_controller_config fixed = {.struct_size = sizeof fixed,
                                  .window = {.mode = QD_WINDOW_FIXED, .depth = depth}};
    qd_stream_config log = {.struct_size = sizeof log, .urgency = QD_URGENT};
    qd_path *path;

    check_library(qd_controller_create(&hooks, depth ? &fixed : NULL, &host->controller));
    check_library(qd_path_create(host->controller, NULL, &path));
    check_library(qd_stream_create(host->controller, NULL, &host->checkpoint));
    check_library(qd_stream_create(host->controller, &log, &host->log));
}

void round_run_library(struct disk *disk, uint64_t duration_ns, uint32_t depth,
                       double figures[FIGURES])
{
    struct host host = {.disk = disk};
    qd_device_stats device = {.struct_size = sizeof device};
    struct job *job;
    struct reply reply;

    create_controller(&host, depth);
    workload_start(&host.load, now(&host), duration_ns);
    while (!workload_is_over(&host.load, now(&host))) {
        while ((job = workload_next(&host.load, now(&host))))
            check_library(qd_submit(job->urgent ? host.log : host.checkpoint, &job->io, NULL));

        uint64_t tick_ns = qd_tick(host.controller), load_ns = workload_wake(&host.load);
        disk->wait(disk, tick_ns < load_ns ? tick_ns : load_ns);
        while (disk->reap(disk, &reply)) {
            const qd_io *io = qd_attempt_io(host.controller, reply.tag);

            check_library(
                qd_complete(host.controller, reply.tag, qd_result_from_file(io, reply.res, true)));
        }
    }
    workload_finish(&host.load, figures);
    check_library(qd_device_get_stats(host.controller, 0, &device));
    figures[DEPTH] = device.limit;
    check_library(qd_controller_destroy(host.controller));
}
