/* The table of all that a snapshot says of each device, stream and path. */
#ifndef QDI_TEXT_METRICS_H
#define QDI_TEXT_METRICS_H

#include <qdepth/stats.h>

enum qdi_subject {
    QDI_DEVICE,
    QDI_STREAM,
    QDI_PATH,
    QDI_SUBJECTS
};

union qdi_stats {
    qd_device_stats device;
    qd_stream_stats stream;
    qd_path_stats path;
};

enum qdi_metric_kind {
    QDI_METRIC_GAUGE,
    QDI_METRIC_COUNTER,
    QDI_METRIC_LIMIT,  /* With all its bits set, there is none. */
    QDI_METRIC_MOMENT, /* On the host's clock, or QD_NEVER. */
    QDI_METRIC_STATE,
    QDI_METRIC_HISTOGRAM
};

struct qdi_metric {
    const char *name; /* A time's ends in "_ns". */
    const char *help;
    enum qdi_subject subject;
    enum qdi_metric_kind kind;
    size_t offset; /* In union qdi_stats. */
    size_t bytes;
    const char *(*word)(uint32_t state);
    uint32_t last_state;
};

/* It ends with a NULL name. */
extern const struct qdi_metric qdi_metric_table[];

/* "device", "stream" or "path". */
const char *qdi_subject_name(enum qdi_subject subject);
enum qdi_subject qdi_subject_of(const qd_object *object);

void qdi_stats_read(const qd_controller *controller, const qd_object *object,
                    union qdi_stats *stats);

/* For any kind but a histogram. Returns false for a limit or moment that there is not. */
bool qdi_metric_value(const struct qdi_metric *metric, const union qdi_stats *stats,
                      uint64_t *value);

const qd_histogram *qdi_metric_histogram(const struct qdi_metric *metric,
                                         const union qdi_stats *stats);

#endif
