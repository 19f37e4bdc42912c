#include "sim/options.h"

#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "sim/fail.h"
#include "sim/scenario.h"

enum kind {
    FLAG,
    TEXT,
    WHOLE,
    FACTOR,
    SIZE,
    IOPS,
    BANDWIDTH,
    TIME
};

struct option {
    const char *name, *value;
    enum kind kind;
    size_t offset;
    const char *help;
    double least, most;
    const char *range;
};

#define AT(member) offsetof(struct options, member)
#define ANY 0, 0, NULL
#define ANY_IOPS 1, 2e7, "a rate from 1 to 20M, such as 90000 or 90k"
#define ANY_BANDWIDTH 1e5, 1e12, "a bandwidth from 0.1MB/s to 1000GB/s, such as 500MB/s or 2GiB/s"
#define ANY_SERVICE 1e3, 1e10, "a time from 1us to 10s, with its unit (us, ms or s)"
/* An entry with an empty name starts a part of the help. */
#define PART(title)                                                                                \
    {                                                                                              \
        "", "", FLAG, 0, title, ANY                                                                \
    }

/* clang-format off */
static const struct option table[] = {
    PART("The load"),
    {"--scenario", "NAME", TEXT, AT(scenario), "run a named workload (mixed)", ANY},
    {"--trace", "FILE", TEXT, AT(trace), "replay a block trace instead; - is the standard input", ANY},
    {"--speed", "FACTOR", FACTOR, AT(speed), "replay this many times faster (1)",
     0.1, 1e9, "a factor from 0.1 to 1e9"},
    {"--background", "DEPTH", WHOLE, AT(background), "bulk requests that each host keeps outstanding",
     0, 16384, "a whole number from 0 to 16384"},
    {"--background-size", "SIZE", SIZE, AT(background_bytes), "their size (64k; on a curve, 4k)",
     512, 1 << 30, "a size from 512 to 1024M, such as 64k"},
    {"--hosts", "COUNT", WHOLE, AT(hosts), "hosts that share the device in a scenario",
     1, 4096, "a whole number from 1 to 4096"},

    PART("Reading a file, if its content leaves a doubt"),
    {"--format", "NAME", TEXT, AT(format), "the trace's format", ANY},
    {"--columns", "LIST", TEXT, AT(columns), "such as time=1,op=IOType,offset=3,size=4", ANY},
    {"--units", "LIST", TEXT, AT(units), "such as time=us,offset=sectors,size=bytes", ANY},
    {"--ops", "LIST", TEXT, AT(ops), "such as read=0,write=1,flush=2,discard=3", ANY},
    {"--joined", "HOW", TEXT, AT(joined), "where time goes back, runs follow or overlay", ANY},

    PART("The device"),
    {"--device", "NAME", TEXT, AT(device), "a named device (array), or one curve of --curve", ANY},
    {"--measure", "FOLDER", TEXT, AT(measure), "model the disk of this folder, from a scratch file", ANY},
    {"--measure-size", "SIZE", SIZE, AT(measure_bytes), "that file's size (256M)",
     1 << 20, 0x1p40, "a size from 1M to 1024G"},
    {"--measure-time", "TIME", TIME, AT(measure_ns), "how long to measure for (6s)",
     1e7, 3.6e12, "a time from 10ms to 1h, with its unit (ms, s, min or h)"},
    {"--read-iops", "RATE", IOPS, AT(read_iops), "or give its four rates: random reads of 4 KiB,", ANY_IOPS},
    {"--write-iops", "RATE", IOPS, AT(write_iops), "  random writes of 4 KiB,", ANY_IOPS},
    {"--read-bandwidth", "RATE", BANDWIDTH, AT(read_bytes_per_s), "  large reads, such as 2000MB/s,", ANY_BANDWIDTH},
    {"--write-bandwidth", "RATE", BANDWIDTH, AT(write_bytes_per_s), "  and large writes", ANY_BANDWIDTH},
    {"--read-time", "TIME", TIME, AT(read_ns), "with the rates: the latency of a lone read (100us)", ANY_SERVICE},
    {"--curve", "FILE", TEXT, AT(curve), "or its IOPS by depth: fio's JSON, or a table", ANY},
    {"--flush-time", "TIME", TIME, AT(flush_ns), "how long a trace's flushes take", ANY_SERVICE},
    {"--discard-time", "TIME", TIME, AT(discard_ns), "and its discards", ANY_SERVICE},

    PART("The run"),
    {"--goal", "TIME", TIME, AT(goal_ns), "also run the library with a latency goal, such as 5ms",
     1e3, 1e12, "a time from 1us to 1000s, with its unit (us, ms, s, min or h)"},
    {"--settings", "TEXT", TEXT, AT(settings), "also run it with these, such as window.max_depth=32", ANY},
    {"--policy", "LIST", TEXT, AT(policies), "compare these, such as qdepth,fixed-32,vegas", ANY},
    {"--duration", "TIME", TIME, AT(duration_ns), "simulated time to run for, such as 60s",
     1e6, 3.6e15, "a time from 1ms to 1000h, with its unit (us, ms, s, min or h)"},
    {"--max-requests", "COUNT", WHOLE, AT(most_requests),
     "end a replay with --background after so many (3000000)",
     1, 1e15, "a whole number from 1 to 1e15"},
    {"--seed", "NUMBER", WHOLE, AT(seed), "another seed gives another run (1)",
     0, 1e15, "a whole number from 0 to 1e15"},
    {"--threads", "COUNT", WHOLE, AT(threads), "threads to simulate on (one for each core)",
     1, 1024, "a whole number from 1 to 1024"},

    PART("Output"),
    {"--json", "", FLAG, AT(json), "print one JSON object instead of the table", ANY},
    {"--csv", "[FILE]", TEXT, AT(csv_file), "print a time series instead, or save it to FILE", ANY},
    {"--plot", "FILE", TEXT, AT(plot), "draw limit, throughput and latency to a .svg or .png", ANY},
    {"--force", "", FLAG, AT(force), "let --csv and --plot overwrite a file", ANY},
    {"--list", "", FLAG, AT(list), "list scenarios, devices, policies and formats", ANY},
    {"--version", "", FLAG, AT(version), "print the library's version", ANY},
    {"--help", "", FLAG, AT(help), "print this", ANY},
    {.name = NULL},
};
#define SCENARIO_OPTION (&table[1])

