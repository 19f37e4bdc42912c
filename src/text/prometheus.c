/* A snapshot in Prometheus's text format, which wants all the samples of a metric together. */
#include "text/metrics.h"
#include "text/quote.h"
#include "text/snapshot.h"

/* A histogram gets one bucket for each doubling, since each bucket is a series to store. */
#define BUCKET_STEP 4

/* One pass over the controller writes one metric. */
struct pass {
    struct qdi_snapshot *snapshot;
    const struct qdi_metric *metric;
};

static bool is_time(const struct qdi_metric *metric)
{
    struct qdi_slice name = qdi_slice_of(metric->name);

    return qdi_slice_drop_suffix(&name, "_ns");
}

static void write_name(struct qdi_writer *out, const struct qdi_metric *metric)
{
    struct qdi_slice name = qdi_slice_of(metric->name);
    bool time = qdi_slice_drop_suffix(&name, "_ns");

    qdi_write(out, "qdepth_");
    qdi_write(out, qdi_subject_name(metric->subject));
    qdi_write(out, "_");
    for (size_t i = 0; i < name.length; i++)
        qdi_write_char(out, name.start[i]);
    qdi_write(out, time ? "_seconds" : "");
    qdi_write(out, metric->kind == QDI_METRIC_COUNTER ? "_total" : "");
}

static void write_seconds(struct qdi_writer *out, uint64_t time_ns)
{
    qdi_write_number(out, time_ns / QD_SECOND);
    time_ns %= QD_SECOND;
    qdi_write(out, time_ns ? "." : "");
    for (uint64_t place = QD_SECOND / 10; time_ns; time_ns %= place, place /= 10)
        qdi_write_number(out, time_ns / place);
}

static void write_label(struct qdi_writer *out, const char *label, const char *value)
{
    if (!value)
        return;
    qdi_write(out, ",");
    qdi_write(out, label);
    qdi_write(out, "=");
    qdi_write_quoted(out, value, QD_FORMAT_PROMETHEUS);
}

/* Leaves the braces open. The numbers keep two objects of one name apart. */
static void open_sample(const struct pass *pass, const qd_object *object, const char *suffix)
{
    struct qdi_writer *out = &pass->snapshot->out;

    write_name(out, pass->metric);
    qdi_write(out, suffix);
    qdi_write(out, "{device=\"");
    qdi_write_number(out, object->device);
    if (pass->metric->subject != QDI_DEVICE) {
        qdi_write(out, "\",");
        qdi_write(out, qdi_subject_name(pass->metric->subject));
        qdi_write(out, "=\"");
        qdi_write_number(out, object->number);
    }
    qdi_write(out, "\"");
    write_label(out, "name", qdi_snapshot_name(pass->snapshot, object));
    write_label(out, "controller", pass->snapshot->config.controller);
}

static void close_sample(struct qdi_writer *out, uint64_t value, bool time)
{
    qdi_write(out, "} ");
    if (time)
        write_seconds(out, value);
    else
        qdi_write_number(out, value);
    qdi_write(out, "\n");
}

static void write_histogram(const struct pass *pass, const qd_object *object,
                            const qd_histogram *histogram)
{
    struct qdi_writer *out = &pass->snapshot->out;
    uint64_t count = 0;

    for (uint32_t end = 1; end <= QD_HISTOGRAM_BUCKETS; end++) {
        count += histogram->counts[end - 1];
        if (end % BUCKET_STEP)
            continue;
        open_sample(pass, object, "_bucket");
        qdi_write(out, ",le=\"");
        if (end < QD_HISTOGRAM_BUCKETS)
            write_seconds(out, qd_histogram_bucket_ns(end));
        else
            qdi_write(out, "+Inf");
        qdi_write(out, "\"");
        close_sample(out, count, false);
    }
    open_sample(pass, object, "_sum");
    close_sample(out, histogram->total_ns, true);
    open_sample(pass, object, "_count");
    close_sample(out, count, false);
}

static void write_states(const struct pass *pass, const qd_object *object, uint64_t current)
{
    for (uint32_t state = 0; state <= pass->metric->last_state; state++) {
        open_sample(pass, object, "");
        write_label(&pass->snapshot->out, "state", pass->metric->word(state));
        close_sample(&pass->snapshot->out, state == current, false);
    }
}

static void write_samples(void *user, const qd_object *object)
{
    const struct pass *pass = user;
    const struct qdi_metric *metric = pass->metric;
    union qdi_stats stats;
    uint64_t value = 0;

    if (qdi_subject_of(object) != metric->subject)
        return;
    qdi_stats_read(pass->snapshot->controller, object, &stats);
    if (metric->kind == QDI_METRIC_HISTOGRAM) {
        write_histogram(pass, object, qdi_metric_histogram(metric, &stats));
        return;
    }
    bool exists = qdi_metric_value(metric, &stats, &value);
    if (metric->kind == QDI_METRIC_STATE) {
        write_states(pass, object, value);
    } else if (exists) {
        open_sample(pass, object, "");
        close_sample(&pass->snapshot->out, value, is_time(metric));
    } else if (metric->kind == QDI_METRIC_LIMIT) {
        open_sample(pass, object, "");
        qdi_write(&pass->snapshot->out, "} +Inf\n");
    }
}

static void write_comment(struct qdi_writer *out, const char *start,
                          const struct qdi_metric *metric, const char *text)
{
    qdi_write(out, start);
    write_name(out, metric);
    qdi_write(out, " ");
    qdi_write(out, text);
    qdi_write(out, "\n");
}

static const char *type_of(const struct qdi_metric *metric)
{
    if (metric->kind == QDI_METRIC_HISTOGRAM)
        return "histogram";
    return metric->kind == QDI_METRIC_COUNTER ? "counter" : "gauge";
}

void qdi_prometheus_write(struct qdi_snapshot *snapshot)
{
    for (const struct qdi_metric *metric = qdi_metric_table; metric->name; metric++) {
        write_comment(&snapshot->out, "# HELP ", metric, metric->help);
        write_comment(&snapshot->out, "# TYPE ", metric, type_of(metric));
        qd_controller_visit(snapshot->controller, write_samples, &(struct pass){snapshot, metric});
    }
}
