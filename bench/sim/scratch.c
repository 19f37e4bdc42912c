#include "sim/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>
#ifdef __linux__
#include <linux/magic.h>
#include <sys/vfs.h>
#endif

#include "sim/fail.h"

#define MOST_PATH 4096

/* Recent kernels let tmpfs accept O_DIRECT. */
static bool is_in_memory(const char *folder)
{
#ifdef __linux__
    struct statfs system;

    return !statfs(folder, &system) &&
           (system.f_type == TMPFS_MAGIC || (uint32_t)system.f_type == RAMFS_MAGIC);
#else
    (void)folder;
    return false;
#endif
}

static bool check_folder(const char *folder, uint64_t bytes)
{
    struct stat file;
    struct statvfs system;

    if (stat(folder, &file) || statvfs(folder, &system))
        return fail("--measure: %s: %s", folder, strerror(errno));
    if (!S_ISDIR(file.st_mode))
        return fail("--measure: %s is not a folder; give one on the disk, for a scratch file",
                    folder);
    if (is_in_memory(folder))
        return fail("--measure: %s is in memory (tmpfs); give a folder on the disk", folder);
    /* Other programs must not find the disk full meanwhile. */
    if ((uint64_t)system.f_bavail * system.f_frsize / 2 < bytes)
        return fail("--measure: %" PRIu64 " MiB is over half of the free space in %s; lower "
                    "--measure-size",
                    bytes >> 20, folder);
    return true;
}

static bool bypass_cache(int fd)
{
#if defined(O_DIRECT)
    return !fcntl(fd, F_SETFL, O_DIRECT);
#elif defined(F_NOCACHE)
    return !fcntl(fd, F_NOCACHE, 1);
#else
    (void)fd;
    return false;
#endif
}

int scratch_open(const char *folder, uint64_t bytes)
{
    char name[MOST_PATH];

    if (!check_folder(folder, bytes))
        return -1;
    snprintf(name, sizeof name, "%s/qdepth-sim-XXXXXX", folder);
    /* mkstemp() opens no file that exists. Without its name, this one goes however we end. */
    int fd = mkstemp(name);
    if (fd < 0 || unlink(name))
        fail("--measure: cannot make a scratch file in %s: %s", folder, strerror(errno));
    else if (!bypass_cache(fd))
        fail("--measure: the file system of %s has no direct I/O, so only its cache would be "
             "measured; give --read-iops and the other rates instead",
             folder);
    else
        return fd;
    if (fd >= 0)
        close(fd);
    return -1;
}
