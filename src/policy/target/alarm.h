/*
 * Notices a queue that is building in a device, from the latency of a stream with a target. A cache
 * hides too high a rate from the writers, and by the first miss all that is behind it is late too.
 * So this sounds short of the target, and learns how far short from how high each queue then grew.
 */
#ifndef QDI_POLICY_TARGET_ALARM_H
#define QDI_POLICY_TARGET_ALARM_H

#include <stdbool.h>

#include "util/log.h"

/* Latencies here are parts of the target, and any miss is this. */
#define QDI_WHOLE_TARGET 1024
/* The mean covers this many requests. Three misses in a row take it over half way. */
#define QDI_ALARM_SAMPLES 4
#define QDI_LOWEST_ALARM (QDI_WHOLE_TARGET / 2)
/* Queues are let grow to this, so a latency that is steady and within the target sounds nothing. */
#define QDI_HIGHEST_ALARM (QDI_WHOLE_TARGET * 15 / 16)
/* A miss is of unknown size, and lowers the threshold by this more. */
#define QDI_ALARM_RETREAT (QDI_WHOLE_TARGET / 8)

/* Zeroed, it is off and at its most cautious. */
struct qdi_alarm {
    int32_t mean;
    int32_t slack; /* The threshold, less the lowest. */
    int32_t worst; /* Since it sounded. */
    bool on;
};

static inline void qdi_alarm_add(struct qdi_alarm *alarm, int32_t latency, bool may_sound)
{
    alarm->mean += (latency - alarm->mean) / QDI_ALARM_SAMPLES;
    alarm->worst = alarm->on ? qdi_log_max(alarm->worst, latency) : latency;
    alarm->on |= may_sound && alarm->mean > QDI_LOWEST_ALARM + alarm->slack;
}

/* The queue has drained. */
static inline void qdi_alarm_end(struct qdi_alarm *alarm)
{
    int32_t change = (QDI_HIGHEST_ALARM - alarm->worst) / 2 -
                     (alarm->worst == QDI_WHOLE_TARGET ? QDI_ALARM_RETREAT : 0);

    alarm->slack = qdi_log_clamp(alarm->slack + change, 0, QDI_HIGHEST_ALARM - QDI_LOWEST_ALARM);
    alarm->mean = 0;
    alarm->on = false;
}

#endif
