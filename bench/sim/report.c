#include "sim/report.h"

#include <inttypes.h>
#include <math.h>

const char *report_watched(const struct study *study)
{
    if (!study->plan.scenario)
        return "trace";
    return study->plan.scenario->urgent ? "urgent" : "bulk";
}

double report_coverage(const struct study *study)
{
    return (double)study->replayed / (double)(study->trace.reads + study->trace.writes);
}

static bool has_slow_ones(const struct study *study)
{
    return study->trace.flushes || study->trace.discards;
}

void report_cuts(FILE *out, const struct study *study)
{
    uint64_t requests = study->trace.reads + study->trace.writes;

    if (study->idle_cut_ns)
        fprintf(out, "Silences were cut to 1 s each, which left out %.1f s.\n",
                (double)study->idle_cut_ns / 1e9);
    if (study->replayed < requests)
        fprintf(out,
                "Only the first %" PRIu64 " of %" PRIu64 " requests were replayed: raise --speed, "
                "--duration or --max-requests for more.\n",
                study->replayed, requests);
}

/* Three digits at least, however small it is. */
static void print_figure(FILE *out, int width, double value)
{
    int places = (value < 100) + (value < 10) + (value < 1);

    if (isnan(value))
        fprintf(out, "%*s", width, "-");
    else
        fprintf(out, " %*.*f", width - 1, places, value);
}

static void print_row(FILE *out, const struct study *study, unsigned index)
{
    const struct run *run = study->results[index];
    struct reading total = point_read(&run->total);

    fprintf(out, "%-17s", study_label(study, index).text);
    if (policy_is_unlimited(&run->policy))
        fprintf(out, "%7s", "none");
    else
        print_figure(out, 7, total.limit);
    print_figure(out, 9, total.iops);
    print_figure(out, 8, total.mib_per_second);
    print_figure(out, 11, total.device_ms);
    print_figure(out, 9, total.latency_ms);
    print_figure(out, 9, spread_quantile_ms(&run->latency, 0.99));
    fprintf(out, "%9.1f%%", run->sent ? 100.0 * (double)run->rejected / (double)run->sent : 0);
    if (study->plan.hosts > 1)
        fprintf(out, "%10.3f", run->fairness);
    if (has_slow_ones(study))
        print_figure(out, 15, spread_quantile_ms(&run->slow_latency, 0.99));
    if (run->goals_missed)
        fprintf(out, "  goal missed on %" PRIu32, run->goals_missed);
    if (run->failed)
        fprintf(out, "  %" PRIu64 " failed", run->failed);
    fputs("\n", out);
}

static void print_coverage(FILE *out, const struct study *study)
{
    /* Rounded down, so that a part never passes for the whole. */
    fprintf(out,
            "\nThe replay was cut short: these figures cover the first %" PRIu64 " of %" PRIu64
            " requests (%g%%).\n",
            study->replayed, study->trace.reads + study->trace.writes,
            floor(1e4 * report_coverage(study)) / 100);
    if (study->replayed < 100)
        fputs("With so few, the p99 is just the slowest of them.\n", out);
}

void report_table(FILE *out, const struct study *study)
{
    report_preamble(out, study);
    fprintf(out, "\n%24s%28s%10s latency", "mean", "device", report_watched(study));
    if (has_slow_ones(study))
        fprintf(out, "%25s", "flush, discard");
    fprintf(out, "\n%-17s%7s%9s%8s%11s%9s%9s%10s%s", "policy", "limit", "IOPS", "MiB/s", "mean ms",
            "mean ms", "p99 ms", "rejected", study->plan.hosts > 1 ? "  fairness" : "");
    if (has_slow_ones(study))
        fprintf(out, "%15s", "p99 ms");
    fputs("\n", out);
    for (unsigned i = 0; i < study->count; i++)
        print_row(out, study, i);
    if (!study->plan.scenario && report_coverage(study) < 1)
        print_coverage(out, study);
}

static void print_cell(FILE *out, double value)
{
    fputs(",", out);
    if (!isnan(value))
        fprintf(out, "%.7g", value);
}

void report_csv(FILE *out, const struct study *study)
{
    fputs("time_s,policy,limit,iops,mib_per_second,device_latency_ms,latency_ms\n", out);
    for (unsigned i = 0; i < study->count; i++) {
        const struct series *series = &study->results[i]->series;
        for (unsigned at = 0; at < SERIES_POINTS && series->points[at].span_ns > 0; at++) {
            struct reading reading = point_read(&series->points[at]);
            fprintf(out, "%.9g,%s", at * (double)series->width_ns / 1e9, study->policies[i].name);
            print_cell(out, reading.limit);
            print_cell(out, reading.iops);
            print_cell(out, reading.mib_per_second);
            print_cell(out, reading.device_ms);
            print_cell(out, reading.latency_ms);
            fputs("\n", out);
        }
    }
}
