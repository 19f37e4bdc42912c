/* qdepth-sim: a workload on a modelled device, under the library and under other limiters. */
#include <sys/stat.h>

#include "sim/fail.h"
#include "sim/output.h"
#include "sim/replay.h"
#include "sim/setup.h"
#include "sim/target.h"

enum {
    DONE,
    BAD_FILE,
    BAD_OPTIONS
};

static uint64_t size_of(FILE *file)
{
    struct stat status;

    return !fstat(fileno(file), &status) && S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
}

/* `trace` is NULL for a scenario. */
static bool simulate(struct study *study, const struct options *options, struct trace *trace,
                     uint64_t trace_bytes)
{
    if (!target_load(study, options))
        return false;
    if (!trace)
        scenario_fit(&study->plan);
    if (!study_start(study))
        return fail("the library could not be set up: out of memory");
    if (trace)
        replay_trace(study, trace, trace_bytes);
    else
        study_play(study);
    return true;
}

static bool replay(struct study *study, const struct options *options)
{
    FILE *file = setup_open(options->trace);

    if (!file)
        return false;
    study->trace_name = file == stdin ? "(standard input)" : options->trace;
    struct trace *trace = trace_open(file, study->trace_name, &options->reading);
    /* A trace that cannot be read should say so before a disk is measured for it. */
    bool good = trace ? trace_check(trace) && simulate(study, options, trace, size_of(file))
                      : fail("out of memory");
    for (unsigned i = 0; trace && trace_note(trace, i); i++)
        fprintf(stderr, "%s\n", trace_note(trace, i));
    if (trace && trace_error(trace)) {
        fprintf(stderr, "%s\n", trace_error(trace));
        good = false;
    }
    trace_close(trace);
    setup_close(file);
    return good;
}

int main(int argc, char **argv)
{
    struct options options;
    struct study study = {.count = 0};

    if (!options_parse(&options, argc, argv))
        return BAD_OPTIONS;
    if (options.help)
        options_help(stdout);
    else if (options.list)
        setup_list(stdout);
    else if (options.version)
        printf("qdepth-sim %s\n", qd_version());
    if (options.help || options.list || options.version)
        return DONE;
    if (!setup_study(&study, &options) || !target_check(&options) || !output_check(&options))
        return BAD_OPTIONS;
    bool good = options.trace ? replay(&study, &options) : simulate(&study, &options, NULL, 0);
    good = good && output_write(&options, &study);
    study_end(&study);
    return good ? DONE : BAD_FILE;
}
