/* A scratch file under io_uring. */
#include "disk.h"

#include <err.h>
#include <errno.h>
#include <liburing.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "scratch.h"

/* A multiple of any disk's block size, as O_DIRECT demands. */
#define ALIGNMENT 4096

struct file_disk {
    struct disk disk;
    struct io_uring ring;
    unsigned char *data; /* Every write sends this. */
    int fd;
};

static uint64_t file_now(struct disk *disk)
{
    return clock_now(disk);
}

static bool file_send(struct disk *disk, uint64_t tag, const qd_io *io)
{
    struct file_disk *file = (struct file_disk *)disk;
    struct io_uring_sqe *sqe = io_uring_get_sqe(&file->ring);

    if (!sqe)
        return false;
    io_uring_prep_write(sqe, file->fd, file->data, (unsigned)io->bytes, io->offset);
    sqe->user_data = tag;
    return true;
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

    check_ring(io_uring_submit(&file->ring));

    struct timespec left = clock_until(wake_ns);
    struct __kernel_timespec timeout = {left.tv_sec, left.tv_nsec};
    check_ring(io_uring_wait_cqe_timeout(&file->ring, &cqe, &timeout));
}

static bool file_reap(struct disk *disk, struct reply *reply)
{
    struct file_disk *file = (struct file_disk *)disk;
    struct io_uring_cqe *cqe;

    if (io_uring_peek_cqe(&file->ring, &cqe))
        return false;
    *reply = (struct reply){cqe->user_data, cqe->res};
    io_uring_cqe_seen(&file->ring, cqe);
    return true;
}

static void file_close(struct disk *disk)
{
    struct file_disk *file = (struct file_disk *)disk;

    io_uring_queue_exit(&file->ring);
    if (file->fd >= 0)
        close(file->fd);
    free(file->data);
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

/* Noise, because some disks skip zeroes. */
static unsigned char *make_data(void)
{
    unsigned char *data = aligned_alloc(ALIGNMENT, DISK_MAX_WRITE);
    unsigned short seed[3] = {1};

    if (!data)
        errx(1, "out of memory");
    for (size_t i = 0; i < DISK_MAX_WRITE; i++)
        data[i] = (unsigned char)nrand48(seed);
    return data;
}

struct disk *disk_open_file(const char *directory)
{
    struct file_disk *file = malloc(sizeof *file);

    if (!file)
        errx(1, "out of memory");
    if (!start_ring(&file->ring)) {
        free(file);
        return NULL;
    }
    file->disk = (struct disk){file_now, file_send, file_wait, file_reap, file_close, true};
    file->data = make_data();
    file->fd = scratch_create(directory, DISK_BYTES, file->data, DISK_MAX_WRITE);
    if (file->fd >= 0)
        return &file->disk;
    file_close(&file->disk);
    return NULL;
}
