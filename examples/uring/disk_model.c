/* A modelled device, for machines where the real thing is not to be had. */
#include "disk.h"

#include <errno.h>
#include <stdio.h>

#include "common/check.h"
#include "model/model.h"

struct model_disk {
    struct disk disk;
    struct model_loop *loop;
    struct model_path *path;
    qd_controller *controller; /* NULL in a round with no limit. */
    struct model_timer alarm;
    struct reply reply; /* wait() stops at the first reply, so one is enough. */
    bool replied, rang;
};

static uint64_t disk_now(struct disk *disk)
{
    return ((struct model_disk *)disk)->loop->now_ns;
}

static uint64_t now(void *user)
{
    return disk_now(user);
}

static void submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    (void)path;
    model_path_send(((struct model_disk *)user)->path, io, tag);
}

static void complete(void *user, const qd_io *io, qd_result result)
{
    struct model_disk *model = user;

    model->reply = (struct reply){io->user, result.outcome == QD_IO_OK ? (int32_t)io->bytes : -EIO};
    model->replied = true;
}

static qd_controller *disk_attach(struct disk *disk, const qd_controller_config *config)
{
    struct model_disk *model = (struct model_disk *)disk;
    qd_hooks hooks = {.struct_size = sizeof hooks,
                      .user = model,
                      .now = now,
                      .submit = submit,
                      .complete = complete};
    qd_path *path;

    check_library(qd_controller_create(&hooks, config, &model->controller));
    check_library(qd_path_create(model->controller, NULL, &path));
    check_library(qd_batch_begin(model->controller));
    return model->controller;
}

static void disk_detach(struct disk *disk)
{
    struct model_disk *model = (struct model_disk *)disk;

    check_library(qd_controller_destroy(model->controller));
    model->controller = NULL;
}

static void disk_send(struct disk *disk, qd_stream *stream, const qd_io *io, void *buffer)
{
    (void)buffer;
    if (stream)
        check_library(qd_submit(stream, io, NULL));
    else
        submit(disk, NULL, 0, io);
}

static void on_reply(void *user, const struct model_request *request)
{
    struct model_disk *model = user;
    qd_result result = {.outcome = request->outcome};

    if (!model->controller) {
        complete(model, &request->io, result);
        return;
    }
    check_library(qd_batch_begin(model->controller));
    check_library(qd_complete(model->controller, request->tag, result));
}

static void ring(void *user)
{
    ((struct model_disk *)user)->rang = true;
}

static void disk_wait(struct disk *disk, uint64_t wake_ns)
{
    struct model_disk *model = (struct model_disk *)disk;
    uint64_t tick_ns = qd_tick(model->controller);

    if (tick_ns < wake_ns)
        wake_ns = tick_ns;
    model->rang = wake_ns <= model->loop->now_ns;
    if (!model->rang && wake_ns != QD_NEVER)
        model_timer_set(model->loop, &model->alarm, wake_ns);
    while (!model->replied && !model->rang && model_step(model->loop))
        continue;
    model_timer_clear(model->loop, &model->alarm);
    if (model->controller)
        check_library(qd_batch_begin(model->controller));
}

static bool disk_reap(struct disk *disk, struct reply *reply)
{
    struct model_disk *model = (struct model_disk *)disk;
    bool replied = model->replied;

    *reply = model->reply;
    model->replied = false;
    return replied;
}

static void disk_close(struct disk *disk)
{
    model_loop_destroy(((struct model_disk *)disk)->loop);
}

struct disk *disk_open_model(void)
{
    /* A small flash drive: eight channels, each taking about half a millisecond for 128 KiB. */
    static const struct model_spec flash = {.servers = 8,
                                            .service_ns = 50 * QD_MICROSECOND,
                                            .ns_per_kib = 3500,
                                            .spread = 0.3,
                                            .delay_ns = 20 * QD_MICROSECOND,
                                            .chunk_bytes = 128 << 10,
                                            .flush_ns = 200 * QD_MICROSECOND};
    struct model_loop *loop = model_loop_create(1);
    struct model_disk *model = model_allocate(loop, sizeof *model, NULL);

    puts("Running on a model of a flash drive, in simulated time: these are not this machine's "
         "figures.");
    model->disk = (struct disk){disk_now,  disk_attach, disk_detach, disk_send,
                                disk_wait, disk_reap,   disk_close,  false};
    model->loop = loop;
    model->path = model_path_create(model_device_create(loop, &flash), on_reply, model);
    model->alarm = (struct model_timer){.fire = ring, .user = model};
    return &model->disk;
}
