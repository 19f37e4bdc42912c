/*
 * The jobs of one group ran together, and make one measurement. Each of `numjobs` clones has an
 * entry of its own, with the same name and options, unless group_reporting has merged them.
 */
#include "trace/fio_json.h"

#include <stdlib.h>
#include <string.h>

#include "trace/json.h"
#include "trace/units.h"

#define MOST_VALUE 256
#define MOST_COUNT 65536

enum option {
    FILENAME,
    RW,
    BS,
    IODEPTH,
    NUMJOBS,
    OPTIONS
};

static const struct {
    const char *names, *fallback;
} known[OPTIONS] = {
    [FILENAME] = {"filename", ""}, [RW] = {"rw|readwrite", "read"}, [BS] = {"bs|blocksize", "4k"},
    [IODEPTH] = {"iodepth", "1"},  [NUMJOBS] = {"numjobs", "1"},
};

struct job {
    char options[OPTIONS][MOST_VALUE]; /* Empty unless they are set. */
    char name[MOST_VALUE], group[MOST_VALUE];
    double iops;
    bool alone; /* It never had a second request in flight. */
    uint64_t line;
};

struct report {
    struct points *points;
    bool is_fio;
    struct job global, job;
    struct job last; /* Of the group that is being summed. Its line is 0 if there is none. */
    struct measurement sum;
    uint64_t clones_left; /* Entries that may still repeat the last job. */
};

static void copy(char to[MOST_VALUE], const char *value)
{
    snprintf(to, MOST_VALUE, "%s", value);
}

/* What follows `start` in `path`, or NULL. */
static const char *after(const char *path, const char *start)
{
    return strncmp(path, start, strlen(start)) ? NULL : path + strlen(start);
}

static void take_option(struct job *job, const char *name, const char *value)
{
    for (enum option option = 0; name && option < OPTIONS; option++)
        if (word_is(name, known[option].names))
            copy(job->options[option], value);
}

static bool read_count(struct report *report, enum option option, uint64_t *count)
{
    const char *value = report->job.options[option];
    char *rest;

    *count = strtoul(value, &rest, 10);
    return (!*rest && *count >= 1 && *count <= MOST_COUNT) ||
           text_fail_at(report->points->text, report->job.line,
                        "the %s \"%.40s\" is not a number from 1 to %d", known[option].names, value,
                        MOST_COUNT);
}

static bool end_group(struct report *report)
{
    const struct job *last = &report->last;
    const char *file = strrchr(last->options[FILENAME], '/');
    struct measurement sum = report->sum;

    if (!last->line)
        return true;
    file = file ? file + 1 : last->options[FILENAME];
    sum.parts[PART_DEVICE] = *file ? file : NULL;
    sum.parts[PART_RW] = last->options[RW];
    sum.parts[PART_BS] = last->options[BS];
    sum.line = last->line;
    report->last.line = 0;
    report->sum = (struct measurement){.depth = 0};
    return points_add(report->points, &sum);
}

static bool add_to_group(struct report *report, uint64_t depth, uint64_t clones)
{
    const struct job *job = &report->job;
    const struct job *last = &report->last;

    if (last->line && (strcmp(job->options[RW], last->options[RW]) != 0 ||
                       strcmp(job->options[BS], last->options[BS]) != 0))
        return text_fail_at(report->points->text, job->line,
                            "the jobs %.40s and %.40s ran together with different rw or bs: "
                            "separate them with stonewall",
                            last->name, job->name);
    if (!last->line || report->clones_left == 0 || strcmp(job->name, last->name) != 0) {
        report->sum.depth += depth * clones;
        report->sum.jobs += clones;
        report->clones_left = clones;
    }
    report->clones_left--;
    report->sum.iops += job->iops;
    report->last = *job;
    return true;
}

static bool end_job(struct report *report)
{
    struct job *job = &report->job;
    uint64_t depth;
    uint64_t clones;

    for (enum option option = 0; option < OPTIONS; option++) {
        const char *global = report->global.options[option];
        if (!*job->options[option])
            copy(job->options[option], *global ? global : known[option].fallback);
    }
    /* With a synchronous engine, fio ignores iodepth. */
    bool good = read_count(report, IODEPTH, &depth) && read_count(report, NUMJOBS, &clones) &&
                (!strcmp(job->group, report->last.group) || end_group(report)) &&
                add_to_group(report, job->alone ? 1 : depth, clones);
    *job = (struct job){.iops = 0};
    return good;
}

static bool take_from_job(struct report *report, const char *key, const char *value)
{
    struct job *job = &report->job;
    struct text *text = report->points->text;
    char *rest;
    double number = strtod(value, &rest);

    job->line = job->line ? job->line : text->number;
    take_option(job, after(key, "job options/"), value);
    if (!strcmp(key, "jobname"))
        copy(job->name, value);
    else if (!strcmp(key, "groupid"))
        copy(job->group, value);
    else if (!strcmp(key, "iodepth_level/1"))
        job->alone = number >= 100;
    else if (!strcmp(key, "error") && number != 0)
        return text_fail(text, "the job %.40s failed, with error %.20s", job->name, value);
    /* With unified_rw_reporting=both, "mixed" comes last and repeats the sum of the others. */
    if (!word_is(key, "read/iops|write/iops|trim/iops|mixed/iops"))
        return true;
    job->iops = number + (after(key, "mixed") ? 0 : job->iops);
    return (*value && !*rest) || text_fail(text, "the IOPS figure \"%.40s\" is no number", value);
}

static bool end_report(struct report *report)
{
    bool is_fio = report->is_fio;

    report->is_fio = false;
    report->global = (struct job){.iops = 0};
    return is_fio ? end_group(report)
                  : text_fail(report->points->text, "this JSON has no \"jobs\", as fio's has");
}

static bool visit(void *user, const char *path, const char *value)
{
    struct report *report = user;

    if (!value && !*path)
        return end_report(report);
    if (!value && !strcmp(path, "/jobs")) {
        report->is_fio = true;
        return end_job(report);
    }
    if (!value)
        return true;
    take_option(&report->global, after(path, "/global options/"), value);
    const char *key = after(path, "/jobs/");
    return !key || take_from_job(report, key, value);
}

bool fio_json_read(struct points *points)
{
    struct report report = {.points = points};

    return json_walk(points->text, visit, &report);
}
