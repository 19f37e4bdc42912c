/* The goal mode: keeps a statistic of latency between two thresholds. */
#ifndef QDI_POLICY_GOAL_H
#define QDI_POLICY_GOAL_H

#include <qdepth/window.h>

#include "policy/window/interval.h"

struct qdi_window;

/* Both limits. Requests have a fraction, so that small steps add up at a depth of 1 or 2. */
struct qdi_goal_level {
    uint64_t requests;
    uint64_t bytes;
};

struct qdi_goal {
    struct qdi_interval interval;
    struct qdi_goal_level level;
    struct qdi_goal_level before_stall; /* Zero unless a stall's cut is yet to be undone. */
    uint64_t changed_ns;                /* Requests sent before this say nothing of the limits. */
    uint64_t stalled_ns;                /* Requests sent before this belong to a known stall. */
    uint64_t deeper_ns;   /* The last latency well above the floor, on the way down; or 0. */
    uint32_t excess;      /* By how much the floor has overshot, summed. */
    uint32_t knee_rounds; /* Round trips for which the knee finder is still in charge. */
    uint32_t knee_limit;  /* Where it left off. */
    bool derived;         /* No step is set. */
    bool sliding;         /* Nor is the low threshold. */
    bool frozen;          /* Nothing has come back since a stall. */
    bool recovering;      /* No interval has ended since a stall. */
};

/* `given` is the settings without their defaults. */
void qdi_goal_start(struct qdi_window *window, const qd_window_config *given, uint64_t now_ns);
qd_reason qdi_goal_update(struct qdi_window *window, const qd_window_sample *sample,
                          uint64_t now_ns);
qd_reason qdi_goal_stall(struct qdi_window *window, uint64_t age_ns, uint64_t now_ns);

#endif
