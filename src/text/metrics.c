/*
 * To add a field to a snapshot, add its row here and its name in doc/monitoring.md. Dashboards
 * depend on each name and word, so none may change.
 */
#include "text/metrics.h"

#include <qdepth/path.h>

static const char *throttle_name(uint32_t throttle)
{
    static const char *const names[] = {
        [QD_THROTTLE_NONE] = "none", [QD_THROTTLE_DEEP] = "deep", [QD_THROTTLE_SILENT] = "silent"};

    return names[throttle];
}

static const char *access_name(uint32_t access)
{
    return access == QD_ACCESS_ACTIVE ? "active" : "passive";
}

/* clang-format off */
/* NOLINTBEGIN(bugprone-macro-parentheses): the names of members cannot be put in parentheses. */
#define ROW(of, text, member, sentence, ...) {.name = text, .help = sentence, .subject = of,       \
    .offset = offsetof(union qdi_stats, member), .bytes = sizeof(((union qdi_stats *)0)->member),  \
    __VA_ARGS__}
#define DEVICE(member, ...) ROW(QDI_DEVICE, #member, device.member, __VA_ARGS__)
#define STREAM(member, ...) ROW(QDI_STREAM, #member, stream.member, __VA_ARGS__)
#define PATH(member, ...) ROW(QDI_PATH, #member, path.member, __VA_ARGS__)

#define GAUGE .kind = QDI_METRIC_GAUGE
#define COUNTER .kind = QDI_METRIC_COUNTER
#define LIMIT .kind = QDI_METRIC_LIMIT
#define MOMENT .kind = QDI_METRIC_MOMENT
#define HISTOGRAM .kind = QDI_METRIC_HISTOGRAM
#define STATE(function, last) .kind = QDI_METRIC_STATE, .word = (function), .last_state = (last)

#define SUCCESSES(of, done)                                                                        \
    ROW(of, "requests", done.requests, "Requests that succeeded.", COUNTER),                       \
    ROW(of, "bytes", done.bytes, "The sizes of the requests that succeeded.", COUNTER),            \
    ROW(of, "wait_ns", done.wait, "From submission to the last sending.", HISTOGRAM),              \
    ROW(of, "device_ns", done.device, "From the last sending to its return.", HISTOGRAM)
/* NOLINTEND(bugprone-macro-parentheses) */

const struct qdi_metric qdi_metric_table[] = {
    DEVICE(limit, "The window, in requests.", LIMIT),
    DEVICE(limit_bytes, "The window, in bytes.", LIMIT),
    DEVICE(in_flight, "Requests that occupy the window.", GAUGE),
    DEVICE(in_flight_bytes, "Bytes that occupy the window.", GAUGE),
    DEVICE(waiting, "Requests in the host.", GAUGE),
    DEVICE(goal_missed, "1 while the device cannot meet its latency goal.", GAUGE),
    DEVICE(no_path, "1 while the device has no path that is alive.", GAUGE),

    STREAM(waiting, "Requests in the host.", GAUGE),
    STREAM(waits_for, "What its first request is waiting for.", STATE(qd_gate_name, QD_GATE_NO_PATH)),
    STREAM(in_flight, "Requests sent or held.", GAUGE),
    STREAM(target_missed, "1 if slowing other streams has failed to meet its target.", GAUGE),
    STREAM(failed, "Requests that did not succeed.", COUNTER),
    STREAM(requeued, "Attempts that came back to be sent again.", COUNTER),
    SUCCESSES(QDI_STREAM, stream.done),

    PATH(health, "How far the path is trusted.", STATE(qd_health_name, QD_HEALTH_DISABLED)),
    PATH(throttle, "Why the path takes no new work.", STATE(throttle_name, QD_THROTTLE_SILENT)),
    PATH(access, "Whether the target serves I/O on it.", STATE(access_name, QD_ACCESS_PASSIVE)),
    PATH(in_flight, "Attempts out.", GAUGE),
    PATH(in_flight_bytes, "The sizes of the attempts out.", GAUGE),
    PATH(held, "Writes that came back and may still execute.", GAUGE),
    PATH(ceiling, "The ceiling of its target port.", LIMIT),
    PATH(path_ceiling, "Its own ceiling, on a port that devices share.", LIMIT),
    PATH(limit_percent, "Where self-adjustment has taken its traffic limits.", GAUGE),
    PATH(latency_ns, "Recent mean latency.", GAUGE),
    PATH(rejected, "Queue-full and busy replies.", COUNTER),
    PATH(timeouts, "Attempts that timed out.", COUNTER),
    PATH(failures, "Times that it failed or was quarantined.", COUNTER),
    PATH(failed_requests, "Path errors.", COUNTER),
    PATH(last_failure_ns, "When it last failed, on the host's clock.", MOMENT),
    PATH(last_revival_ns, "When it last revived, on the host's clock.", MOMENT),
    PATH(reads, "Reads that succeeded.", COUNTER),
    PATH(read_bytes, "The sizes of the reads that succeeded.", COUNTER),
    PATH(writes, "Writes that succeeded.", COUNTER),
    PATH(write_bytes, "The sizes of the writes that succeeded.", COUNTER),
    SUCCESSES(QDI_PATH, path.done),
    {.name = NULL},
};
/* clang-format on */

const char *qdi_subject_name(enum qdi_subject subject)
{
    static const char *const names[] = {
        [QDI_DEVICE] = "device", [QDI_STREAM] = "stream", [QDI_PATH] = "path"};

    return names[subject];
}

enum qdi_subject qdi_subject_of(const qd_object *object)
{
    if (object->stream)
        return QDI_STREAM;
    return object->path ? QDI_PATH : QDI_DEVICE;
}

void qdi_stats_read(const qd_controller *controller, const qd_object *object,
                    union qdi_stats *stats)
{
    if (object->stream) {
        stats->stream.struct_size = sizeof stats->stream;
        qd_stream_get_stats(object->stream, &stats->stream);
    } else if (object->path) {
        stats->path.struct_size = sizeof stats->path;
        qd_path_get_stats(object->path, &stats->path);
    } else {
        stats->device.struct_size = sizeof stats->device;
        qd_device_get_stats(controller, object->device, &stats->device);
    }
}

static const void *field_of(const struct qdi_metric *metric, const union qdi_stats *stats)
{
    return (const char *)stats + metric->offset;
}

bool qdi_metric_value(const struct qdi_metric *metric, const union qdi_stats *stats,
                      uint64_t *value)
{
    bool wide = metric->bytes == sizeof(uint64_t);

    *value = wide ? *(const uint64_t *)field_of(metric, stats)
                  : *(const uint32_t *)field_of(metric, stats);
    return *value != (wide ? UINT64_MAX : UINT32_MAX) ||
           (metric->kind != QDI_METRIC_LIMIT && metric->kind != QDI_METRIC_MOMENT);
}

const qd_histogram *qdi_metric_histogram(const struct qdi_metric *metric,
                                         const union qdi_stats *stats)
{
    return field_of(metric, stats);
}
