/*
 * Watches a load that stays under a limit. Such a limit learns nothing, though a queue may stand in
 * the device.
 */
#ifndef QDI_POLICY_KNEE_SLACK_H
#define QDI_POLICY_KNEE_SLACK_H

#include <stdbool.h>

#include "util/compiler.h"
#include "util/math.h"

/* A request that meets the limit cancels this many that did not. */
#define QDI_SLACK_CANCELLED 8

struct qdi_slack {
    uint64_t latencies, depths; /* Sums over `samples`. */
    uint32_t samples;
    uint32_t count; /* The same, less those that were cancelled. */
    uint32_t peak;
    int32_t calm; /* The logarithm of the lowest mean latency, with the limit met or not. */
};

enum qdi_slack_verdict {
    QDI_SLACK_UNSURE, /* It is too early to say, or the load's depth varies of itself. */
    QDI_SLACK_CALM,   /* The load has stayed at `peak`, at about the calm latency, */
    QDI_SLACK_QUEUED, /* or well above that, */
    QDI_SLACK_FASTER  /* or well below. */
};

void qdi_slack_start(struct qdi_slack *slack);

/* Takes a request that did not meet the limit, of which one request takes `unit`. */
enum qdi_slack_verdict qdi_slack_add(struct qdi_slack *slack, uint32_t depth, uint32_t unit,
                                     uint64_t latency_ns);

/* Takes one that did. */
QDI_HOT void qdi_slack_cancel(struct qdi_slack *slack)
{
    slack->count = (uint32_t)qdi_sub(slack->count, QDI_SLACK_CANCELLED);
}

/* Takes the logarithm of a mean latency at the limit. */
void qdi_slack_note_latency(struct qdi_slack *slack, int32_t latency);

#endif
