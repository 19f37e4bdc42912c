/* A stream's queue: requests join it, leave it to be sent or ended, and come back to be retried. */
#ifndef QDI_CORE_SCHEDULE_QUEUE_H
#define QDI_CORE_SCHEDULE_QUEUE_H

#include "core/schedule/lanes.h"

/* Queues a stream anew, after any change to it. */
void qdi_queue_refresh(qd_stream *stream);

/* The same for a stream that is in no lane or line, such as one that was empty. */
void qdi_queue_start(qd_stream *stream);

/* Takes a stream out of turn until it is refreshed: its flush or discard has met their limit. */
void qdi_queue_park(qd_stream *stream);

/* Takes a waiting request out of its stream, to end it. */
void qdi_queue_withdraw(struct qdi_request *request);

/* Puts a request that came back ahead of those that have not been sent. */
void qdi_queue_retry(struct qdi_request *request);

/* Has the host told, if a request that met `max_waiting` would get another answer now. */
void qdi_queue_note_room(qd_stream *stream);

/* The first stream that is parked for this operation, or NULL. */
static inline qd_stream *qdi_queue_first_parked(const struct qdi_schedule *schedule, qd_op op)
{
    const struct qdi_list *line = &schedule->parked[op - QD_OP_FLUSH];

    return qdi_list_empty(line) ? NULL : QDI_CONTAINER(line->next, qd_stream, parking);
}

/* A flush or discard is limited only if that holds up no read or write behind it. */
static inline bool qdi_queue_only_slow(const qd_stream *stream)
{
    return stream->waiting_slow == stream->waiting;
}

/* Counts a request as waiting, with a `change` of 1, or as no longer waiting, with -1. */
QDI_HOT void qdi_queue_count(qd_stream *stream, const struct qdi_request *request, int change,
                             bool plain)
{
    stream->waiting += (uint32_t)change;
    stream->schedule->waiting += (uint32_t)change;
    if (!plain && QDI_UNLIKELY(qdi_op_is_slow(request->io.op))) {
        stream->waiting_slow += (uint32_t)change;
        stream->schedule->waiting_slow += (uint32_t)change;
    }
}

/* Returns false if it is behind another, and changes nothing that the device could act on. */
QDI_HOT bool qdi_queue_add(qd_stream *stream, struct qdi_request *request)
{
    qdi_list_append(&stream->queue, &request->link);
    qdi_queue_count(stream, request, 1, false);
    stream->schedule->arrivals += !qdi_op_is_slow(request->io.op);
    if (stream->waiting == 1)
        qdi_queue_start(stream);
    else if (QDI_UNLIKELY(stream->parked) && !qdi_queue_only_slow(stream))
        qdi_queue_refresh(stream);
    else
        return false;
    return true;
}

QDI_HOT void qdi_queue_unlink(qd_stream *stream, struct qdi_request *request, bool plain)
{
    if (!plain && QDI_UNLIKELY(stream->last_retried == &request->link))
        stream->last_retried = request->link.prev;
    qdi_list_unlink(&request->link);
    qdi_queue_count(stream, request, -1, plain);
    if (QDI_UNLIKELY(stream->refused))
        qdi_queue_note_room(stream);
}

/* Takes any waiting request of a stream that is in a lane, to send it, and charges the stream. */
QDI_HOT void qdi_queue_take(qd_stream *stream, struct qdi_request *request, uint64_t now_ns,
                            bool plain)
{
    bool first = plain || !(request->flags & QDI_RETRIED);

    qdi_lanes_serve(stream, plain);
    if (QDI_LIKELY(first))
        qdi_share_charge(stream, request, plain);
    if (stream->has_rate_or_target) {
        qdi_rates_charge(&stream->rates, &stream->config, request->io.bytes, first, now_ns);
        qdi_shared_cap_spend(stream);
        if (QDI_UNLIKELY(stream->pace.rate))
            qdi_pace_charge(&stream->pace, qdi_op_is_slow(request->io.op) ? 0 : request->io.bytes,
                            stream->number, now_ns);
    }
    qdi_queue_unlink(stream, request, plain);
    stream->in_flight++;
    /* Without the fast paths there is no need for a second, inlined copy of these two. */
    if (QDI_FAST_PATHS) {
        qdi_lanes_leave(stream, plain);
        qdi_lanes_place(stream, now_ns, plain);
    } else {
        qdi_queue_refresh(stream);
    }
    if (!stream->waiting)
        qdi_share_reset_if_alone(stream, plain);
}

/* Counts out a request that was in flight or held, and is not going back to wait. */
QDI_HOT void qdi_queue_release(qd_stream *stream)
{
    if (QDI_UNLIKELY(stream->in_flight-- == stream->max_in_flight))
        qdi_queue_refresh(stream);
}

#endif
