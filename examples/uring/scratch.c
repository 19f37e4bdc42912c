#include "scratch.h"

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/vfs.h>
#include <unistd.h>

static int create_unnamed(const char *directory)
{
    char *name;

    if (asprintf(&name, "%s/qdepth-scratch-XXXXXX", directory) < 0)
        errx(1, "out of memory");
    int fd = mkstemp(name);
    if (fd < 0 || unlink(name))
        err(1, "cannot make a scratch file in %s", directory);
    free(name);
    return fd;
}

/* Recent kernels let tmpfs accept O_DIRECT, but there is still no queue to control. */
static bool is_in_memory(int fd)
{
    struct statfs system;

    return !fstatfs(fd, &system) &&
           (system.f_type == TMPFS_MAGIC || (uint32_t)system.f_type == RAMFS_MAGIC);
}

/* Writes into holes would measure the file system's allocator. Returns 0 or an errno. */
static int fill(int fd, uint64_t bytes, const void *block, size_t block_bytes)
{
    for (uint64_t offset = 0; offset < bytes; offset += block_bytes) {
        ssize_t written = pwrite(fd, block, block_bytes, (off_t)offset);

        if (written != (ssize_t)block_bytes)
            return written < 0 ? errno : ENOSPC;
    }
    return fsync(fd) ? errno : 0;
}

int scratch_create(const char *directory, uint64_t bytes, const void *block, size_t block_bytes)
{
    int fd = create_unnamed(directory);

    if (is_in_memory(fd)) {
        printf("%s is in memory (tmpfs), so O_DIRECT reaches no disk.\n", directory);
        close(fd);
        return -1;
    }

    int error = fcntl(fd, F_SETFL, O_DIRECT) ? errno : fill(fd, bytes, block, block_bytes);
    if (!error)
        return fd;
    close(fd);
    errno = error;
    if (error != EINVAL)
        err(1, "cannot fill a scratch file in %s", directory);
    printf("The file system of %s does not support O_DIRECT.\n", directory);
    return -1;
}
