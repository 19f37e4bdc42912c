/* What a report says before its results: the load, how it was read, and the device. */
#include <inttypes.h>
#include <math.h>

#include "sim/report.h"

static void print_column(FILE *out, const struct trace_summary *trace, enum role role)
{
    const struct column *column = &trace->columns[role];

    if (!column->unit && column->index == ROW_NONE)
        return;
    fprintf(out, "%s %s", role == ROLE_TIME ? "" : ",", role_name(role));
    if (column->unit)
        fprintf(out, " in %s", unit_name(role, column->unit).text);
    if (column->index != ROW_NONE)
        fprintf(out, " (column %u%s)", column->index + 1,
                trace->assumed[role] ? ", unit assumed" : "");
}

static void print_count(FILE *out, const char *what, uint64_t count)
{
    if (count)
        fprintf(out, "  %s: %" PRIu64 "\n", what, count);
}

static void print_trace(FILE *out, const struct study *study)
{
    const struct trace_summary *trace = &study->trace;

    fprintf(out, "Trace %s (%s): %" PRIu64 " reads and %" PRIu64 " writes in %.3f s, at %gx\n ",
            study->trace_name, trace->format, trace->reads, trace->writes,
            (double)trace->duration_ns / 1e9, study->plan.speed);
    for (enum role role = 0; role < TRACE_ROLES; role++)
        print_column(out, trace, role);
    fputs("\n", out);
    print_count(out, "flushes", trace->flushes);
    print_count(out, "discards", trace->discards);
    print_count(out, "runs, one after the other", trace->runs > 1 ? trace->runs : 0);
    print_count(out, "left out as repeats, on a lower device or after a requeue", trace->repeats);
    print_count(out, "left out as having no data or no known operation", trace->ignored);
    print_count(out, "left out as cut off", trace->cut_lines);
}

static void print_slow(FILE *out, const char *op, uint64_t count, uint64_t time_ns)
{
    if (count && time_ns)
        fprintf(out, "  a %s takes %.3g ms\n", op, (double)time_ns / 1e6);
    else if (count)
        fprintf(out, "  a %s takes as long as a small read; --%s-time sets it\n", op, op);
}

static void print_device(FILE *out, const struct study *study)
{
    const struct plan *plan = &study->plan;

    fprintf(out, "Device %s, %" PRIu32 " host%s", plan->device_name, plan->hosts,
            plan->hosts == 1 ? "" : "s");
    if (plan->bulk.depth)
        fprintf(out, " with %" PRIu32 " bulk requests of %g KiB", plan->bulk.depth,
                (double)plan->bulk.bytes / 1024);
    if (plan->goal_ns)
        fprintf(out, ", goal %g ms", (double)plan->goal_ns / 1e6);
    fputs("\n", out);
    if (*study->curve_origin.text)
        fprintf(out, "  from %s\n", study->curve_origin.text);
    print_slow(out, "flush", study->trace.flushes, plan->device.flush_ns);
    print_slow(out, "discard", study->trace.discards, plan->device.discard_ns);
}

static void print_load(FILE *out, const struct fit_load *load, bool fitted)
{
    const char *op = load->write_share >= 1 ? "writes" : "reads";
    char name[48];

    if (load->write_share > 0 && load->write_share < 1)
        snprintf(name, sizeof name, "%" PRIu64 " KiB, %.0f%% writes", load->bytes >> 10,
                 100 * load->write_share);
    else
        snprintf(name, sizeof name, "%" PRIu64 " KiB %s", load->bytes >> 10, op);
    fprintf(out, "  %-20s%6" PRIu32 "%13.0f%12.0f%+7ld%%%s\n", name, load->depth, load->device_iops,
            load->model_iops, lround(100 * fit_error(load)), fitted ? "" : "  not fitted");
}

static void print_fit(FILE *out, const struct study *study)
{
    const struct fit *fit = &study->fit;

    fprintf(out, "\n  %-20s%6s%13s%12s%8s\n", "random load", "depth",
            fit->measured ? "disk IOPS" : "given IOPS", "model IOPS", "error");
    for (unsigned i = 0; i < fit->count; i++)
        print_load(out, &fit->loads[i], i < FIT_INPUTS);
    if (fit->measured)
        fprintf(out,
                "\n  To use these rates again:\n"
                "    --read-iops %.0f --write-iops %.0f --read-time %.1fus --flush-time %.1fus \\\n"
                "    --read-bandwidth %.1fMB/s --write-bandwidth %.1fMB/s\n",
                fit->rates.read_iops, fit->rates.write_iops, (double)fit->read_ns / 1e3,
                (double)study->plan.device.flush_ns / 1e3, fit->rates.read_bytes_per_s / 1e6,
                fit->rates.write_bytes_per_s / 1e6);
}

void report_preamble(FILE *out, const struct study *study)
{
    const struct plan *plan = &study->plan;

    if (plan->scenario)
        fprintf(out, "Scenario %s: %g s, of which the first quarter is not counted\n",
                plan->scenario->name, (double)plan->duration_ns / 1e9);
    else
        print_trace(out, study);
    print_device(out, study);
    if (study->fit.count)
        print_fit(out, study);
}
