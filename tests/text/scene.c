#include "scene.h"

static uint64_t now_ns;
static qd_tag tags[8];
static unsigned sent;
static qd_path *paths[2];

static uint64_t now(void *user)
{
    (void)user;
    return now_ns;
}

static void submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    (void)user, (void)path, (void)io;
    tags[sent++ % 8] = tag;
}

static void complete(void *user, const qd_io *io, qd_result result)
{
    (void)user, (void)io, (void)result;
}

static void probe(void *user, qd_path *path)
{
    (void)user;
    qd_path_probe_done(path, (qd_result){.outcome = QD_IO_PATH_ERROR});
}

/* Path 2 has failed. Stream 1 has finished a read and a write, and stream 2 was removed. */
qd_controller *scene_start(void)
{
    qd_hooks hooks = {.struct_size = sizeof hooks,
                      .now = now,
                      .submit = submit,
                      .complete = complete,
                      .probe = probe};
    qd_controller_config config = {.struct_size = sizeof config,
                                   .window = {.mode = QD_WINDOW_FIXED, .depth = 1}};
    qd_path_config path = {.struct_size = sizeof path, .device = 7, .id = 5};
    qd_stream_config stream = {.struct_size = sizeof stream, .device = 7};
    qd_controller *controller = NULL;
    qd_stream *streams[4];

    now_ns = 5 * QD_SECOND;
    sent = 0;
    int error = qd_controller_create(&hooks, &config, &controller);
    for (unsigned i = 0; i < 2 && !error; i++)
        error = qd_path_create(controller, &path, &paths[i]);
    for (unsigned i = 0; i < 4 && !error; i++)
        error = qd_stream_create(controller, i < 3 ? &stream : NULL, &streams[i]);
    if (error)
        return NULL;
    qd_stream_destroy(streams[1]);
    qd_path_report_error(paths[1]);
    qd_tick(controller);
    for (uint32_t i = 0; i < 4; i++)
        qd_submit(streams[0], &(qd_io){.op = QD_OP_READ + i % 2, .bytes = 4096U << i}, NULL);
    qd_submit(streams[3], &(qd_io){.op = QD_OP_READ}, NULL);
    for (unsigned i = 0; i < 2; i++) {
        now_ns += 1500 * QD_MICROSECOND;
        qd_complete(controller, tags[i], (qd_result){.outcome = QD_IO_OK});
    }
    return controller;
}

void scene_end(qd_controller *controller)
{
    qd_controller_shutdown(controller);
    qd_path_fence(paths[0]);
    qd_controller_destroy(controller);
}

const char *scene_name(void *user, const qd_object *object)
{
    static char every_byte[256];

    (void)user;
    if (object->device != 7 || object->path)
        return NULL;
    if (object->stream)
        return "a \"b\"\\\n} 1 \xc3\xa9";
    for (unsigned byte = 1; byte < sizeof every_byte; byte++)
        every_byte[byte - 1] = (char)byte;
    return every_byte;
}
