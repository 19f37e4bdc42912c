#include "adapters/run/program.h"

#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#define OWN_CLASS (sizeof(void *) == 8 ? ELFCLASS64 : ELFCLASS32)

static bool is_program(const char *path, struct stat *status)
{
    return !stat(path, status) && S_ISREG(status->st_mode) && !access(path, X_OK);
}

/* Searches as execvp() does. */
static bool find(const char *name, char path[PATH_MAX], struct stat *status)
{
    const char *folders = strchr(name, '/') ? "" : getenv("PATH");

    for (folders = folders ? folders : "/bin:/usr/bin";; folders++) {
        int length = (int)strcspn(folders, ":");

        snprintf(path, PATH_MAX, "%.*s%s%s", length, folders, length ? "/" : "", name);
        if (is_program(path, status))
            return true;
        folders += length;
        if (!*folders)
            return false;
    }
}

static bool gains_privileges(const char *path, const struct stat *status)
{
    return (status->st_mode & S_ISUID && status->st_uid != getuid()) ||
           (status->st_mode & S_ISGID && status->st_gid != getgid()) ||
           (getuid() && getxattr(path, "security.capability", NULL, 0) > 0);
}

static bool has_interpreter(int fd, const ElfW(Ehdr) * header)
{
    ElfW(Phdr) segment;

    for (size_t i = 0; i < header->e_phnum; i++) {
        off_t offset = (off_t)(header->e_phoff + i * sizeof segment);

        if (pread(fd, &segment, sizeof segment, offset) != sizeof segment ||
            segment.p_type == PT_INTERP)
            return true;
    }
    return false;
}

static const char *obstacle_in(int fd)
{
    ElfW(Ehdr) header;

    if (read(fd, &header, sizeof header) != sizeof header ||
        memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
        return NULL;
    if (header.e_ident[EI_CLASS] != OWN_CLASS)
        return "is built for another word size";
    return has_interpreter(fd, &header) ? NULL : "is statically linked";
}

const char *program_obstacle(const char *name)
{
    char path[PATH_MAX];
    struct stat status;

    if (!find(name, path, &status))
        return NULL;
    if (gains_privileges(path, &status))
        return "gains privileges as it starts";
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return NULL;
    const char *obstacle = obstacle_in(fd);
    close(fd);
    return obstacle;
}
