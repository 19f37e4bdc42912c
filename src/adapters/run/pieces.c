#include "adapters/run/pieces.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "adapters/run/next.h"

/* The kernel cuts a transfer short at about twice this. */
#define MAX_BYTES ((size_t)1 << 30)

/* A write across the limit is cut short, but a piece that starts at the limit raises SIGXFSZ. */
static bool has_size_limit(void)
{
    struct rlimit limit;

    return getrlimit(RLIMIT_FSIZE, &limit) || limit.rlim_cur != RLIM_INFINITY;
}

/* Then the first piece is refused for its alignment exactly if the whole would be. */
static bool is_whole_blocks(const struct call *call, const struct file *file)
{
    return file->block_bytes && !(call->bytes % file->block_bytes) &&
           !(PIECE_BYTES % file->block_bytes);
}

bool pieces_are_safe(const struct call *call, const struct file *file)
{
    if (!call->is_divisible || call->bytes <= PIECE_BYTES || call->bytes > MAX_BYTES ||
        call->offset > INT64_MAX - (int64_t)MAX_BYTES || !is_whole_blocks(call, file))
        return false;
    /* Appends could interleave, and each piece of a synchronous write would cost a flush. */
    return call->op == QD_OP_READ || (!(file->flags & (O_APPEND | O_DSYNC)) && !has_size_limit());
}

/* A write that runs out of room is short. Any other error must not be hidden behind a count. */
static ssize_t after_error(size_t done)
{
    return done && (errno == ENOSPC || errno == EFBIG) ? (ssize_t)done : -1;
}

static ssize_t make_each(const struct call *call, piece_maker *make, void *context)
{
    struct call piece = *call;
    size_t done = 0;

    while (done < call->bytes) {
        piece.buffer = call->buffer + done;
        piece.offset = call->offset + (int64_t)done;
        piece.bytes = call->bytes - done < PIECE_BYTES ? call->bytes - done : PIECE_BYTES;

        ssize_t count = make(context, &piece);
        if (count < 0)
            return after_error(done);
        done += (size_t)count;
        if ((size_t)count < piece.bytes)
            break;
    }
    return (ssize_t)done;
}

static ssize_t make_at_offset(const struct call *call)
{
    void *buffer = (void *)call->buffer; /* NOLINT(performance-no-int-to-ptr): it was a pointer. */

    return call->op == QD_OP_READ ? NEXT(pread64)(call->fd, buffer, call->bytes, call->offset)
                                  : NEXT(pwrite64)(call->fd, buffer, call->bytes, call->offset);
}

/* The position moves in one step, so calls that share it get ranges of their own, as when whole. */
static ssize_t make_from_position(const struct call *call, piece_maker *make, void *context)
{
    struct call placed = *call;
    off64_t end = lseek64(call->fd, (off64_t)call->bytes, SEEK_CUR);

    /* The position of a block device cannot pass its end. */
    if (end < 0)
        return make(context, call);
    placed.make = make_at_offset;
    placed.offset = end - (off64_t)call->bytes;

    ssize_t count = make_each(&placed, make, context);
    off64_t unused = (off64_t)call->bytes - (count > 0 ? count : 0);
    int error = errno;
    if (unused)
        lseek64(call->fd, -unused, SEEK_CUR);
    errno = error;
    return count;
}

ssize_t pieces_make(const struct call *call, piece_maker *make, void *context)
{
    return (call->uses_position ? make_from_position : make_each)(call, make, context);
}
