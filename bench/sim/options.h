/* The command line. */
#ifndef SIM_OPTIONS_H
#define SIM_OPTIONS_H

#include "trace/trace.h"

/* What was not given is NULL, false or NaN. Times are in nanoseconds. */
struct options {
    const char *scenario, *trace, *format;
    const char *columns, *units, *ops, *joined;
    const char *device, *curve, *measure;
    const char *policies, *settings;
    const char *csv_file, *plot;
    double hosts, background, background_bytes, goal_ns, duration_ns, speed, most_requests, seed;
    double read_iops, write_iops, read_bytes_per_s, write_bytes_per_s;
    double read_ns, flush_ns, discard_ns, measure_bytes, measure_ns;
    double threads;
    bool json, csv, force, list, help, version;

    struct trace_options reading; /* From `format` and the four after it. */
};

/* Says why before it returns false. */
bool options_parse(struct options *options, int argc, char **argv);
void options_help(FILE *out);

uint64_t option_or(double given, uint64_t fallback);

#endif
