/** @file
 * Streams: flows of requests, each with its own urgency, targets and caps.
 *
 * Any hook may call these functions.
 */
#ifndef QDEPTH_STREAM_H
#define QDEPTH_STREAM_H

#include <qdepth/urgency.h>

QD_BEGIN_DECLS

/** Settings of a stream. */
typedef struct qd_stream_config {
    uint32_t struct_size;          /**< `sizeof(qd_stream_config)`. */
    uint32_t device;               /**< The device that it addresses; 0. */
    uint32_t urgency;              /**< The #qd_urgency at which requests start; #QD_NORMAL. */
    uint32_t weight;               /**< Its share of spare capacity, counted in bytes; 1. */
    uint64_t max_delay_ns;         /**< A request turns urgent after waiting this long; never. */
    uint32_t min_iops;             /**< Requests turn urgent to keep up this rate; none. */
    uint32_t max_iops;             /**< A hard cap on sends a second; #QD_UNLIMITED. */
    uint64_t max_bytes_per_second; /**< A hard cap; #QD_UNLIMITED_BYTES. */
    uint32_t max_in_flight;        /**< A hard cap; #QD_UNLIMITED. 1 keeps strict order. */
    uint32_t reserved;             /**< Zero. */
    uint32_t max_waiting; /**< qd_submit() fails with FULL while this many wait; #QD_UNLIMITED. */
    uint32_t cap;         /**< The number of a shared cap, from qd_cap_set(); none. */
    /**
     * The p99 that it should see, from qd_submit() to completion; none. While that is missed, the
     * streams of its device or budget that are not urgent, and have no target or a looser one, are
     * slowed. With a target, `max_delay_ns` is by default a 16th of it.
     */
    uint64_t latency_target_ns;
} qd_stream_config;

/** Says what is wrong with stream settings. */
QD_API const char *qd_stream_check(const qd_stream_config *config);

/**
 * Adds a stream, which the controller owns. NULL settings are the defaults.
 * Fails with INVALID, CONFIG, CLOSED or NO_MEMORY, or with NOT_FOUND if there is no such `cap`.
 */
QD_API int qd_stream_create(qd_controller *controller, const qd_stream_config *config,
                            qd_stream **stream);

/**
 * Replaces a stream's settings, for its waiting requests too. Fails with CONFIG, with CLOSED, with
 * NOT_FOUND, or with INVALID, as when the settings name another device.
 */
QD_API int qd_stream_configure(qd_stream *stream, const qd_stream_config *config);

/**
 * Removes a stream and cancels its requests as qd_cancel() does. Until the last of them has been
 * completed, calls on the stream fail with CLOSED; after that the pointer is invalid.
 * Fails with INVALID or CLOSED.
 */
QD_API int qd_stream_destroy(qd_stream *stream);

QD_END_DECLS

#endif
