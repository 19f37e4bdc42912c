/** @file
 * Policy: how many requests and bytes a device should have in flight.
 */
#ifndef QDEPTH_WINDOW_H
#define QDEPTH_WINDOW_H

#include <qdepth/event.h>

QD_BEGIN_DECLS

/** How the window is steered. */
typedef enum qd_window_mode {
    /** The goal mode if a goal or threshold is set, or else find the device's knee. */
    QD_WINDOW_AUTO,
    QD_WINDOW_FIXED, /**< Stay at `depth` and `bytes`. */
    QD_WINDOW_GOAL   /**< Keep latency between two thresholds. */
} qd_window_mode;

/** Which latency the goal mode watches. */
typedef enum qd_statistic {
    QD_STATISTIC_MEAN,      /**< The mean of an interval. */
    QD_STATISTIC_PEAK,      /**< The highest in an interval. */
    QD_STATISTIC_PERCENTILE /**< The one at `percentile_permille`. */
} qd_statistic;

/** Which limits the goal mode moves. */
typedef enum qd_steer {
    QD_STEER_REQUESTS, /**< The request limit. */
    QD_STEER_BYTES,    /**< The byte limit. */
    QD_STEER_BOTH      /**< Both. */
} qd_steer;

/**
 * Settings of a device's window.
 *
 * In the goal mode, only requests sent since a limit last changed are judged. If even the least
 * depth misses the goal, that is reported. If no step is set, and the last cuts bought next to no
 * latency, the window then follows the device's knee in requests (with a steered byte limit at
 * `max_bytes`) until the goal is in reach again.
 *
 * If neither a step nor `low_ns` is set, the window does not hold between the thresholds. It aims
 * lower in that band the more it has in flight, which brings hosts that share a device to equal
 * shares. So set the goal at least a fifth above the latency of the idle device: any closer, and
 * the window stays shallow.
 */
typedef struct qd_window_config {
    uint32_t mode;      /**< A #qd_window_mode. */
    uint32_t depth;     /**< The first or fixed request limit; 16. */
    uint32_t min_depth; /**< The least request limit; 1. */
    uint32_t max_depth; /**< The greatest request limit; 4,096. */
    /** The first or fixed byte limit, or if automatic the most; unlimited, or 1 MiB if steered. */
    uint64_t bytes;
    uint64_t min_bytes; /**< The least byte limit; 4 KiB. */
    uint64_t max_bytes; /**< The greatest byte limit; unlimited. */

    uint64_t latency_goal_ns;     /**< Enough on its own: the rest is derived from it. */
    uint64_t low_ns;              /**< Step up below this; 85% of `high_ns`. */
    uint64_t high_ns;             /**< Step down above this; the goal. */
    uint64_t interval_ns;         /**< The monitoring interval; a few round trips. */
    uint64_t up_step_bytes;       /**< By default in proportion to the error. */
    uint64_t down_step_bytes;     /**< By default in proportion to the error. */
    uint32_t up_step;             /**< Requests; by default in proportion to the error. */
    uint32_t down_step;           /**< Requests; by default in proportion to the error. */
    uint32_t statistic;           /**< A #qd_statistic; the mean. */
    uint32_t percentile_permille; /**< 1 to 999; 990. */
    uint32_t steer;               /**< A #qd_steer; requests. */
    uint32_t reserved[9];         /**< Zero. */
} qd_window_config;

/** A window. The first fields are its answer; read them after each call. */
typedef struct qd_window {
    uint64_t limit_bytes; /**< Bytes to allow in flight. */
    uint32_t limit;       /**< Requests to allow in flight. */
    uint32_t goal_missed; /**< 1 while the device cannot meet the latency goal. */
    uint64_t opaque[318]; /**< The policy's memory. It holds no pointer, and may be copied. */
} qd_window;

/** How a request came to be sent. A host that says so lets the automatic window learn faster. */
typedef enum qd_sent {
    QD_SENT_UNKNOWN,    /**< The host does not say, so any request may be urgent. */
    QD_SENT_AT_ONCE,    /**< It was not urgent, and did not have to wait. */
    QD_SENT_AFTER_WAIT, /**< It was not urgent, and waited in the host. */
    QD_SENT_URGENTLY    /**< It was urgent, and did not queue. If it did, say UNKNOWN. */
} qd_sent;

/** One attempt that succeeded. Never sample one that was rejected or failed. */
typedef struct qd_window_sample {
    uint64_t latency_ns; /**< From sending to completion. */
    uint64_t bytes;      /**< Its size. */
    uint32_t in_flight;  /**< Requests in the window as it completed, itself included. */
    uint8_t held_back;   /**< The window was keeping work waiting. */
    uint8_t overdue;     /**< Some other request is overdue. */
    uint8_t op;          /**< Its #qd_op, if known. Flushes and discards are ignored. */
    uint8_t sent;        /**< A #qd_sent. */
    /** With `sent_depth`: the size of those requests, in KiB. */
    uint32_t sent_kib;
    /** Those in flight just after it was sent, leaving out urgent ones; 0 if not known. */
    uint16_t sent_depth;
    /** The reads and writes submitted since the last sample, up to 255; 0 if not known. */
    uint8_t arrivals;
    uint8_t reserved[1]; /**< Zero. */
} qd_window_sample;

/** Says what is wrong with window settings. */
QD_API const char *qd_window_check(const qd_window_config *config);

/** Starts a window; NULL settings are the defaults. Fails with INVALID or CONFIG. */
QD_API int qd_window_init(qd_window *window, const qd_window_config *config, uint64_t now_ns);

/** Takes a sample. Returns why the answer changed, or #QD_REASON_NONE. Time must not go back. */
QD_API qd_reason qd_window_update(qd_window *window, const qd_window_sample *sample,
                                  uint64_t now_ns);

/** Reports that the oldest request, sent `age_ns` ago, is overdue. Returns as above. */
QD_API qd_reason qd_window_stall(qd_window *window, uint64_t age_ns, uint64_t now_ns);

QD_END_DECLS

#endif