static const struct {
    enum kind kind;
    const char *name;
    double scale;
} units[] = {
    {WHOLE, "", 1}, {FACTOR, "", 1}, {FACTOR, "x", 1},
    {SIZE, "", 1}, {SIZE, "k", 1024}, {SIZE, "KiB", 1024}, {SIZE, "M", 1 << 20}, {SIZE, "MiB", 1 << 20},
    {SIZE, "G", 1 << 30}, {SIZE, "GiB", 1 << 30},
    {IOPS, "", 1}, {IOPS, "k", 1e3}, {IOPS, "M", 1e6},
    {BANDWIDTH, "", 1}, {BANDWIDTH, "MB/s", 1e6}, {BANDWIDTH, "MiB/s", 1 << 20},
    {BANDWIDTH, "GB/s", 1e9}, {BANDWIDTH, "GiB/s", 1 << 30},
    {TIME, "us", 1e3}, {TIME, "ms", 1e6}, {TIME, "s", 1e9}, {TIME, "min", 6e10}, {TIME, "h", 3.6e12},
};
/* clang-format on */

void options_help(FILE *out)
{
    fputs("Usage: qdepth-sim [SCENARIO | --trace FILE] [OPTION]...\n"
          "Runs a workload on a modelled device, under libqdepth and under other limiters.\n",
          out);
    for (const struct option *option = table; option->name; option++) {
        if (*option->name)
            fprintf(out, "  %s %-*s%s\n", option->name, 23 - (int)strlen(option->name),
                    option->value, option->help);
        else
            fprintf(out, "\n%s:\n", option->help);
    }
    fprintf(
        out,
        "\nA trace may come from blkparse, perf, ftrace, biosnoop or fio, or be any table, with\n"
        "lines of up to %d bytes. The exit status is 1 for a bad file, 2 for bad options.\n\n"
        "  qdepth-sim slowdown --device nvme --plot slowdown.svg\n"
        "  qdepth-sim --trace trace.csv.gz --measure /data\n"
        "  blkparse -i sda | qdepth-sim --trace - --background 128 --speed 10\n",
        TEXT_MAX_LINE);
}

uint64_t option_or(double given, uint64_t fallback)
{
    return isnan(given) ? fallback : (uint64_t)given;
}

static bool set_number(const struct option *option, const char *text, double *value)
{
    char *unit;
    double number = strtod(text, &unit);

    *value = NAN;
    for (size_t i = 0; unit != text && i < sizeof units / sizeof units[0]; i++)
        if (units[i].kind == option->kind && text_same(unit, units[i].name))
            *value =
                option->kind == TIME ? round(number * units[i].scale) : number * units[i].scale;
    if (*value >= option->least && *value <= option->most &&
        ((option->kind != WHOLE && option->kind != SIZE) || floor(*value) >= *value))
        return true;
    return fail("%s: \"%s\" is not %s", option->name, text, option->range);
}

static void *member(struct options *options, const struct option *option)
{
    return (char *)options + option->offset;
}

