/* Start-time fair queueing: a stream's virtual time, and how much credit it may keep. */
#ifndef QDI_CORE_SCHEDULE_SHARE_H
#define QDI_CORE_SCHEDULE_SHARE_H

#include "core/schedule/schedule.h"

/* How many of its own requests a stream can fall behind its share, or run ahead on its targets. */
#define QDI_SHARE_SLACK 8

QDI_HOT struct qdi_share_clock *qdi_share_clock(const qd_stream *stream, bool plain)
{
    return &stream->schedule->clocks[!plain && qdi_stream_is_born_urgent(stream)];
}

QDI_HOT uint64_t qdi_share_cost_of(const qd_stream *stream, const struct qdi_request *request,
                                   bool plain)
{
    return qdi_share_cost(stream->share_rate,
                          !plain && qdi_op_is_slow(request->io.op) ? 0 : request->io.bytes);
}

/* Credit counts in requests like the next, or a large one's would buy hundreds of small ones. */
QDI_HOT uint64_t qdi_share_credit(const qd_stream *stream)
{
    return QDI_SHARE_SLACK * qdi_share_cost_of(stream, qdi_stream_head(stream), false);
}

/* The virtual time of a stream with a request waiting, brought up to within its credit. */
QDI_HOT uint64_t qdi_share_start(const qd_stream *stream, uint64_t present)
{
    if (stream->virtual_time - present <= QDI_SHARE_SLACK * stream->last_cost)
        return stream->virtual_time;
    return present - qdi_min(present - stream->virtual_time, qdi_share_credit(stream));
}

/*
 * A lane that path limits hold back falls behind the others. Moving it forward whole denies it
 * credit for that time, and yet keeps the shares of the streams within it.
 */
static inline void qdi_share_catch_up(struct qdi_lane *lane, uint64_t present)
{
    struct qdi_heap_node *first = qdi_heap_first(&lane->streams);

    if (!first)
        return;
    uint64_t earliest = present - qdi_share_credit(qdi_stream_of(first));
    if (qdi_key_before(first->key + lane->shift, earliest))
        lane->shift = earliest - first->key;
}

/* The key with which a stream joins a lane that is ordered by virtual time. */
QDI_HOT uint64_t qdi_share_key(const qd_stream *stream, struct qdi_lane *lane, bool plain)
{
    uint64_t present = qdi_share_clock(stream, plain)->present;
    uint64_t start = qdi_share_start(stream, present);

    if (plain || !stream->schedule->by_level)
        return start;
    if (start != stream->virtual_time)
        qdi_share_catch_up(lane, present);
    return start - lane->shift;
}

/* Charges a queued stream. Sends made for a target count too, so that the two do not add up. */
QDI_HOT void qdi_share_charge(qd_stream *stream, const struct qdi_request *request, bool plain)
{
    struct qdi_share_clock *clock = qdi_share_clock(stream, plain);
    uint64_t cost = qdi_share_cost_of(stream, request, plain);
    uint64_t start = stream->turn.key;

    if (qdi_stream_lane(stream, plain) >= QDI_DUE_LANE) {
        uint64_t latest = clock->present + (QDI_SHARE_SLACK - 1) * cost;
        start = qdi_share_start(stream, clock->present);
        start = qdi_key_before(latest, start) ? latest : start;
    } else {
        if (!plain && stream->schedule->by_level) {
            struct qdi_lane *lane = &stream->schedule->lanes[stream->lane];
            qdi_share_catch_up(lane, clock->present);
            start += lane->shift;
        }
        if (qdi_key_before(clock->present, start))
            clock->present = start;
    }
    stream->virtual_time = start + cost;
    stream->last_cost = cost;
    if (qdi_key_before(clock->latest, stream->virtual_time))
        clock->latest = stream->virtual_time;
}

/* What a stream took while no other was waiting, it does not owe to any that comes later. */
QDI_HOT void qdi_share_reset_if_alone(const qd_stream *stream, bool plain)
{
    uint64_t rivals =
        !plain && qdi_stream_is_born_urgent(stream) ? QDI_URGENT_LANES : ~QDI_URGENT_LANES;
    struct qdi_share_clock *clock = qdi_share_clock(stream, plain);

    if (!(stream->schedule->busy_lanes & rivals))
        clock->present = clock->latest;
}

#endif
