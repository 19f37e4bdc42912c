/*
 * The launcher. It prepares the environment and becomes the program, so no process stands between
 * the program and whoever signals it or waits for it.
 */
#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "adapters/local.h"
#include "adapters/run/options.h"
#include "adapters/run/preload.h"
#include "adapters/run/program.h"
#include "adapters/run/tally.h"

/* As in the shell. */
#define EXIT_CANNOT_RUN 126
#define EXIT_NOT_FOUND 127

static bool is_stale_tally(const char *name)
{
    if (strncmp(name, TALLY_PREFIX, strlen(TALLY_PREFIX)) != 0)
        return false;
    char *end;
    pid_t process = (pid_t)strtol(name + strlen(TALLY_PREFIX), &end, 10);
    return process > 0 && strstr(end, ".tally") && kill(process, 0) && errno == ESRCH;
}

/* A run that is killed leaves its tally behind. */
static bool sweep_state(struct problem *problem)
{
    int fd = state_open(problem);
    DIR *folder = fd < 0 ? NULL : fdopendir(fd);

    if (!folder)
        return fd >= 0 && !close(fd);
    for (const struct dirent *entry; (entry = readdir(folder));) {
        if (is_stale_tally(entry->d_name))
            unlinkat(fd, entry->d_name, 0);
    }
    closedir(folder);
    return true;
}

static void tell_outer_run(void)
{
    struct plan outer;
    struct problem ignored;

    if (!plan_import(&outer))
        return;
    struct tally *tally = state_map(outer.tally_name, sizeof *tally, false, &ignored);
    if (tally)
        tally_note(tally, TALLY_NESTED);
}

/* The time tells apart processes with one id in different namespaces. */
static void describe_run(struct plan *plan)
{
    struct stat status = {0};

    fstat(STDERR_FILENO, &status);
    plan->stderr_device = status.st_dev;
    plan->stderr_inode = status.st_ino;
    plan->first_process = getpid();
    snprintf(plan->tally_name, sizeof plan->tally_name, TALLY_PREFIX "%d-%" PRIu64 ".tally",
             plan->first_process, qdi_monotonic_ns());
}

/* Returns the new run's tally, or NULL. */
static struct tally *prepare(struct plan *plan, struct problem *problem)
{
    state_init();
    tell_outer_run();
    describe_run(plan);
    if (!sweep_state(problem))
        return NULL;

    struct tally *tally = state_map(plan->tally_name, sizeof *tally, true, problem);
    if (!tally)
        return NULL;
    if (plan_export(plan))
        return preload_shim(problem) ? tally : NULL;
    problem_set(problem, "cannot set the environment: %s", error_text(errno));
    return NULL;
}

/* It gets the environment all the same, since it may start programs that can be controlled. */
static void warn_of_obstacle(const char *program, struct tally *tally)
{
    const char *obstacle = program_obstacle(program);

    if (obstacle && tally_note(tally, TALLY_WARNED))
        say(STDERR_FILENO, "%s %s, so its own I/O cannot be controlled", program, obstacle);
}

int main(int argc, char **argv)
{
    struct plan plan;
    struct problem problem;
    char **command = options_parse(argv + (argc > 0), &plan);
    struct tally *tally = prepare(&plan, &problem);

    if (tally) {
        warn_of_obstacle(*command, tally);
    } else {
        say(STDERR_FILENO, "%s; running unthrottled", problem.text);
        state_remove(plan.tally_name);
    }
    execvp(*command, command);

    int error = errno;
    say(STDERR_FILENO, "cannot run %s: %s", *command, error_text(error));
    state_remove(plan.tally_name);
    return error == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
}
