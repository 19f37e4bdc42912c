/** @file
 * Ports: the endpoints that paths share, with their ceilings and link counters.
 *
 * Any hook may call these functions.
 */
#ifndef QDEPTH_PORT_H
#define QDEPTH_PORT_H

#include <qdepth/backoff.h>
#include <qdepth/link.h>

QD_BEGIN_DECLS

/** The two ends of a path. */
typedef enum qd_port_side {
    QD_PORT_TARGET,   /**< The far end. It has the ceiling. */
    QD_PORT_INITIATOR /**< The host's end. It has only link counters. */
} qd_port_side;

/** The sources of congestion signals. */
typedef enum qd_signal {
    QD_SIGNAL_QUEUE_FULL, /**< A queue-full reply. Severity 1 by default. */
    QD_SIGNAL_LATENCY,    /**< Mean latency over a threshold; 2. */
    QD_SIGNAL_TIMEOUT,    /**< A timeout; 3. */
    QD_SIGNAL_HOST        /**< The host is out of resources; 4. */
} qd_signal;

/** The types of congestion event. Each has its own epochs and ceiling; the lower one binds. */
typedef enum qd_cause {
    QD_CAUSE_CONTENTION, /**< Too much load. */
    QD_CAUSE_MAINTENANCE /**< The target is busy with its own work. */
} qd_cause;

/** Settings of a port. */
typedef struct qd_port_config {
    uint32_t max_in_flight;  /**< The highest ceiling; #QD_UNLIMITED. */
    uint32_t utilisation;    /**< A #qd_utilisation; normal. */
    uint32_t keep_period;    /**< 1: a further event does not restart the recovery period. */
    uint32_t throttle_depth; /**< Throttle its paths with more pending than this; off. */
    uint64_t throttle_ns;    /**< Throttle them after this long without a success; off. */
    uint32_t severity[4];    /**< By #qd_signal. #QD_NONE ignores one. */
    /** Mean latencies that signal congestion, rising; each is one severity worse. 0: unused. */
    uint64_t latency_threshold_ns[3];
    qd_backoff_table backoff; /**< Such as `*qd_backoff_classic()`, or your own. */
    qd_link_config link;      /**< How link counters are judged. */
    uint32_t give_back;       /**< 1: a fall in severity gives back the difference at once. */
    uint32_t reserved[7];     /**< Zero. */
} qd_port_config;

/** Says what is wrong with port settings. */
QD_API const char *qd_port_check(const qd_port_config *config);

/** One of a path's ports, valid while any path runs through it. NULL for a bad argument. */
QD_API qd_port *qd_path_port(const qd_path *path, qd_port_side side);

/** Replaces a port's settings; NULL gives it the controller's. Fails with INVALID or CONFIG. */
QD_API int qd_port_configure(qd_port *port, const qd_port_config *config);

/**
 * Raises a signal that belongs to no request on a target port. It is a new event unless nothing
 * was sent since the last one. Fails with INVALID.
 */
QD_API int qd_port_signal(qd_port *port, qd_cause cause, uint32_t severity);

/** Reports a port's link counters; call it every few seconds. Fails with INVALID. */
QD_API int qd_port_report_link(qd_port *port, const qd_link_counters *counters);

QD_END_DECLS

#endif
