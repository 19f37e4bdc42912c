/* Choosing a path: which are within their limits, and how the selection rules score them. */
#include "policy/traffic/traffic.h"

#include "util/settings.h"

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

uint64_t qdi_traffic_score(const qd_traffic *traffic, struct qdi_choice *choice)
{
    struct room room = room_for(traffic, choice->demand->level);

    if (!room.requests || !room.bytes)
        return QDI_COST_WAIT;
    if (room.from_ns > choice->now_ns) {
        choice->wake_ns = qdi_min(choice->wake_ns, room.from_ns);
        return QDI_COST_WAIT;
    }
    return score(traffic, choice->demand->selection, &room);
}

int qdi_traffic_choose_any(const qd_traffic *const *paths, uint32_t count,
                           struct qdi_choice *choice)
{
    return qdi_traffic_choose(paths, count, choice, false);
}

int qd_traffic_choose(const qd_traffic *const *paths, uint32_t count, const qd_demand *demand,
                      uint64_t now_ns, uint64_t *wake_ns)
{
    struct qdi_choice choice = {.demand = demand, .now_ns = now_ns, .wake_ns = QD_NEVER};

    if ((count && !paths) || count > INT32_MAX || !demand || QDI_RESERVED_SET(demand))
        return QD_ERR_INVALID;
    if (demand->level < QD_LOW || demand->level > QD_URGENT || demand->op >= QDI_OPS ||
        demand->selection > QD_SELECT_HEADROOM)
        return QD_ERR_INVALID;
    for (uint32_t i = 0; i < count; i++) {
        if (!paths[i])
            return QD_ERR_INVALID;
    }
    int index = qdi_traffic_choose_any(paths, count, &choice);
    if (wake_ns)
        *wake_ns = qdi_min(*wake_ns, choice.wake_ns);
    return index;
}