static bool set(struct options *options, const struct option *option, const char *value)
{
    if (option->kind == FLAG) {
        *(bool *)member(options, option) = true;
        return !value || fail("%s takes no value", option->name);
    }
    if (option->offset == AT(csv_file)) {
        options->csv = true;
        if (!value || !strcmp(value, "-"))
            return true;
    }
    if (!value || !*value)
        return fail("%s needs a value: %s %s", option->name, option->name, option->value);
    if (option->kind != TEXT)
        return set_number(option, value, member(options, option));
    const char **text = member(options, option);
    if (*text)
        return fail("%s is given twice: \"%s\" and \"%s\"", option->name, *text, value);
    *text = value;
    return true;
}

/* The file of --csv may be left out, so what follows it may be the scenario. */
static bool is_value(const struct option *option, const char *next)
{
    return option->kind != FLAG && next && strncmp(next, "--", 2) != 0 &&
           !(option->offset == AT(csv_file) && scenario_find(next));
}

/* Takes one option, and the next argument too if that is its value. */
static bool take(struct options *options, char ***cursor)
{
    const char *argument = strcmp(**cursor, "-h") ? **cursor : "--help";
    const char *next = *++*cursor;
    size_t length = strcspn(argument, "=");

    if (*argument != '-')
        return set(options, SCENARIO_OPTION, argument);
    for (const struct option *option = table; option->name; option++) {
        if (strlen(option->name) != length || strncmp(option->name, argument, length) != 0)
            continue;
        if (argument[length])
            return set(options, option, argument + length + 1);
        bool has_value = is_value(option, next);
        *cursor += has_value;
        return set(options, option, has_value ? next : NULL);
    }
    return fail("unknown option %s; see --help", argument);
}

static bool agree(const struct options *options)
{
    if (options->trace && options->scenario)
        return fail("give a scenario (\"%s\") or --trace, not both", options->scenario);
    if (options->trace && options->hosts > 1)
        return fail("--hosts is for scenarios: a trace is replayed by one host");
    if (!options->trace &&
        (options->format || !isnan(options->speed) || !isnan(options->most_requests)))
        return fail("--format, --speed and --max-requests need --trace");
    if (!options->trace && options->joined)
        return fail("--joined needs --trace");
    if (!options->trace && options->background < 1)
        return fail("--background: a scenario needs at least 1");
    if (options->trace && !(options->background >= 1) &&
        (!isnan(options->background_bytes) || !isnan(options->most_requests)))
        return fail("--background-size and --max-requests need --background");
    if (options->trace && options->curve && !strcmp(options->trace, options->curve))
        return fail("--trace and --curve name the same input");
    if (options->json && options->csv && !options->csv_file)
        return fail("--json and --csv cannot both be printed: give --csv a file");
    return true;
}

static bool is_format(const char *name)
{
    for (unsigned i = 0; trace_format_name(i); i++)
        if (!strcmp(name, trace_format_name(i)))
            return true;
    return false;
}

static bool parse_mapping(const struct options *options, struct mapping *mapping)
{
    if (!mapping_columns(mapping, options->columns))
        return fail("--columns: %s", mapping->error);
    if (!mapping_units(mapping, options->units))
        return fail("--units: %s", mapping->error);
    if (!mapping_ops(mapping, options->ops))
        return fail("--ops: %s", mapping->error);
    if (!options->trace && mapping_mentions(mapping, ROLE_TIME, ROLE_SIZE))
        return fail("--ops, and time, op, offset and size in --columns and --units, need --trace");
    return options->curve || !mapping_mentions(mapping, ROLE_DEPTH, ROLE_IOPS) ||
           fail("depth, jobs and iops in --columns and --units need --curve");
}

static bool parse_reading(const struct options *options, struct trace_options *reading)
{
    reading->format = options->format;
    if (options->format && !is_format(options->format))
        return fail("no trace format is named \"%s\"; see --list", options->format);
    if (options->joined && !word_is(options->joined, "follow|overlay"))
        return fail("--joined: \"%s\" is not follow or overlay", options->joined);
    if (options->joined)
        reading->joined = strcmp(options->joined, "follow") ? JOINED_OVERLAY : JOINED_FOLLOW;
    return parse_mapping(options, &reading->mapping);
}

bool options_parse(struct options *options, int argc, char **argv)
{
    *options = (struct options){.json = false};
    for (const struct option *option = table; option->name; option++)
        if (option->range)
            *(double *)member(options, option) = NAN;
    for (char **cursor = argv + 1; cursor < argv + argc;)
        if (!take(options, &cursor))
            return false;
    return options->help || options->list ||
           (agree(options) && parse_reading(options, &options->reading));
}
