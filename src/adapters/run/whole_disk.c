#include "adapters/run/whole_disk.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sysmacros.h>
#include <unistd.h>

/* A file system on a volume on an encrypted partition has three. */
#define MAX_LAYERS 8
#define PATH_BYTES 320

/* Reads "MAJOR:MINOR". */
static bool read_number(int folder, const char *path, uint64_t *device)
{
    char text[32] = "", *colon;
    int fd = openat(folder, path, O_RDONLY | O_CLOEXEC);

    if (fd < 0)
        return false;
    ssize_t length = read(fd, text, sizeof text - 1);
    close(fd);

    unsigned high = (unsigned)strtoul(text, &colon, 10);
    if (length <= 0 || *colon != ':')
        return false;
    *device = makedev(high, (unsigned)strtoul(colon + 1, NULL, 10));
    return true;
}

static bool read_only_entry(int list, uint64_t *device)
{
    /* One has room for several short names. */
    struct dirent64 entries[2];
    char path[PATH_BYTES];
    ssize_t length = getdents64(list, entries, sizeof entries);
    unsigned count = 0;

    for (ssize_t at = 0; at < length;) {
        const struct dirent64 *entry = (const void *)((const char *)entries + at);

        if (entry->d_name[0] != '.' && !count++)
            snprintf(path, sizeof path, "%s/dev", entry->d_name);
        at += entry->d_reclen;
    }
    return count == 1 && read_number(list, path, device);
}

static bool read_lower(int own, uint64_t *device)
{
    if (!faccessat(own, "partition", F_OK, 0))
        return read_number(own, "../dev", device);

    int list = openat(own, "slaves", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (list < 0)
        return false;
    bool found = read_only_entry(list, device);
    close(list);
    return found;
}

static bool step_down(const char *folder, uint64_t *device)
{
    char path[PATH_BYTES];

    snprintf(path, sizeof path, "%s/%u:%u", folder, major(*device), minor(*device));
    int own = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (own < 0)
        return false;
    bool found = read_lower(own, device);
    close(own);
    return found;
}

uint64_t whole_disk(const char *folder, uint64_t device)
{
    for (unsigned i = 0; i < MAX_LAYERS && step_down(folder, &device); i++)
        continue;
    return device;
}
