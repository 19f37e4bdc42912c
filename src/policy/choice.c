/* Choosing a path: which are within their limits, and how the selection rules score them. */
#include "policy/traffic.h"

#include "util/settings.h"

/*
 * Each path bids for a request, and the lowest bid wins. From the top, a bid holds the path's rank,
 * whether the request would have to wait, and the selection rule's score.
 */
#define BID_WAIT QDI_SCORE_LIMIT
#define BID_CLOSED UINT64_MAX

/* What is left under a level's limits. */
struct room {
    uint64_t requests;
    uint64_t bytes;
    uint64_t from_ns;
};

static const qd_level_limit *limit_of(const qd_traffic_config *config, uint32_t level)
{
    if (level == QD_LOW)
        return &config->low;
    return level == QD_NORMAL ? &config->normal : &config->high;
}

static uint64_t scaled(uint64_t limit, uint32_t percent)
{
    if (!limit)
        return UINT64_MAX;
    return percent == 100 ? limit : qdi_max(qdi_scale(limit, percent, 100), 1);
}

static struct room room_for(const qd_traffic *traffic, uint32_t level)
{
    const qd_level_limit *limit = limit_of(&traffic->config, level);
    uint32_t counts = limit->counts ? limit->counts : QD_BIT(level);
    uint64_t spacing_ns =
        limit->spacing_ns ? qdi_scale(limit->spacing_ns, 100, traffic->scale_percent) : 0;
    struct room room = {
        .requests = qdi_narrow(scaled(limit->max_requests, traffic->scale_percent)),
        .bytes = scaled(limit->max_bytes, traffic->scale_percent),
    };

    for (uint32_t counted = QD_LOW; counted <= QD_URGENT; counted++) {
        if (!(counts & QD_BIT(counted)))
            continue;
        room.requests = qdi_sub(room.requests, traffic->level_requests[counted]);
        room.bytes = qdi_sub(room.bytes, traffic->level_bytes[counted]);
        if (spacing_ns && traffic->level_sent_ns[counted] != QD_NEVER)
            room.from_ns =
                qdi_max(room.from_ns, qdi_add(traffic->level_sent_ns[counted], spacing_ns));
    }
    return room;
}

uint64_t qdi_traffic_stamp_ns(const qd_traffic *traffic, uint32_t level, uint64_t late_ns,
                              uint64_t now_ns)
{
    if (!late_ns || level == QD_URGENT || !limit_of(&traffic->config, level)->spacing_ns)
        return now_ns;
    return qdi_clamp(room_for(traffic, level).from_ns, now_ns - late_ns, now_ns);
}

/* Requests outweigh bytes, which count in KiB. Unlimited room still falls as traffic rises. */
static uint64_t headroom_score(const struct room *room)
{
    const uint64_t request_mask = (UINT64_C(1) << 24) - 1;
    const uint64_t byte_mask = (UINT64_C(1) << 31) - 1;
    uint64_t requests = room->requests >> 31 ? room->requests & request_mask
                                             : qdi_min(room->requests, request_mask / 2);

    return (request_mask - requests) << 31 | (byte_mask - qdi_min(room->bytes >> 10, byte_mask));
}

static uint64_t score(const qd_traffic *traffic, uint32_t selection, const struct room *room)
{
    switch (selection) {
    case QD_SELECT_LEAST_TRAFFIC:
        return traffic->requests;
    case QD_SELECT_ROUND_ROBIN:
        return 0;
    case QD_SELECT_LOWEST_ID:
        return traffic->id;
    case QD_SELECT_HIGHEST_ID:
        return UINT32_MAX - traffic->id;
    case QD_SELECT_HEADROOM:
        return headroom_score(room);
    default:
        return qdi_traffic_service_time(traffic);
    }
}

bool qdi_traffic_open(const qd_traffic *traffic, uint32_t level, uint32_t op)
{
    const qd_traffic_config *config = &traffic->config;

    return !(config->closed_levels & QD_BIT(level)) && (!config->ops || (config->ops & QD_BIT(op)));
}

static uint64_t bid_of(const qd_traffic *traffic, const qd_demand *demand, uint64_t now_ns,
                       uint64_t *wake_ns)
{
    if (traffic->rank == QD_RANK_UNUSABLE || !qdi_traffic_open(traffic, demand->level, demand->op))
        return BID_CLOSED;
    uint64_t rank = (uint64_t)traffic->rank << 56;
    if (traffic->blocked > (demand->born_urgent ? QD_BLOCKED_RESERVE : QD_BLOCKED_NONE))
        return rank | BID_WAIT;
    if (demand->level == QD_URGENT || !(traffic->limited || demand->selection))
        return rank | qdi_traffic_service_time(traffic);

    struct room room = room_for(traffic, demand->level);
    if (!room.requests || !room.bytes)
        return rank | BID_WAIT;
    if (room.from_ns > now_ns) {
        *wake_ns = qdi_min(*wake_ns, room.from_ns);
        return rank | BID_WAIT;
    }
    return rank | score(traffic, demand->selection, &room);
}

int qdi_traffic_choose(const qd_traffic *const *paths, uint32_t count, const qd_demand *demand,
                       uint64_t now_ns, uint64_t *wake_ns)
{
    int best = 0;
    uint64_t best_bid = BID_CLOSED;

    for (uint32_t left = count, turn = demand->turn; left; left--, turn++) {
        turn = turn < count ? turn : 0;
        uint64_t bid = bid_of(paths[turn], demand, now_ns, wake_ns);
        best = bid < best_bid ? (int)turn : best;
        best_bid = qdi_min(bid, best_bid);
    }
    if (best_bid & BID_WAIT)
        return best_bid == BID_CLOSED ? QD_ERR_NOT_FOUND : QD_ERR_AGAIN;
    return best;
}

int qd_traffic_choose(const qd_traffic *const *paths, uint32_t count, const qd_demand *demand,
                      uint64_t now_ns, uint64_t *wake_ns)
{
    uint64_t ignored_ns = QD_NEVER;

    if ((count && !paths) || count > INT32_MAX || !demand || QDI_RESERVED_SET(demand))
        return QD_ERR_INVALID;
    if (demand->level < QD_LOW || demand->level > QD_URGENT || demand->op >= QDI_OPS ||
        demand->selection > QD_SELECT_HEADROOM)
        return QD_ERR_INVALID;
    for (uint32_t i = 0; i < count; i++) {
        if (!paths[i])
            return QD_ERR_INVALID;
    }
    return qdi_traffic_choose(paths, count, demand, now_ns, wake_ns ? wake_ns : &ignored_ns);
}
