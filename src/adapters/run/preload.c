#include "adapters/run/preload.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The dynamic linker splits its list at these, and has no way to quote them. */
#define SEPARATORS " :"

static bool is_in(const char *base, const char *folder, char shim[PATH_MAX])
{
    char path[2 * PATH_MAX];

    snprintf(path, sizeof path, "%s/%s/" SHIM_NAME, base, folder);
    return realpath(path, shim) && !access(shim, R_OK);
}

/* Beside the launcher in a build folder; else in an installation, which may have been moved. */
static bool find(char shim[PATH_MAX])
{
    char own[PATH_MAX];

    if (realpath("/proc/self/exe", own)) {
        *strrchr(own, '/') = '\0';
        if (is_in(own, ".", shim) || is_in(own, SHIM_FROM_BINDIR, shim))
            return true;
    }
    return is_in("", SHIM_FOLDER, shim);
}

/* The shim goes first, so that it times other preloaded code with the call. Two would nest. */
static bool put_first(const char *shim, const char *others)
{
    char *list = malloc(strlen(shim) + strlen(others) + 2);

    if (!list)
        return false;
    char *end = stpcpy(list, shim);
    while (*others) {
        size_t length = strcspn(others, SEPARATORS);

        if (length && !memmem(others, length, SHIM_NAME, strlen(SHIM_NAME)))
            end += sprintf(end, ":%.*s", (int)length, others);
        others += length ? length : 1;
    }
    bool done = !setenv("LD_PRELOAD", list, 1);
    free(list);
    return done;
}

bool preload_shim(struct problem *problem)
{
    const char *others = getenv("LD_PRELOAD");
    char shim[PATH_MAX];

    if (!find(shim))
        problem_set(problem, "cannot find %s beside qdepth-run or in %s", SHIM_NAME, SHIM_FOLDER);
    else if (strpbrk(shim, SEPARATORS))
        problem_set(problem, "cannot preload %s: the path has a space or a colon", shim);
    else if (!put_first(shim, others ? others : ""))
        problem_set(problem, "cannot set LD_PRELOAD: %s", error_text(errno));
    else
        return true;
    return false;
}
