/* Somebody else's program, in C99: one request, there and back. */
#include <qdepth/qdepth.h>

struct host {
    qd_tag tag;
    int succeeded;
};

static uint64_t now(void *user)
{
    (void)user;
    return 0;
}

static void submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    (void)path;
    (void)io;
    ((struct host *)user)->tag = tag;
}

static void complete(void *user, const qd_io *io, qd_result result)
{
    ((struct host *)user)->succeeded = io->op == QD_OP_READ && result.outcome == QD_IO_OK;
}

int main(void)
{
    static struct host host;
    static qd_hooks hooks;
    static qd_io io;
    qd_controller *controller;
    qd_path *path;
    qd_stream *stream;

    hooks.struct_size = sizeof hooks;
    hooks.user = &host;
    hooks.now = now;
    hooks.submit = submit;
    hooks.complete = complete;
    io.op = QD_OP_READ;
    if (qd_controller_create(&hooks, NULL, &controller) ||
        qd_path_create(controller, NULL, &path) || qd_stream_create(controller, NULL, &stream) ||
        qd_submit(stream, &io, NULL) ||
        qd_complete(controller, host.tag, qd_result_from_errno(0)) ||
        qd_controller_destroy(controller))
        return 1;
    return !host.succeeded;
}
