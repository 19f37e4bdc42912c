/*
 * The kernel is asked about the descriptor at each call. A cache would save a system call, but
 * descriptors are closed, duplicated, changed and passed in more ways than a shim can see.
 */
#include "adapters/run/call.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Few enough for the stack of a signal handler. */
#define ENTRIES_AT_ONCE 32

/* The kernel does the copying, so that a bad pointer gives the program EFAULT and not a crash. */
static bool copy_entries(struct iovec *to, const struct iovec *from, size_t count)
{
    union {
        const struct iovec *given;
        void *plain;
    } source = {from};
    struct iovec local = {to, count * sizeof *to}, remote = {source.plain, local.iov_len};
    ssize_t copied = process_vm_readv(gettid(), &local, 1, &remote, 1, 0);

    if (copied >= 0 || errno == EFAULT)
        return copied == (ssize_t)local.iov_len;
    /* Some sandboxes forbid that call. */
    memcpy(to, from, local.iov_len);
    return true;
}

/* Returns false for a vector that the kernel will refuse. */
static bool measure_vector(struct call *call)
{
    struct iovec entries[ENTRIES_AT_ONCE];
    size_t count = (size_t)call->vector_count;

    if (count > IOV_MAX)
        return false;
    for (size_t first = 0; first < count; first += ENTRIES_AT_ONCE) {
        size_t batch = count - first < ENTRIES_AT_ONCE ? count - first : ENTRIES_AT_ONCE;

        if (!copy_entries(entries, call->vector + first, batch))
            return false;
        for (size_t i = 0; i < batch; i++) {
            if (__builtin_add_overflow(call->bytes, entries[i].iov_len, &call->bytes))
                return false;
        }
    }
    return true;
}

static bool is_direct(int fd, struct file *file)
{
    struct stat status;
    int flags = fcntl(fd, F_GETFL);

    if (flags < 0 || !(flags & O_DIRECT) || fstat(fd, &status))
        return false;
    bool is_device = S_ISBLK(status.st_mode);
    *file = (struct file){.flags = flags,
                          .device = is_device ? status.st_rdev : status.st_dev,
                          .block_bytes = (uint64_t)status.st_blksize,
                          .bytes = is_device ? UINT64_MAX : (uint64_t)status.st_size};
    /* On a pipe the flag means something else. */
    return is_device || S_ISREG(status.st_mode);
}

bool call_examine(struct call *call, struct file *file)
{
    if (call->flags & RWF_NOWAIT || !is_direct(call->fd, file) || !measure_vector(call))
        return false;
    return call->op == QD_OP_FLUSH || (call->bytes && call->bytes <= SSIZE_MAX);
}
