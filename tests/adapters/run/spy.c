#include "spy.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

static spy_hook *_Atomic the_hook;

void spy_on(spy_hook *hook)
{
    the_hook = hook;
}

static bool fails(size_t bytes, off64_t offset)
{
    spy_hook *hook = the_hook;
    int saved_errno = errno;
    int error = hook ? hook(bytes, offset) : 0;

    errno = error ? error : saved_errno;
    return error;
}

/* NOLINTBEGIN(*-parameter-name): glibc's names are reserved. */

/* These two go back through the shim, as the calls of another preloaded library may. */
ssize_t pread(int fd, void *buffer, size_t bytes, off_t offset)
{
    return fails(bytes, offset) ? -1 : preadv(fd, &(struct iovec){buffer, bytes}, 1, offset);
}

ssize_t pwrite(int fd, const void *buffer, size_t bytes, off_t offset)
{
    union {
        const void *given;
        void *plain;
    } source = {buffer};

    return fails(bytes, offset) ? -1 : pwritev(fd, &(struct iovec){source.plain, bytes}, 1, offset);
}

int fsync(int fd)
{
    return fails(0, 0) ? -1 : (int)syscall(SYS_fsync, fd);
}

/* NOLINTEND(*-parameter-name) */
