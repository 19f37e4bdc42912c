/* Words for the values that a host logs. */
#include <qdepth/event.h>
#include <qdepth/health.h>
#include <qdepth/stats.h>

#include "util/math.h"

#define NAME_OF(names, value) ((value) < QDI_COUNT(names) ? (names)[value] : "unknown")

const char *qd_outcome_name(uint32_t outcome)
{
    static const char *const names[] = {
        [QD_IO_OK] = "ok",
        [QD_IO_FULL] = "queue full",
        [QD_IO_BUSY] = "busy",
        [QD_IO_RETRY] = "retry",
        [QD_IO_STATE] = "access state",
        [QD_IO_PATH_ERROR] = "path error",
        [QD_IO_DEVICE_ERROR] = "device error",
        [QD_IO_CANCELLED] = "cancelled",
        [QD_IO_DEADLINE] = "deadline",
        [QD_IO_NO_PATH] = "no path",
        [QD_IO_SHUTDOWN] = "shutdown",
    };
    return NAME_OF(names, outcome);
}

const char *qd_event_name(uint32_t kind)
{
    static const char *const names[] = {
        [QD_EVENT_WINDOW] = "window",
        [QD_EVENT_WINDOW_BYTES] = "window bytes",
        [QD_EVENT_GOAL_MISSED] = "goal missed",
        [QD_EVENT_CEILING] = "ceiling",
        [QD_EVENT_PAUSE] = "pause",
        [QD_EVENT_PATH_LIMITS] = "path limits",
        [QD_EVENT_HEALTH] = "health",
        [QD_EVENT_THROTTLE] = "throttle",
        [QD_EVENT_ACCESS] = "access",
        [QD_EVENT_ACCESS_REPORT] = "access report",
        [QD_EVENT_TIMEOUT] = "timeout",
        [QD_EVENT_DEFERRED_ERROR] = "deferred error",
        [QD_EVENT_LOST] = "events lost",
        [QD_EVENT_PATH_CEILING] = "path ceiling",
        [QD_EVENT_TARGET_MISSED] = "target missed",
        [QD_EVENT_NO_PATH] = "no path",
    };
    return NAME_OF(names, kind);
}

const char *qd_reason_name(uint32_t reason)
{
    static const char *const names[] = {
        [QD_REASON_NONE] = "none",
        [QD_REASON_HOST] = "host",
        [QD_REASON_EXPLORE] = "explore",
        [QD_REASON_KNEE] = "knee",
        [QD_REASON_LATENCY_LOW] = "latency low",
        [QD_REASON_LATENCY_HIGH] = "latency high",
        [QD_REASON_STALL] = "stall",
        [QD_REASON_BACKLOG] = "backlog",
        [QD_REASON_QUEUE_FULL] = "queue full",
        [QD_REASON_BUSY] = "busy",
        [QD_REASON_TIMEOUT] = "timeout",
        [QD_REASON_RESOURCES] = "host resources",
        [QD_REASON_RECOVERY] = "recovery",
        [QD_REASON_REPLY] = "reply",
        [QD_REASON_PATH_ERROR] = "path error",
        [QD_REASON_CHECK_PASSED] = "check passed",
        [QD_REASON_CHECK_FAILED] = "check failed",
        [QD_REASON_FLAPPING] = "flapping",
        [QD_REASON_LINK] = "link errors",
        [QD_REASON_FAILOVER] = "failover",
        [QD_REASON_FAILBACK] = "failback",
        [QD_REASON_PATHS] = "paths",
    };
    return NAME_OF(names, reason);
}

const char *qd_health_name(uint32_t state)
{
    static const char *const names[] = {
        [QD_HEALTH_GOOD] = "good",         [QD_HEALTH_SLOW] = "slow",
        [QD_HEALTH_AGEING] = "ageing",     [QD_HEALTH_STANDBY] = "standby",
        [QD_HEALTH_DOUBTFUL] = "doubtful", [QD_HEALTH_FAILED] = "failed",
        [QD_HEALTH_DISABLED] = "disabled",
    };
    return NAME_OF(names, state);
}

const char *qd_gate_name(uint32_t gate)
{
    static const char *const names[] = {
        [QD_GATE_NONE] = "none",       [QD_GATE_WINDOW] = "window",
        [QD_GATE_CAP] = "cap",         [QD_GATE_PATH_LIMIT] = "path limit",
        [QD_GATE_CEILING] = "ceiling", [QD_GATE_TARGET] = "target",
        [QD_GATE_NO_PATH] = "no path",
    };
    return NAME_OF(names, gate);
}
