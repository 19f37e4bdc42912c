/* A path's traffic limits: their settings, their counts and their self-adjustment. */
#include "policy/traffic/traffic.h"

#include "util/settings.h"

#define MIN_PERCENT 6
#define MAX_PERCENT 800

const char *qd_traffic_check(const qd_traffic_config *config)
{
    if (!config)
        return NULL;
    if (QDI_RESERVED_SET(config))
        return "traffic.reserved: must be zero";
    if ((config->low.counts | config->normal.counts | config->high.counts) & ~QD_ALL_LEVELS)
        return "traffic.counts: must be made of QD_BIT() of levels";
    if (config->closed_levels & ~QD_URGENT_ONLY)
        return "traffic.closed_levels: must be made of QD_BIT() of levels below urgent";
    if (config->ops >= QD_BIT(QDI_OPS))
        return "traffic.ops: must be made of QD_BIT() of operations";
    return NULL;
}

int qd_traffic_configure(qd_traffic *traffic, const qd_traffic_config *config)
{
    if (!traffic)
        return QD_ERR_INVALID;
    if (qd_traffic_check(config))
        return QD_ERR_CONFIG;
    traffic->config = config ? *config : (qd_traffic_config){0};
    traffic->limited = !qdi_is_zero(&traffic->config, sizeof traffic->config);
    traffic->scale_percent = 100;
    return 0;
}

int qd_traffic_init(qd_traffic *traffic, const qd_traffic_config *config)
{
    qd_traffic fresh = {.slowness = QDI_SLOWNESS_ONE};
    int error = traffic ? qd_traffic_configure(&fresh, config) : QD_ERR_INVALID;

    if (error)
        return error;
    for (unsigned level = 0; level < QD_LEVELS; level++)
        fresh.level_sent_ns[level] = QD_NEVER;
    *traffic = fresh;
    return 0;
}

void qdi_traffic_send_level(qd_traffic *traffic, uint32_t level, uint64_t bytes, uint64_t now_ns)
{
    traffic->level_requests[level]++;
    traffic->level_bytes[level] += bytes;
    traffic->level_sent_ns[level] = now_ns;
}

void qdi_traffic_return_level(qd_traffic *traffic, uint32_t level, uint64_t bytes)
{
    traffic->level_requests[level]--;
    traffic->level_bytes[level] -= bytes;
}

void qd_traffic_send(qd_traffic *traffic, uint32_t level, uint64_t bytes, uint64_t now_ns)
{
    if (!traffic || level < QD_LOW || level > QD_URGENT)
        return;
    qdi_traffic_send(traffic, bytes);
    qdi_traffic_send_level(traffic, level, bytes, now_ns);
}

void qd_traffic_return(qd_traffic *traffic, uint32_t level, uint64_t bytes)
{
    if (!traffic || level > QD_URGENT || !traffic->level_requests[level])
        return;
    qdi_traffic_return(traffic, bytes);
    qdi_traffic_return_level(traffic, level, bytes);
}

/* Falls by a quarter and rises by a thirty-second, so misses stay rare where the two balance. */
static uint32_t adjusted(const qd_traffic *traffic, uint32_t waiting, uint64_t urgent_ns)
{
    const qd_traffic_config *config = &traffic->config;
    uint64_t percent = traffic->scale_percent;
    uint64_t step = percent / 32 + 1;

    if (config->urgent_response_ns && urgent_ns > config->urgent_response_ns)
        return (uint32_t)qdi_max(percent * 3 / 4, MIN_PERCENT);
    if (config->backlog && waiting > config->backlog)
        return (uint32_t)qdi_min(percent + step, MAX_PERCENT);
    /* With neither pressure, drift back to the limits as they were set. */
    return (uint32_t)qdi_clamp(100, qdi_sub(percent, step), percent + step);
}

bool qd_traffic_adjust(qd_traffic *traffic, uint32_t waiting, uint64_t urgent_ns)
{
    if (!traffic)
        return false;
    uint32_t before = traffic->scale_percent;
    traffic->scale_percent = adjusted(traffic, waiting, urgent_ns);
    return traffic->scale_percent != before;
}
