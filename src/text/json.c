/* A snapshot as JSON: an array of devices, one of streams and one of paths. */
#include "text/metrics.h"
#include "text/quote.h"
#include "text/snapshot.h"

/* One pass over the controller writes one array. */
struct pass {
    struct qdi_snapshot *snapshot;
    enum qdi_subject subject;
    const char *separator;
};

/* For any member but an object's first. */
static void write_key(struct qdi_writer *out, const char *key)
{
    qdi_write(out, ",\"");
    qdi_write(out, key);
    qdi_write(out, "\":");
}

static void write_member(struct qdi_writer *out, const char *key, uint64_t value)
{
    write_key(out, key);
    qdi_write_number(out, value);
}

static void write_string(struct qdi_writer *out, const char *string)
{
    if (string)
        qdi_write_quoted(out, string, QD_FORMAT_JSON);
    else
        qdi_write(out, "null");
}

static void write_histogram(struct qdi_writer *out, const qd_histogram *histogram)
{
    const char *opening = "[";

    qdi_write(out, "{\"buckets\":[");
    for (uint32_t bucket = 0; bucket < QD_HISTOGRAM_BUCKETS; bucket++) {
        if (!histogram->counts[bucket])
            continue;
        qdi_write(out, opening);
        qdi_write_number(out, qd_histogram_bucket_ns(bucket));
        qdi_write(out, ",");
        qdi_write_number(out, histogram->counts[bucket]);
        qdi_write(out, "]");
        opening = ",[";
    }
    qdi_write(out, "]");
    write_member(out, "total", histogram->total_ns);
    write_member(out, "p50", qd_histogram_quantile_ns(histogram, 500));
    write_member(out, "p99", qd_histogram_quantile_ns(histogram, 990));
    write_member(out, "p999", qd_histogram_quantile_ns(histogram, 999));
    qdi_write(out, "}");
}

static void write_metric(struct qdi_writer *out, const struct qdi_metric *metric,
                         const union qdi_stats *stats)
{
    uint64_t value = 0;

    write_key(out, metric->name);
    if (metric->kind == QDI_METRIC_HISTOGRAM)
        write_histogram(out, qdi_metric_histogram(metric, stats));
    else if (!qdi_metric_value(metric, stats, &value))
        qdi_write(out, "null");
    else if (metric->kind == QDI_METRIC_STATE)
        write_string(out, metric->word((uint32_t)value));
    else
        qdi_write_number(out, value);
}

static void write_object(void *user, const qd_object *object)
{
    struct pass *pass = user;
    struct qdi_writer *out = &pass->snapshot->out;
    union qdi_stats stats;

    if (qdi_subject_of(object) != pass->subject)
        return;
    qdi_write(out, pass->separator);
    pass->separator = ",";
    qdi_write(out, "{\"device\":");
    qdi_write_number(out, object->device);
    if (pass->subject != QDI_DEVICE)
        write_member(out, qdi_subject_name(pass->subject), object->number);
    write_key(out, "name");
    write_string(out, qdi_snapshot_name(pass->snapshot, object));
    qdi_stats_read(pass->snapshot->controller, object, &stats);
    for (const struct qdi_metric *metric = qdi_metric_table; metric->name; metric++) {
        if (metric->subject == pass->subject)
            write_metric(out, metric, &stats);
    }
    qdi_write(out, "}");
}

void qdi_json_write(struct qdi_snapshot *snapshot)
{
    struct qdi_writer *out = &snapshot->out;

    qdi_write(out, "{\"controller\":");
    write_string(out, snapshot->config.controller);
    for (enum qdi_subject subject = QDI_DEVICE; subject < QDI_SUBJECTS; subject++) {
        qdi_write(out, ",\"");
        qdi_write(out, qdi_subject_name(subject));
        qdi_write(out, "s\":[");
        qd_controller_visit(snapshot->controller, write_object,
                            &(struct pass){snapshot, subject, ""});
        qdi_write(out, "]");
    }
    qdi_write(out, "}\n");
}
