#include <inttypes.h>
#include <math.h>

#include "sim/report.h"

static void print_text(FILE *out, const char *before, const char *text)
{
    fprintf(out, "%s\"", before);
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        if (*at < ' ' || *at == '"' || *at == '\\')
            fprintf(out, "\\u%04x", *at);
        else
            putc(*at, out);
    }
    fputs("\"", out);
}

static void print_real(FILE *out, const char *key, double value)
{
    if (isnan(value))
        fprintf(out, ", \"%s\": null", key);
    else
        fprintf(out, ", \"%s\": %.9g", key, value);
}

static void print_count(FILE *out, const char *key, uint64_t value)
{
    fprintf(out, ", \"%s\": %" PRIu64, key, value);
}

static void print_unit(FILE *out, const struct trace_summary *trace, enum role role)
{
    fprintf(out, ", \"%s_unit\": ", role_name(role));
    print_text(out, "", unit_name(role, trace->columns[role].unit).text);
}

static void print_trace(FILE *out, const struct study *study)
{
    print_text(out, "{\"format\": ", study->trace.format);
    print_count(out, "reads", study->trace.reads);
    print_count(out, "writes", study->trace.writes);
    print_count(out, "other", study->trace.other);
    print_count(out, "read_bytes", study->trace.read_bytes);
    print_count(out, "write_bytes", study->trace.write_bytes);
    print_real(out, "duration_s", (double)study->trace.duration_ns / 1e9);
    print_real(out, "speed", study->plan.speed);
    print_count(out, "replayed", study->replayed);
    print_real(out, "idle_cut_s", (double)study->idle_cut_ns / 1e9);
    print_real(out, "coverage", report_coverage(study));
    print_count(out, "flushes", study->trace.flushes);
    print_count(out, "discards", study->trace.discards);
    print_count(out, "runs", study->trace.runs);
    print_count(out, "repeats", study->trace.repeats);
    print_count(out, "cut_lines", study->trace.cut_lines);
    print_unit(out, &study->trace, ROLE_TIME);
    print_unit(out, &study->trace, ROLE_OFFSET);
    print_unit(out, &study->trace, ROLE_SIZE);
    fputs("}", out);
}

static void print_fit(FILE *out, const struct fit *fit)
{
    fprintf(out, "{\"measured\": %s", fit->measured ? "true" : "false");
    print_real(out, "read_iops", fit->rates.read_iops);
    print_real(out, "write_iops", fit->rates.write_iops);
    print_real(out, "read_bytes_per_second", fit->rates.read_bytes_per_s);
    print_real(out, "write_bytes_per_second", fit->rates.write_bytes_per_s);
    print_real(out, "read_ms", (double)fit->read_ns / 1e6);
    fputs(", \"loads\": [", out);
    for (unsigned i = 0; i < fit->count; i++) {
        const struct fit_load *load = &fit->loads[i];
        fprintf(out, "%s\n    {\"fitted\": %s", i ? "," : "", i < FIT_INPUTS ? "true" : "false");
        print_count(out, "bytes", load->bytes);
        print_real(out, "write_share", load->write_share);
        print_count(out, "depth", load->depth);
        print_real(out, "device_iops", load->device_iops);
        print_real(out, "model_iops", load->model_iops);
        print_real(out, "error", fit_error(load));
        fputs("}", out);
    }
    fputs("\n  ]}", out);
}

static void print_time(FILE *out, const char *key, uint64_t time_ns)
{
    print_real(out, key, time_ns ? (double)time_ns / 1e6 : NAN);
}

static void print_result(FILE *out, const struct policy *policy, const struct run *run)
{
    struct reading total = point_read(&run->total);

    print_text(out, "\n    {\"policy\": ", policy->name);
    print_real(out, "limit", total.limit);
    print_real(out, "measured_s", run->total.span_ns / 1e9);
    print_count(out, "completed", (uint64_t)run->total.done);
    print_real(out, "iops", total.iops);
    print_real(out, "mib_per_second", total.mib_per_second);
    print_real(out, "device_latency_ms", total.device_ms);
    print_real(out, "latency_ms", total.latency_ms);
    print_real(out, "latency_p50_ms", spread_quantile_ms(&run->latency, 0.5));
    print_real(out, "latency_p99_ms", spread_quantile_ms(&run->latency, 0.99));
    print_real(out, "latency_p999_ms", spread_quantile_ms(&run->latency, 0.999));
    print_count(out, "rejected", run->rejected);
    print_count(out, "failed", run->failed);
    print_real(out, "fairness", run->fairness);
    print_count(out, "goals_missed", run->goals_missed);
    print_real(out, "flush_discard_p99_ms", spread_quantile_ms(&run->slow_latency, 0.99));
    fputs("}", out);
}

void report_json(FILE *out, const struct study *study)
{
    const struct plan *plan = &study->plan;

    if (plan->scenario) {
        print_text(out, "{\n  \"trace\": null, \"scenario\": ", plan->scenario->name);
    } else {
        fputs("{\n  \"scenario\": null,\n  \"trace\": ", out);
        print_trace(out, study);
    }
    print_text(out, ",\n  \"device\": ", plan->device_name);
    print_count(out, "hosts", plan->hosts);
    print_count(out, "background", plan->bulk.depth);
    print_count(out, "background_bytes", plan->bulk.bytes);
    print_time(out, "goal_ms", plan->goal_ns);
    print_count(out, "seed", plan->seed);
    print_text(out, ", \"latency_of\": ", report_watched(study));
    print_time(out, "flush_ms", plan->device.flush_ns);
    print_time(out, "discard_ms", plan->device.discard_ns);
    if (*study->curve_origin.text)
        print_text(out, ",\n  \"curve_from\": ", study->curve_origin.text);
    if (study->fit.count) {
        fputs(",\n  \"fit\": ", out);
        print_fit(out, &study->fit);
    }
    fputs(",\n  \"results\": [", out);
    for (unsigned i = 0; i < study->count; i++) {
        fputs(i ? "," : "", out);
        print_result(out, &study->policies[i], study->results[i]);
    }
    fputs("\n  ]\n}\n", out);
}
