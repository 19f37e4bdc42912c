/* One event loop, which runs without the library and with it. */
#include "round.h"

#include <math.h>

#include "common/check.h"

_Static_assert(LOAD_MAX_REQUESTS + URGENT_MAX_REQUESTS <= DISK_MAX_IN_FLIGHT,
               "with no limit, every request must fit in the submission queue");

/* Without the library, the streams are NULL. */
static void run(struct disk *disk, const struct plan *plan, qd_stream *bulk, qd_stream *urgent,
                double figures[FIGURES])
{
    struct workload work;
    struct job *job;
    struct reply reply;

    workload_init(&work, plan);
    for (;;) {
        while (disk->reap(disk, &reply)) {
            job = reply.user;
            workload_done(&work, job, qd_result_from_file(&job->io, reply.res, true),
                          disk->now(disk));
        }
        while ((job = workload_next(&work, disk->now(disk))))
            disk->send(disk, job->urgent ? urgent : bulk, &job->io, job->buffer);
        if (workload_is_over(&work))
            break;
        disk->wait(disk, workload_wake(&work));
    }
    workload_finish(&work, figures);
}

void round_run_plain(struct disk *disk, const struct plan *plan, double figures[FIGURES])
{
    run(disk, plan, NULL, NULL, figures);
    figures[DEPTH] = plan->load->requests;
    figures[WINDOW_KIB] = INFINITY;
}

void round_run_library(struct disk *disk, const struct plan *plan, const struct settings *settings,
                       double figures[FIGURES])
{
    qd_stream_config urgent_config = {.struct_size = sizeof urgent_config, .urgency = QD_URGENT};
    qd_device_stats device = {.struct_size = sizeof device};
    qd_stream *bulk, *urgent;

    qd_controller *controller = disk->attach(disk, &settings->controller);
    check_library(qd_stream_create(controller, &settings->stream, &bulk));
    check_library(qd_stream_create(controller, &urgent_config, &urgent));

    run(disk, plan, bulk, urgent, figures);

    check_library(qd_device_get_stats(controller, 0, &device));
    figures[DEPTH] = device.limit;
    figures[WINDOW_KIB] =
        device.limit_bytes == QD_UNLIMITED_BYTES ? INFINITY : (double)device.limit_bytes / 1024;
    disk->detach(disk);
}
