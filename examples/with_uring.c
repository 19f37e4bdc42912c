/* with_uring FILE: 256 reads are queued at once, and an urgent one goes ahead of them. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-*): for O_DIRECT */
#include <err.h>
#include <fcntl.h>
#include <liburing.h>
#include <qdepth/uring.h>
#include <stdio.h>
#include <string.h>

enum {
    READS = 256,
    CHUNK = 64 << 10
};
static _Alignas(4096) char chunks[READS + 1][CHUNK];

static void check(int result, const char *action)
{
    if (result < 0)
        errx(1, "cannot %s: %s", action, strerror(-result));
}

int main(int argc, char **argv)
{
    qd_stream_config config = {.struct_size = sizeof config, .urgency = QD_URGENT};
    qd_stream *bulk, *urgent;
    qd_uring *uring;

    if (argc != 2)
        errx(2, "name one file to read");
    int fd = open(argv[1], O_RDONLY | O_DIRECT);
    if (fd < 0)
        err(1, "cannot open %s for direct I/O", argv[1]);
    if (qd_uring_create(NULL, NULL, NULL, &uring) ||
        qd_stream_create(qd_uring_controller(uring), NULL, &bulk) ||
        qd_stream_create(qd_uring_controller(uring), &config, &urgent))
        err(1, "cannot set up io_uring");

    for (uint64_t i = 0; i <= READS; i++) {
        struct io_uring_sqe sqe = {0};

        io_uring_prep_read(&sqe, fd, chunks[i], CHUNK, i * CHUNK);
        io_uring_sqe_set_data64(&sqe, i);
        check(qd_uring_queue(uring, i < READS ? bulk : urgent, &sqe, NULL), "queue a read");
    }
    for (int done = 0; done <= READS;) {
        check(qd_uring_wait(uring, QD_FOREVER), "wait");
        for (struct io_uring_cqe cqe; !qd_uring_reap(uring, &cqe); done++) {
            check(cqe.res, "read the file");
            if (cqe.user_data == READS)
                printf("the urgent read was queued last, and finished after %d others\n", done);
        }
    }
    return qd_uring_destroy(uring);
}
