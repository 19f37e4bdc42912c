/*
 * The order in which a device serves its streams. A stream is queued, by the request at its head,
 * in a lane of one of three tiers: born urgent, due (or retried), and fair. The due tier is ordered
 * by time, the other two by virtual time, which a send advances by its size over its weight.
 */
#ifndef QDI_CORE_SCHEDULE_H
#define QDI_CORE_SCHEDULE_H

#include "core/state.h"
#include "policy/urgency.h"

#define QDI_LANE_RANGE(first, end) ((UINT64_C(1) << (end)) - (UINT64_C(1) << (first)))
#define QDI_FAIR_LANES QDI_LANE_RANGE(QDI_FAIR, QDI_BORN_URGENT)
#define QDI_BORN_LANES QDI_LANE_RANGE(QDI_BORN_URGENT, QDI_DUE)
#define QDI_DUE_LANES QDI_LANE_RANGE(QDI_DUE, QDI_LANES)

/* A tier that has been passed over this often goes next, so it gets at least 1.5% of the sends. */
#define QDI_MAX_PASSES 64

/* How many of its own requests a stream can fall behind its share, or run ahead on its targets. */
#define QDI_SHARE_SLACK 8

void qdi_schedule_init_device(struct qdi_device *device);
void qdi_schedule_init_stream(qd_stream *stream);

/* Queues a stream anew, after any change to it. */
void qdi_schedule_refresh(qd_stream *stream);

/* Takes a stream out of turn until it is refreshed: its flush or discard has met their limit. */
void qdi_schedule_park(qd_stream *stream);

/* As qdi_schedule_refresh() for all of a device's streams, after a change in its settings or path
 * limits. */
void qdi_schedule_rebuild(struct qdi_device *device);

/* Takes a waiting request out of its stream, to end it. */
void qdi_schedule_withdraw(struct qdi_request *request);

/* Takes any waiting request of a queued stream, to send it, and charges the stream. */
void qdi_schedule_take(struct qdi_request *request);

/* Puts a request that came back ahead of those that have not been sent. */
void qdi_schedule_retry(struct qdi_request *request);

/* The stream to serve next, from among `lanes`, which is not 0. */
qd_stream *qdi_schedule_pick(const struct qdi_device *device, uint64_t lanes);

/* Whether a stream's tier has been passed over too often. */
bool qdi_schedule_starved(const qd_stream *stream);

/* A flush or discard is limited only if that holds up no read or write behind it. */
static inline bool qdi_schedule_only_slow(const qd_stream *stream)
{
    return stream->waiting_slow == stream->waiting;
}

static inline qd_stream *qdi_stream_of(struct qdi_heap_node *turn)
{
    return (qd_stream *)(void *)turn;
}

/* Credit counts in requests like the next one, or a large one's would buy hundreds of small ones.
 */
QDI_HOT uint64_t qdi_schedule_credit(const qd_stream *stream)
{
    const struct qdi_request *head = qdi_request_of(stream->queue.next);

    return QDI_SHARE_SLACK * qdi_share_cost(stream->share_rate, qdi_window_bytes(head));
}

/* The virtual time of a stream with a request waiting, brought up to within its credit. */
QDI_HOT uint64_t qdi_schedule_start(const qd_stream *stream, uint64_t present)
{
    if (stream->virtual_time - present <= QDI_SHARE_SLACK * stream->last_cost)
        return stream->virtual_time;
    return present - qdi_min(present - stream->virtual_time, qdi_schedule_credit(stream));
}

/* What a stream took while no other was waiting, it does not owe to any that comes later. */
QDI_HOT void qdi_schedule_note_finish(const qd_stream *stream, bool born_urgent)
{
    struct qdi_device *device = stream->device;

    if (qdi_key_before(device->finish_time[born_urgent], stream->virtual_time))
        device->finish_time[born_urgent] = stream->virtual_time;
    if (!stream->waiting &&
        !(device->busy_lanes & (born_urgent ? QDI_BORN_LANES : ~QDI_BORN_LANES)))
        device->virtual_time[born_urgent] = device->finish_time[born_urgent];
}

/* As qdi_schedule_refresh(), for a stream that had nothing waiting and now has a new request. */
QDI_HOT void qdi_schedule_place(qd_stream *stream)
{
    struct qdi_device *device = stream->device;

    if (!QDI_FAST_PATHS ||
        QDI_UNLIKELY(!stream->plain || stream->in_flight >= stream->max_in_flight ||
                     !device->open_paths)) {
        qdi_schedule_refresh(stream);
        return;
    }
    uint64_t present = device->virtual_time[stream->lane != QDI_FAIR];
    qdi_heap_insert(&device->lanes[stream->lane].streams, &stream->turn,
                    qdi_schedule_start(stream, present));
    device->busy_lanes |= UINT64_C(1) << stream->lane;
}

/* As qdi_schedule_take(), for the head of a plain stream in the fair tier. */
QDI_HOT void qdi_schedule_take_fair(struct qdi_device *device, qd_stream *stream,
                                    struct qdi_request *request)
{
    struct qdi_heap *lane = &device->lanes[QDI_FAIR].streams;
    uint64_t start = stream->turn.key;

    qdi_list_unlink(&request->link);
    qdi_heap_remove(lane, &stream->turn);
    if (qdi_key_before(device->virtual_time[0], start))
        device->virtual_time[0] = start;
    device->passed_fair = 0;
    stream->last_cost = qdi_share_cost(stream->share_rate, request->io.bytes);
    stream->virtual_time = start + stream->last_cost;
    stream->in_flight++;
    device->waiting--;
    if (--stream->waiting && stream->in_flight < stream->max_in_flight)
        qdi_heap_insert(lane, &stream->turn, qdi_schedule_start(stream, device->virtual_time[0]));
    else if (qdi_heap_empty(lane))
        device->busy_lanes &= ~(UINT64_C(1) << QDI_FAIR);
    qdi_schedule_note_finish(stream, false);
}

/* Counts out a request that was in flight or held, and is not going back to wait. */
QDI_HOT void qdi_schedule_release(qd_stream *stream)
{
    if (QDI_UNLIKELY(stream->in_flight-- == stream->max_in_flight))
        qdi_schedule_refresh(stream);
}

#endif
