/* Scratch files under io_uring: with liburing alone, or through the library qdepth-uring. */
#include "disk.h"

#include <err.h>
#include <errno.h>
#include <inttypes.h>
#include <liburing.h>
#include <qdepth/uring.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/check.h"
#include "common/clock.h"
#include "scratch.h"

struct file_disk {
    struct disk disk;
    struct io_uring ring;
    qd_uring *uring;      /* NULL in a round with no limit. */
    unsigned char *noise; /* Every write sends this. */
    int log_fd, data_fd;
};

static uint64_t file_now(struct disk *disk)
{
    return clock_now(disk);
}

static qd_controller *file_attach(struct disk *disk, const qd_controller_config *config)
{
    struct file_disk *file = (struct file_disk *)disk;

    check_library(qd_uring_create(&file->ring, NULL, config, &file->uring));
    return qd_uring_controller(file->uring);
}

static void file_detach(struct disk *disk)
{
    struct file_disk *file = (struct file_disk *)disk;

    check_library(qd_uring_destroy(file->uring));
    file->uring = NULL;
}

static void prepare(const struct file_disk *file, struct io_uring_sqe *sqe, const qd_io *io,
                    void *buffer)
{
    bool is_log = io->offset < DISK_LOG_BYTES;
    int fd = is_log ? file->log_fd : file->data_fd;
    uint64_t offset = is_log ? io->offset : io->offset - DISK_LOG_BYTES;

    if (io->op == QD_OP_READ)
        io_uring_prep_read(sqe, fd, buffer, (unsigned)io->bytes, offset);
    else if (io->op == QD_OP_WRITE)
        io_uring_prep_write(sqe, fd, file->noise, (unsigned)io->bytes, offset);
    else
        io_uring_prep_fsync(sqe, fd, IORING_FSYNC_DATASYNC);
    io_uring_sqe_set_data(sqe, io->user);
}

static void file_send(struct disk *disk, qd_stream *stream, const qd_io *io, void *buffer)
{
    struct file_disk *file = (struct file_disk *)disk;
    struct io_uring_sqe own = {0}, *sqe = file->uring ? &own : io_uring_get_sqe(&file->ring);

    if (!sqe)
        errx(1, "the submission queue is full");
    prepare(file, sqe, io, buffer);

    int error = file->uring ? qd_uring_queue(file->uring, stream, sqe, NULL) : 0;
    if (error)
        errx(1, "cannot queue a request: %s", strerror(-error));
}

/* After these errors the next turn of the loop carries on where this one stopped. */
static void check_ring(int result)
{
    if (result < 0 && result != -ETIME && result != -EINTR && result != -EAGAIN && result != -EBUSY)
        errx(1, "io_uring failed: %s", strerror(-result));
}

static void file_wait(struct disk *disk, uint64_t wake_ns)
{
    struct file_disk *file = (struct file_disk *)disk;
    struct io_uring_cqe *cqe;

    if (file->uring) {
        uint64_t now_ns = clock_now(NULL);

        check_ring(qd_uring_wait(file->uring, wake_ns > now_ns ? wake_ns - now_ns : 0));
        return;
    }
    check_ring(io_uring_submit(&file->ring));

    struct timespec left = clock_until(wake_ns);
    struct __kernel_timespec timeout = {left.tv_sec, left.tv_nsec};
    check_ring(io_uring_wait_cqe_timeout(&file->ring, &cqe, &timeout));
}

static bool file_reap(struct disk *disk, struct reply *reply)
{
    struct file_disk *file = (struct file_disk *)disk;
    struct io_uring_cqe own, *cqe = &own;

    if (file->uring ? qd_uring_reap(file->uring, cqe) : io_uring_peek_cqe(&file->ring, &cqe))
        return false;
    *reply = (struct reply){io_uring_cqe_get_data(cqe), cqe->res};
    if (!file->uring)
        io_uring_cqe_seen(&file->ring, cqe);
    return true;
}

static void file_close(struct disk *disk)
{
    struct file_disk *file = (struct file_disk *)disk;

    io_uring_queue_exit(&file->ring);
    if (file->log_fd >= 0)
        close(file->log_fd);
    if (file->data_fd >= 0)
        close(file->data_fd);
    free(file->noise);
    free(file);
}

/* Containers often forbid io_uring, and before Linux 5.6 it has no plain write. */
static bool start_ring(struct io_uring *ring)
{
    int error = io_uring_queue_init(DISK_MAX_IN_FLIGHT, ring, 0);

    if (error) {
        printf("io_uring is not available here: %s.\n", strerror(-error));
        return false;
    }

    struct io_uring_probe *probe = io_uring_get_probe_ring(ring);
    bool can_write = probe && io_uring_opcode_supported(probe, IORING_OP_WRITE);
    io_uring_free_probe(probe);
    if (!can_write) {
        puts("This kernel's io_uring is too old.");
        io_uring_queue_exit(ring);
    }
    return can_write;
}

/* Some disks skip zeroes. */
static unsigned char *make_noise(void)
{
    unsigned char *data = aligned_alloc(DISK_ALIGNMENT, DISK_MAX_WRITE);
    unsigned short seed[3] = {1};

    if (!data)
        errx(1, "out of memory");
    for (size_t i = 0; i < DISK_MAX_WRITE; i++)
        data[i] = (unsigned char)nrand48(seed);
    return data;
}

struct disk *disk_open_file(const char *directory)
{
    struct file_disk *file = calloc(1, sizeof *file);

    if (!file)
        errx(1, "out of memory");
    if (!start_ring(&file->ring)) {
        free(file);
        return NULL;
    }
    file->disk = (struct disk){file_now,  file_attach, file_detach, file_send,
                               file_wait, file_reap,   file_close,  true};
    file->noise = make_noise();
    file->data_fd = -1;
    file->log_fd = scratch_create(directory, DISK_LOG_BYTES, file->noise, DISK_MAX_WRITE);
    if (file->log_fd >= 0) {
        printf("Filling %" PRIu64 " MiB of scratch files in %s (io_uring, O_DIRECT).\n",
               (DISK_LOG_BYTES + DISK_DATA_BYTES) >> 20, directory);
        file->data_fd = scratch_create(directory, DISK_DATA_BYTES, file->noise, DISK_MAX_WRITE);
    }
    if (file->data_fd >= 0)
        return &file->disk;
    file_close(&file->disk);
    return NULL;
}
