/** @file
 * Snapshots of counters and latency histograms.
 *
 * Set `struct_size` before each call. Any hook may call these functions. They fail with INVALID.
 */
#ifndef QDEPTH_STATS_H
#define QDEPTH_STATS_H

#include <qdepth/health.h>

QD_BEGIN_DECLS

/** The buckets in a histogram: four to each doubling, from 256 ns to half an hour. */
#define QD_HISTOGRAM_BUCKETS 128

/** A distribution of times. The difference of two snapshots is a histogram too. */
typedef struct qd_histogram {
    uint64_t total_ns;                     /**< The sum of the samples. */
    uint64_t counts[QD_HISTOGRAM_BUCKETS]; /**< Samples in each bucket. */
} qd_histogram;

/** The least time that falls in a bucket. */
QD_API uint64_t qd_histogram_bucket_ns(uint32_t bucket);

/** Estimates a quantile: 990 gives p99. 0 if there are no samples. */
QD_API uint64_t qd_histogram_quantile_ns(const qd_histogram *histogram, uint32_t permille);

/** The requests that succeeded. */
typedef struct qd_successes {
    uint64_t requests;   /**< How many. */
    uint64_t bytes;      /**< The sum of their sizes. */
    qd_histogram wait;   /**< From qd_submit() to the last sending. */
    qd_histogram device; /**< From the last sending to its return. */
} qd_successes;

/** What a stream's first request is waiting for. */
typedef enum qd_gate {
    QD_GATE_NONE,       /**< Nothing: none is waiting, or it is about to be sent. */
    QD_GATE_WINDOW,     /**< Room in its device's window or budget, or for a flush or discard. */
    QD_GATE_CAP,        /**< One of its own caps, or a shared one. */
    QD_GATE_PATH_LIMIT, /**< A path's traffic limits or `throttle_depth`. */
    QD_GATE_CEILING,    /**< A port's or a path's ceiling, or a pause after a rejection. */
    QD_GATE_TARGET,     /**< It is being slowed for another stream's latency target. */
    QD_GATE_NO_PATH     /**< A path that can take it. */
} qd_gate;

/** The name of a #qd_gate, such as "path limit". Static, never NULL. */
QD_API const char *qd_gate_name(uint32_t gate);

/** A snapshot of a stream. */
typedef struct qd_stream_stats {
    uint32_t struct_size;   /**< `sizeof(qd_stream_stats)`. */
    uint32_t waiting;       /**< Requests in the host. */
    uint32_t in_flight;     /**< Requests sent or held. */
    uint32_t waits_for;     /**< A #qd_gate. */
    uint64_t failed;        /**< Requests that ended any other way than #QD_IO_OK. */
    uint64_t requeued;      /**< Attempts that came back to be sent again. */
    qd_successes done;      /**< The rest. */
    uint32_t target_missed; /**< 1 if slowing other streams has failed to meet its target. */
    uint32_t reserved;      /**< Zero. */
} qd_stream_stats;

/** A snapshot of a path. */
typedef struct qd_path_stats {
    uint32_t struct_size;     /**< `sizeof(qd_path_stats)`. */
    uint32_t health;          /**< A #qd_health_state. */
    uint32_t throttle;        /**< A #qd_throttle. */
    uint32_t access;          /**< A #qd_access. */
    uint32_t in_flight;       /**< Attempts out. With none, the path is idle. */
    uint32_t held;            /**< Writes that may still execute. */
    uint32_t ceiling;         /**< Its target port's ceiling, or #QD_UNLIMITED. */
    uint32_t limit_percent;   /**< Where self-adjustment has taken its traffic limits. */
    uint64_t in_flight_bytes; /**< The size of the attempts out. */
    uint64_t latency_ns;      /**< Recent mean latency. */
    uint64_t rejected;        /**< Queue-full and busy replies. */
    uint64_t timeouts;        /**< Attempts that timed out. */
    uint64_t failures;        /**< Times that it failed or was quarantined. */
    uint64_t failed_requests; /**< Path errors. */
    uint64_t last_failure_ns; /**< On the host's clock, or #QD_NEVER. */
    uint64_t last_revival_ns; /**< On the host's clock, or #QD_NEVER. */
    qd_successes done;        /**< What succeeded on it. */
    uint32_t path_ceiling;    /**< Its own, on a port that devices share, or #QD_UNLIMITED. */
    uint32_t reserved;        /**< Zero. */
    uint64_t reads;           /**< The reads among `done`. */
    uint64_t read_bytes;      /**< The sum of their sizes. */
    uint64_t writes;          /**< The writes among `done`. */
    uint64_t write_bytes;     /**< The sum of their sizes. */
} qd_path_stats;

/** A snapshot of a device. */
typedef struct qd_device_stats {
    uint32_t struct_size;     /**< `sizeof(qd_device_stats)`. */
    uint32_t limit;           /**< The window, in requests. */
    uint64_t limit_bytes;     /**< The window, in bytes. */
    uint64_t in_flight_bytes; /**< Bytes that occupy it. */
    uint32_t in_flight;       /**< Requests that occupy it. */
    uint32_t waiting;         /**< Requests in the host. */
    uint32_t goal_missed;     /**< 1 while the device cannot meet its latency goal. */
    uint32_t no_path;         /**< 1 while it has no path that is alive. */
} qd_device_stats;

/** Takes a snapshot of a stream. */
QD_API int qd_stream_get_stats(const qd_stream *stream, qd_stream_stats *stats);

/** Takes a snapshot of a path. */
QD_API int qd_path_get_stats(const qd_path *path, qd_path_stats *stats);

/** Takes a snapshot of a device. Also fails with NOT_FOUND. */
QD_API int qd_device_get_stats(const qd_controller *controller, uint32_t device,
                               qd_device_stats *stats);

/** A device, or one of its streams or paths. */
typedef struct qd_object {
    uint32_t device;   /**< The device's number. */
    uint32_t number;   /**< The order of creation among that device's streams, or paths, from 1. */
    qd_stream *stream; /**< Or NULL. */
    qd_path *path;     /**< Or NULL. With neither, it is the device itself. */
    uintptr_t reserved[2]; /**< Zero. */
} qd_object;

/**
 * Calls `visit` for each device, and after each for its streams and paths. `visit` may take
 * snapshots, but must change nothing.
 */
QD_API int qd_controller_visit(const qd_controller *controller,
                               void (*visit)(void *user, const qd_object *object), void *user);

QD_END_DECLS

#endif
