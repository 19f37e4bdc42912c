/* Health settings, and the restore policies that they choose among. */
#include "policy/health/health.h"

#include "util/settings.h"

#define INHERIT(field) (config->field = config->field ? config->field : parent->field)

void qdi_health_inherit(qd_health_config *config, const qd_health_config *parent)
{
    /* A first fault costs a path 4 s. Six doublings take that to over four minutes. */
    static const qd_health_config defaults = {
        .check_interval_ns = QD_SECOND,
        .check_timeout_ns = 10 * QD_SECOND,
        .age_interval_ns = QD_SECOND,
        .forget_ns = 300 * QD_SECOND,
        .throttle_depth = QD_UNLIMITED,
        .age_checks = 3,
        .max_doublings = 6,
        .slow_factor = 4,
        .restore = QD_RESTORE_FAILED,
        .restore_rounds = 10,
        .revive_depth = QD_UNLIMITED,
    };

    parent = parent ? parent : &defaults;
    INHERIT(throttle_ns);
    INHERIT(check_interval_ns);
    INHERIT(check_timeout_ns);
    INHERIT(age_interval_ns);
    INHERIT(forget_ns);
    INHERIT(throttle_depth);
    INHERIT(age_checks);
    INHERIT(max_doublings);
    INHERIT(slow_factor);
    INHERIT(restore);
    INHERIT(restore_rounds);
    INHERIT(revive_depth);
}

const char *qd_health_check(const qd_health_config *config)
{
    if (!config)
        return NULL;
    if (QDI_RESERVED_SET(config))
        return "health.reserved: must be zero";
    if (qdi_count_or(config->max_doublings, 0) > 20)
        return "health.max_doublings: is above 20";
    if (config->slow_factor == 1)
        return "health.slow_factor: must be at least 2";
    if (config->restore > QD_RESTORE_PERIODIC)
        return "health.restore: is not a qd_restore";
    return NULL;
}

bool qd_health_round_picks(const qd_health_config *config, uint64_t round, uint32_t index,
                           uint32_t count)
{
    qd_health_config full = config ? *config : (qd_health_config){0};

    qdi_health_inherit(&full, NULL);
    if (full.restore == QD_RESTORE_ALTERNATE)
        return count && round % count == index;
    if (full.restore == QD_RESTORE_PERIODIC)
        return round % full.restore_rounds == 0;
    return full.restore == QD_RESTORE_ALL;
}
