/* Placing a stream in the lane that its first request calls for, and picking the next to serve. */
#ifndef QDI_CORE_SCHEDULE_LANES_H
#define QDI_CORE_SCHEDULE_LANES_H

#include "core/schedule/levels.h"
#include "core/schedule/share.h"
#include "core/schedule/shared_cap.h"

QDI_HOT void qdi_lanes_leave(qd_stream *stream, bool plain)
{
    struct qdi_schedule *schedule = stream->schedule;
    struct qdi_heap *lane = &schedule->lanes[qdi_stream_lane(stream, plain)].streams;

    qdi_heap_remove(lane, &stream->turn);
    if (qdi_heap_empty(lane))
        schedule->busy_lanes &= ~QDI_LANE_BIT(qdi_stream_lane(stream, plain));
}

/* `due_ns` is when its first request turns urgent. */
QDI_HOT void qdi_lanes_join(qd_stream *stream, uint64_t due_ns, bool plain)
{
    struct qdi_schedule *schedule = stream->schedule;
    const struct qdi_request *head = qdi_stream_head(stream);
    bool retried = !plain && (head->flags & QDI_RETRIED);
    unsigned lane = QDI_FAIR_LANE;

    if (!plain && qdi_stream_is_born_urgent(stream))
        lane = QDI_URGENT_LANE;
    else if (retried ||
             (due_ns != QD_NEVER && (stream->level == QD_URGENT || schedule->strict_order)))
        lane = QDI_DUE_LANE;
    if (!plain && schedule->by_level)
        lane += head->io.op +
                (lane == QDI_URGENT_LANE ? 0 : (stream->level - (unsigned)QD_LOW) * QDI_OPS);

    uint64_t key = retried ? 0 : qdi_min(due_ns, INT64_MAX);
    if (lane < QDI_DUE_LANE)
        key = qdi_share_key(stream, &schedule->lanes[lane], plain);
    stream->lane = (uint8_t)lane;
    qdi_heap_insert(&schedule->lanes[lane].streams, &stream->turn, key);
    schedule->busy_lanes |= QDI_LANE_BIT(lane);
}

/* Sets the level of a stream's first request, and its timer. Returns when that turns urgent. */
QDI_HOT uint64_t qdi_lanes_age(qd_stream *stream, uint64_t now_ns)
{
    qd_targets targets = {
        .arrived_ns = qdi_stream_head(stream)->arrived_ns,
        .max_delay_ns = stream->config.max_delay_ns,
        .floor_ns = stream->rates.floor.next_ns,
        .min_iops = stream->config.min_iops,
        .urgency = stream->config.urgency,
    };
    qd_standing standing = QDI_INLINED(qdi_urgency_standing)(&targets, now_ns);

    stream->level = (uint8_t)standing.level;
    qdi_timer_hasten(stream->schedule->base, &stream->timer, standing.next_ns);
    return standing.due_ns;
}

/* When its pace lets a stream send. Its floor overrides that. */
static inline uint64_t qdi_lanes_paced_ns(const qd_stream *stream)
{
    return qdi_min(stream->pace.next_ns,
                   stream->config.min_iops ? stream->rates.floor.next_ns : QD_NEVER);
}

/* Queues a stream that is in no lane, unless it has nothing to send or has met a cap. */
QDI_HOT void qdi_lanes_place(qd_stream *stream, uint64_t now_ns, bool plain)
{
    if (!stream->waiting || stream->in_flight >= stream->max_in_flight)
        return;
    if (!stream->has_rate_or_target) {
        qdi_lanes_join(stream, QD_NEVER, plain);
        return;
    }
    uint64_t allowed_ns = qdi_rates_allowed_ns(&stream->rates);
    if (QDI_UNLIKELY(stream->pace.next_ns > qdi_max(allowed_ns, now_ns))) {
        stream->pace.held_rate = stream->pace.rate;
        allowed_ns = qdi_max(allowed_ns, qdi_lanes_paced_ns(stream));
    }
    if (allowed_ns > now_ns) {
        qdi_timer_hasten(stream->schedule->base, &stream->timer, allowed_ns);
        return;
    }
    uint64_t due_ns =
        !plain && qdi_stream_is_born_urgent(stream) ? QD_NEVER : qdi_lanes_age(stream, now_ns);
    if (QDI_LIKELY(!stream->account.cap) || qdi_shared_cap_admit(stream, due_ns))
        qdi_lanes_join(stream, due_ns, plain);
}

QDI_HOT uint64_t qdi_lanes_of_next_tier(const struct qdi_schedule *schedule, uint64_t lanes)
{
    uint64_t fair = lanes & QDI_FAIR_LANES;
    uint64_t urgent = lanes & QDI_URGENT_LANES;
    uint64_t due = lanes & QDI_DUE_LANES;

    if (fair == lanes || (fair && schedule->passed_fair >= QDI_MAX_PASSES))
        return fair;
    return due && (!urgent || schedule->passed_due >= QDI_MAX_PASSES) ? due : urgent;
}

/* The stream to serve next, from among `lanes`, which is not 0. */
QDI_HOT qd_stream *qdi_lanes_pick(const struct qdi_schedule *schedule, uint64_t lanes)
{
    struct qdi_heap_node *best = NULL;
    uint64_t best_key = 0;

    lanes = qdi_lanes_of_next_tier(schedule, lanes);
    if (QDI_LIKELY(!(lanes & (lanes - 1))))
        return qdi_stream_of(qdi_heap_first(&schedule->lanes[qdi_log2(lanes)].streams));
    if (schedule->level_order && (lanes & QDI_FAIR_LANES))
        lanes = qdi_levels_next(schedule, (uint32_t)lanes);
    do {
        const struct qdi_lane *lane = &schedule->lanes[qdi_log2(lanes)];
        struct qdi_heap_node *first = qdi_heap_first(&lane->streams);
        if (!best || qdi_key_before(first->key + lane->shift, best_key)) {
            best = first;
            best_key = first->key + lane->shift;
        }
        lanes &= ~QDI_LANE_BIT(qdi_log2(lanes));
    } while (lanes);
    return qdi_stream_of(best);
}

QDI_HOT void qdi_lanes_count_pass(uint8_t *passes, bool passed)
{
    *passes = (uint8_t)(*passes + (passed && *passes < QDI_MAX_PASSES));
}

/* A queued stream is being served, and the lower tiers passed over. */
QDI_HOT void qdi_lanes_serve(const qd_stream *stream, bool plain)
{
    struct qdi_schedule *schedule = stream->schedule;

    if (qdi_stream_lane(stream, plain) < QDI_URGENT_LANE) {
        schedule->passed_fair = 0;
        if (!plain && QDI_UNLIKELY(schedule->level_order))
            qdi_levels_serve(schedule, stream->lane);
        return;
    }
    qdi_lanes_count_pass(&schedule->passed_fair,
                         stream->level >= QD_URGENT && (schedule->busy_lanes & QDI_FAIR_LANES));
    if (stream->lane >= QDI_DUE_LANE)
        schedule->passed_due = 0;
    else
        qdi_lanes_count_pass(&schedule->passed_due, schedule->busy_lanes & QDI_DUE_LANES);
}

/* Whether the tier of a lane has been passed over too often. */
QDI_HOT bool qdi_lanes_starved(const struct qdi_schedule *schedule, unsigned lane)
{
    return (lane < QDI_DUE_LANE ? schedule->passed_fair : schedule->passed_due) >= QDI_MAX_PASSES;
}

#endif
