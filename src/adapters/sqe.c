#include "adapters/sqe.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/uio.h>

/* Requests are reordered one by one, and each needs its CQE to give back its place. */
#define REFUSED_FLAGS (IOSQE_IO_LINK | IOSQE_IO_HARDLINK | IOSQE_IO_DRAIN | IOSQE_CQE_SKIP_SUCCESS)

/* A vector that the kernel will refuse counts as empty, so that its error reaches the program. */
static uint64_t vector_bytes(const struct io_uring_sqe *sqe)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): an SQE holds its pointers as integers */
    const struct iovec *vector = (const struct iovec *)(uintptr_t)sqe->addr;
    uint64_t bytes = 0;

    if (!vector || sqe->len > IOV_MAX)
        return 0;
    for (uint32_t i = 0; i < sqe->len; i++)
        bytes += vector[i].iov_len;
    return bytes;
}

int qdi_sqe_describe(const struct io_uring_sqe *sqe, qd_io *io)
{
    *io = (qd_io){.offset = sqe->off};
    switch (sqe->opcode) {
    case IORING_OP_READ:
    case IORING_OP_READ_FIXED:
        io->op = QD_OP_READ;
        io->bytes = sqe->len;
        break;
    case IORING_OP_WRITE:
    case IORING_OP_WRITE_FIXED:
        io->op = QD_OP_WRITE;
        io->bytes = sqe->len;
        break;
    case IORING_OP_READV:
    case IORING_OP_WRITEV:
        io->op = sqe->opcode == IORING_OP_READV ? QD_OP_READ : QD_OP_WRITE;
        io->bytes = vector_bytes(sqe);
        break;
    case IORING_OP_FSYNC:
    case IORING_OP_SYNC_FILE_RANGE:
        io->op = QD_OP_FLUSH;
        break;
    /* In every mode it is like a discard: it moves no data, and its time says nothing of depth. */
    case IORING_OP_FALLOCATE:
        io->op = QD_OP_DISCARD;
        break;
    default:
        return -EOPNOTSUPP;
    }
    return sqe->flags & REFUSED_FLAGS ? -EOPNOTSUPP : 0;
}

bool qdi_sqe_is_nonblocking(const struct io_uring_sqe *sqe)
{
    if (sqe->rw_flags & RWF_NOWAIT)
        return true;
    int flags = sqe->flags & IOSQE_FIXED_FILE ? 0 : fcntl(sqe->fd, F_GETFL);

    return flags < 0 || (flags & O_NONBLOCK);
}
