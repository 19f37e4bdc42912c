#include "adapters/run/pieces.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/resource.h>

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

ssize_t pieces_make(const struct call *call, ssize_t (*make)(void *, const struct call *),
                    void *context)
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
