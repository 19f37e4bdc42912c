#include "adapters/run/state.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define PATH_BYTES 256

static char chosen[PATH_BYTES + 1];

void state_init(void)
{
    const char *given = getenv(STATE_VARIABLE);

    snprintf(chosen, sizeof chosen, "%s", given ? given : "");
    /* With a slash at the end, a link would be followed. */
    for (size_t end = strlen(chosen); end > 1 && end < PATH_BYTES && chosen[end - 1] == '/';)
        chosen[--end] = '\0';
}

/* Not XDG_RUNTIME_DIR, which a cron job and a login would not agree on. The user may change. */
static void name_folder(char path[PATH_BYTES + 1])
{
    if (*chosen)
        memcpy(path, chosen, sizeof chosen);
    else
        snprintf(path, PATH_BYTES, "/dev/shm/qdepth-%u", (unsigned)geteuid());
}

static const char *check_private(int fd, struct stat *status)
{
    if (fstat(fd, status))
        return error_text(errno);
    if (status->st_uid != geteuid())
        return "it belongs to another user";
    return status->st_mode & (S_IRWXG | S_IRWXO) ? "other users have access to it" : NULL;
}

static const char *why_not_opened(int folder, const char *name)
{
    int error = errno;
    struct stat status;

    if (!fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) && S_ISLNK(status.st_mode))
        return "it is a symbolic link";
    return error_text(error);
}

static const char *open_folder(const char *path, int *fd)
{
    struct stat status;

    if (*path != '/' || strlen(path) >= PATH_BYTES)
        return STATE_VARIABLE " must be an absolute path of under 256 bytes";
    if (mkdir(path, S_IRWXU) && errno != EEXIST)
        return error_text(errno);
    *fd = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    return *fd < 0 ? why_not_opened(AT_FDCWD, path) : check_private(*fd, &status);
}

int state_open(struct problem *problem)
{
    char path[PATH_BYTES + 1];
    int fd = -1;

    name_folder(path);
    const char *cause = open_folder(path, &fd);
    if (!cause)
        return fd;
    problem_set(problem, "cannot use %s: %s", path, cause);
    if (fd >= 0)
        close(fd);
    return -1;
}

/* Any number of processes may do this at once. */
static const char *set_size(int fd, off_t bytes)
{
    struct rlimit limit;

    if (!getrlimit(RLIMIT_FSIZE, &limit) && limit.rlim_cur < (rlim_t)bytes)
        return "the limit on the size of files is too low";
    return ftruncate(fd, bytes) ? error_text(errno) : NULL;
}

static const char *check_file(int fd, off_t bytes)
{
    struct stat status;
    const char *cause = check_private(fd, &status);

    if (cause)
        return cause;
    if (!S_ISREG(status.st_mode) || status.st_nlink > 1)
        return "it is not a regular file with one name";
    if (status.st_size != bytes)
        cause = status.st_size ? "it has the wrong size" : set_size(fd, bytes);
    /* On a full file system, the first store to a hole would kill the program. */
    if (!cause && fallocate(fd, FALLOC_FL_KEEP_SIZE, 0, bytes) && errno != EOPNOTSUPP)
        return error_text(errno);
    return cause;
}

static const char *map_file(int folder, const char *name, size_t bytes, bool create, void **memory)
{
    int flags = O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC | (create ? O_CREAT : 0);
    int fd = openat(folder, name, flags, S_IRUSR | S_IWUSR);

    if (fd < 0)
        return why_not_opened(folder, name);
    const char *cause = check_file(fd, (off_t)bytes);
    if (!cause) {
        *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
        cause = *memory == MAP_FAILED ? error_text(errno) : NULL;
    }
    close(fd);
    return cause;
}

void state_blame(const char *name, const char *cause, struct problem *problem)
{
    char path[PATH_BYTES + 1];

    name_folder(path);
    problem_set(problem, "cannot use %s/%s: %s", path, name, cause);
}

void *state_map(const char *name, size_t bytes, bool create, struct problem *problem)
{
    int folder = state_open(problem);
    void *memory = NULL;

    if (folder < 0)
        return NULL;
    const char *cause = map_file(folder, name, bytes, create, &memory);
    close(folder);
    if (cause)
        state_blame(name, cause, problem);
    return cause ? NULL : memory;
}

void state_remove(const char *name)
{
    struct problem ignored;
    int folder = state_open(&ignored);

    if (folder < 0)
        return;
    unlinkat(folder, name, 0);
    close(folder);
}
