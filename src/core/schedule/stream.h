/* A stream's life and settings, and those of the schedule that it belongs to. */
#ifndef QDI_CORE_SCHEDULE_STREAM_H
#define QDI_CORE_SCHEDULE_STREAM_H

#include <qdepth/device.h>

#include "core/schedule/schedule.h"

void qdi_schedule_init(struct qdi_schedule *schedule, struct qdi_base *base);

/* Queues every stream anew, if the order changes. `limited`: some path has traffic limits. */
void qdi_schedule_configure(struct qdi_schedule *schedule, bool limited,
                            const qd_routing_config *routing);

/* Copies a host's settings, which may be NULL, and fills in the defaults. Says what is wrong. */
const char *qdi_stream_load(qd_stream_config *config, const qd_stream_config *given);

/* `stream` is zeroed. */
void qdi_stream_init(qd_stream *stream, struct qdi_schedule *schedule);

/* Takes loaded settings, and the shared cap that they name or NULL. */
void qdi_stream_configure(qd_stream *stream, const qd_stream_config *config,
                          struct qdi_shared_cap *cap);

/* As qdi_pace_take_demand(). */
void qdi_stream_take_demand(qd_stream *stream, uint64_t elapsed_ns, struct qdi_demand *sum);

/* Paces it as these orders ask, unless it is urgent. */
void qdi_stream_set_pace(qd_stream *stream, const struct qdi_orders *orders);

/* From now on it refuses requests. If `removed`, it is also to go after its last one. */
void qdi_stream_close(qd_stream *stream, bool removed);

/* The error for a request that finds `max_waiting` reached. */
int qdi_stream_refuse(qd_stream *stream);

/* Takes a stream that has no requests off its schedule. */
void qdi_stream_detach(qd_stream *stream);

/* Notes that it has no path now. Returns since when that has been so. */
uint64_t qdi_stream_lacks_path(qd_stream *stream);
void qdi_stream_has_path(qd_stream *stream);

QDI_HOT void qdi_stream_count_success(qd_stream *stream, const struct qdi_success *success)
{
    qdi_successes_add(&stream->done, &stream->buckets, success);
}

static inline void qdi_stream_count_failure(qd_stream *stream)
{
    stream->failed++;
}

void qdi_stream_read(const qd_stream *stream, qd_stream_stats *stats);

#endif
