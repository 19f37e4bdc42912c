/*
 * The streams of one device, and the order in which it serves them. A stream is queued, by the
 * request at its head, in a lane of one of three tiers: born urgent, due (or retried), and fair.
 * The due tier is ordered by time, and the other two by virtual time, which a send advances by its
 * size over its stream's weight.
 *
 * Functions here that take `plain` are inlined with a constant. True promises that the stream is in
 * the first fair lane, that `by_level` is not set, and that no flush or discard is waiting. The
 * compiler then leaves out what cannot happen.
 */
#ifndef QDI_CORE_SCHEDULE_SCHEDULE_H
#define QDI_CORE_SCHEDULE_SCHEDULE_H

#include "core/base/timer.h"
#include "core/request/request.h"
#include "core/request/successes.h"
#include "core/schedule/caps.h"
#include "core/schedule/pace.h"
#include "policy/target/governor.h"
#include "policy/traffic/traffic.h"

/* The first lane of each tier. A tier has one lane, or one for each level and operation. */
enum {
    QDI_FAIR_LANE = 0,
    QDI_URGENT_LANE = QDI_FAIR_LANE + 3 * QDI_OPS,
    QDI_DUE_LANE = QDI_URGENT_LANE + QDI_OPS,
    QDI_LANES = QDI_DUE_LANE + 4 * QDI_OPS
};

/* Sets of lanes. */
#define QDI_LANE_BIT(lane) (UINT64_C(1) << (lane))
#define QDI_FAIR_LANES (QDI_LANE_BIT(QDI_URGENT_LANE) - QDI_LANE_BIT(QDI_FAIR_LANE))
#define QDI_URGENT_LANES (QDI_LANE_BIT(QDI_DUE_LANE) - QDI_LANE_BIT(QDI_URGENT_LANE))
#define QDI_DUE_LANES (QDI_LANE_BIT(QDI_LANES) - QDI_LANE_BIT(QDI_DUE_LANE))

/* A tier that has been passed over this often goes next, so it gets at least 1.5% of the sends. */
#define QDI_MAX_PASSES 64

/* Streams whose first requests could use the same paths, so that one answer serves for all. */
struct qdi_lane {
    struct qdi_heap streams;
    uint64_t shift; /* Added to their keys to give virtual times. */
};

/* Born urgent streams share among themselves, and so do all others. */
struct qdi_share_clock {
    uint64_t present;
    uint64_t latest; /* The greatest virtual time of any of its streams. */
};

struct qdi_schedule {
    uint64_t busy_lanes;
    uint64_t open_lanes;
    struct qdi_share_clock clocks[2]; /* Indexed by whether a stream is born urgent. */
    uint32_t waiting;
    uint32_t waiting_slow;   /* Flushes and discards among those. */
    uint32_t arrivals;       /* The reads and writes that it has ever been given. It wraps. */
    uint8_t passed_fair;     /* Urgent sends since the fair tier last had one. */
    uint8_t passed_due;      /* Likewise born urgent sends, for the due tier. */
    uint8_t passed_level[2]; /* Likewise fair sends of a higher level, for low and normal. */
    bool by_level;           /* Paths or `level_order` tell levels apart, so each has its lanes. */
    bool level_order;
    bool strict_order;
    struct qdi_base *base;
    struct qdi_lane lanes[QDI_LANES];
    struct qdi_list parked[2]; /* Streams that wait for the limit on flushes, and on discards. */
    struct qdi_list streams;
    uint32_t parked_count;
    uint32_t made; /* How many streams it has ever had. */
};

/* A stream's dealings with a shared cap. */
struct qdi_cap_account {
    struct qdi_shared_cap *cap; /* Or NULL. */
    struct qdi_heap_node turn;  /* Its place in one of that cap's lines. */
    uint64_t virtual_time;
    uint64_t last_cost;
    uint64_t bytes; /* Of the request that it last paid for. */
    uint8_t op;
    bool paid; /* That has yet to be sent. If it never is, one like it can go in its place. */
    uint8_t line;
};

struct qd_stream {
    struct qdi_heap_node turn; /* Its place in a lane. */
    struct qdi_list queue;     /* Waiting requests; retried ones first. */
    struct qdi_schedule *schedule;
    uint64_t virtual_time;
    uint64_t last_cost;
    uint32_t share_rate;
    uint32_t waiting;
    uint32_t waiting_slow; /* Flushes and discards among those. */
    uint32_t in_flight;    /* Or held. */
    uint32_t max_in_flight;
    uint32_t max_waiting; /* 0 once it is closed. */
    bool parked;
    bool in_cap_line;
    uint8_t lane;
    uint8_t level; /* Of the request at its head: a qd_urgency, or QDI_BORN_URGENT. */
    bool has_rate_or_target;
    bool has_latency_target;
    bool closed; /* It refuses requests. */
    bool removed;
    bool refused; /* It met `max_waiting`, and the host has yet to hear that there is room. */
    struct qdi_list *last_retried; /* The queue itself if there is none. */
    struct qdi_totals done;

    qd_stream_config config; /* With the defaults filled in. A cap of 0 is none. */
    struct qdi_rates rates;
    struct qdi_cap_account account;
    struct qdi_pace pace;
    struct qdi_timer timer; /* For the end of a cap's wait, or the next rise in level. */
    struct qdi_list sibling;
    struct qdi_list parking;
    struct qdi_list retired;      /* In the controller's list, once it waits only to be freed. */
    uint64_t no_path_ns;          /* Since when it has had no path, or 0. */
    uint64_t no_path_after;       /* `done.requests` at that time. */
    struct qdi_governor governor; /* Of its latency target, */
    uint64_t active_until_ns;     /* which counts until then, or while it has requests. */
    uint32_t number;
    uint64_t failed;
    uint64_t requeued;
    struct qdi_buckets buckets;
};

static inline qd_stream *qdi_stream_of(struct qdi_heap_node *turn)
{
    return QDI_CONTAINER(turn, qd_stream, turn);
}

static inline qd_stream *qdi_stream_of_sibling(struct qdi_list *link)
{
    return QDI_CONTAINER(link, qd_stream, sibling);
}

/* Something must be waiting. */
static inline struct qdi_request *qdi_stream_head(const qd_stream *stream)
{
    return qdi_request_of(stream->queue.next);
}

static inline bool qdi_stream_is_born_urgent(const qd_stream *stream)
{
    return stream->level == QDI_BORN_URGENT;
}

QDI_HOT unsigned qdi_stream_lane(const qd_stream *stream, bool plain)
{
    return plain ? QDI_FAIR_LANE : stream->lane;
}

/* The lanes that have a stream and may send. */
QDI_HOT uint64_t qdi_schedule_lanes(const struct qdi_schedule *schedule)
{
    return schedule->busy_lanes & schedule->open_lanes;
}

/* While `only`, none but born urgent streams may send. */
static inline void qdi_schedule_only_urgent(struct qdi_schedule *schedule, bool only)
{
    schedule->open_lanes = only ? QDI_URGENT_LANES : UINT64_MAX;
}

#endif
