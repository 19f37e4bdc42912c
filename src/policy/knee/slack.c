/* Judges the requests that stayed under a limit, a run of them at a time. */
#include "policy/knee/slack.h"

#include "util/log.h"

/* A run is this many requests and this many round trips. */
#define RUN_REQUESTS 120
#define RUN_TRIPS 4
/* Random arrivals have a mean depth under this part of their peak, and a cut would hurt them. */
#define STEADY_PERCENT 90
/* This much over the calm latency may be a queue. Each look for one raises the calm as much. */
#define QUEUEING QDI_PERCENT(40)
#define UNKNOWN (INT32_MAX / 2)

void qdi_slack_start(struct qdi_slack *slack)
{
    *slack = (struct qdi_slack){.calm = UNKNOWN};
}

void qdi_slack_note_latency(struct qdi_slack *slack, int32_t latency)
{
    slack->calm = qdi_log_min(slack->calm, latency);
}

static QDI_NOINLINE enum qdi_slack_verdict end_run(struct qdi_slack *slack, uint32_t unit)
{
    int32_t latency = qdi_log(slack->latencies) - qdi_log(slack->samples);
    bool faster = slack->calm != UNKNOWN && latency < slack->calm - QUEUEING;

    slack->count = 0;
    qdi_slack_note_latency(slack, latency);
    if (slack->peak <= unit ||
        qdi_scale(slack->depths, 100, slack->samples) < (uint64_t)slack->peak * STEADY_PERCENT)
        return QDI_SLACK_UNSURE;
    if (latency <= slack->calm + QUEUEING)
        return faster ? QDI_SLACK_FASTER : QDI_SLACK_CALM;
    slack->calm += QUEUEING;
    return QDI_SLACK_QUEUED;
}

enum qdi_slack_verdict qdi_slack_add(struct qdi_slack *slack, uint32_t depth, uint32_t unit,
                                     uint64_t latency_ns)
{
    if (!slack->count)
        *slack = (struct qdi_slack){.calm = slack->calm};
    slack->peak = (uint32_t)qdi_max(slack->peak, depth);
    slack->latencies += latency_ns;
    slack->depths += depth;
    slack->samples += slack->samples < UINT32_MAX;
    if (++slack->count < RUN_REQUESTS ||
        (uint64_t)(slack->count - RUN_REQUESTS) / RUN_TRIPS * unit < slack->peak)
        return QDI_SLACK_UNSURE;
    return end_run(slack, unit);
}
