/* The shim's own open functions. They only note O_DIRECT, so that a warning can give its reason. */

/* Each of these would rename the functions, or define them. */
#undef _FILE_OFFSET_BITS
#undef _TIME_BITS
#undef _FORTIFY_SOURCE

#include <fcntl.h>
#include <stdarg.h>

#include "adapters/run/next.h"
#include "adapters/run/process.h"

static int noted(int fd, int flags)
{
    if (fd >= 0 && flags & O_DIRECT && process_plan())
        tally_note(process_tally(), TALLY_OPENED_DIRECT);
    return fd;
}

static bool needs_mode(int flags)
{
    return flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE;
}

/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*,*-parameter-name): these are glibc's. */

#define LIST(...) __VA_ARGS__

/* A program that is built with _FORTIFY_SOURCE calls the `fortified` one. */
#define OPEN(name, fortified, parameters, arguments)                                               \
    EXPORTED int name(LIST parameters, int flags, ...)                                             \
    {                                                                                              \
        va_list rest;                                                                              \
                                                                                                   \
        va_start(rest, flags);                                                                     \
        mode_t mode = needs_mode(flags) ? va_arg(rest, mode_t) : 0;                                \
        va_end(rest);                                                                              \
        return noted(NEXT(name)(LIST arguments, flags, mode), flags);                              \
    }                                                                                              \
    EXPORTED int fortified(LIST parameters, int flags);                                            \
    int fortified(LIST parameters, int flags)                                                      \
    {                                                                                              \
        return noted(NEXT(fortified)(LIST arguments, flags), flags);                               \
    }

OPEN(open, __open_2, (const char *path), (path))
OPEN(open64, __open64_2, (const char *path), (path))
OPEN(openat, __openat_2, (int folder, const char *path), (folder, path))
OPEN(openat64, __openat64_2, (int folder, const char *path), (folder, path))

/* NOLINTEND(*-reserved-identifier,cert-dcl*,*-parameter-name) */
