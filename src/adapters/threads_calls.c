/* The blocking calls: each is one system call between qd_threads_enter() and qd_threads_leave(). */
#include <qdepth/threads.h>

#include <errno.h>
#include <pthread.h>
#include <unistd.h>

_Static_assert(sizeof(off_t) == sizeof(int64_t), "offsets must not be cut short");

struct call {
    int64_t (*make)(const struct call *call);
    qd_op op;
    int fd;
    void *destination;
    const void *source;
    size_t bytes;
    int64_t offset;

    qd_threads *threads;
    qd_tag tag;
    int64_t returned;
};

static void leave(void *argument)
{
    const struct call *call = argument;

    qd_threads_leave(call->threads, call->tag, call->returned >= 0);
}

/* An interrupted call keeps its turn, so any number of signals costs it no place and no retry. */
static void make_uninterrupted(struct call *call)
{
    do
        call->returned = call->make(call);
    while (call->returned < 0 && errno == EINTR);
}

static int64_t run(qd_threads *threads, qd_stream *stream, struct call *call)
{
    qd_io io = {.op = call->op, .offset = (uint64_t)call->offset, .bytes = call->bytes};

    call->threads = threads;
    call->returned = -1;
    call->tag = qd_threads_enter(threads, stream, &io);
    if (!call->tag)
        return -1;
    pthread_cleanup_push(leave, call);
    make_uninterrupted(call);
    pthread_cleanup_pop(1);
    return call->returned;
}

static int64_t make_pread(const struct call *call)
{
    return pread(call->fd, call->destination, call->bytes, call->offset);
}

static int64_t make_pwrite(const struct call *call)
{
    return pwrite(call->fd, call->source, call->bytes, call->offset);
}

static int64_t make_fsync(const struct call *call)
{
    return fsync(call->fd);
}

static int64_t make_fdatasync(const struct call *call)
{
    return fdatasync(call->fd);
}

int64_t qd_threads_pread(qd_threads *threads, qd_stream *stream, int fd, void *buffer, size_t bytes,
                         int64_t offset)
{
    struct call call = {.make = make_pread,
                        .op = QD_OP_READ,
                        .fd = fd,
                        .destination = buffer,
                        .bytes = bytes,
                        .offset = offset};

    return run(threads, stream, &call);
}

int64_t qd_threads_pwrite(qd_threads *threads, qd_stream *stream, int fd, const void *buffer,
                          size_t bytes, int64_t offset)
{
    struct call call = {.make = make_pwrite,
                        .op = QD_OP_WRITE,
                        .fd = fd,
                        .source = buffer,
                        .bytes = bytes,
                        .offset = offset};

    return run(threads, stream, &call);
}

int qd_threads_fsync(qd_threads *threads, qd_stream *stream, int fd)
{
    struct call call = {.make = make_fsync, .op = QD_OP_FLUSH, .fd = fd};

    return (int)run(threads, stream, &call);
}

int qd_threads_fdatasync(qd_threads *threads, qd_stream *stream, int fd)
{
    struct call call = {.make = make_fdatasync, .op = QD_OP_FLUSH, .fd = fd};

    return (int)run(threads, stream, &call);
}
