/* The first approach to a knee: a limit grows with each reply, until the latency rises. */
#ifndef QDI_POLICY_KNEE_CLIMB_H
#define QDI_POLICY_KNEE_CLIMB_H

#include <qdepth/window.h>

#include "policy/knee/meter.h"

/* A round lasts until nearly all that was in flight at its start has returned. */
struct qdi_round {
    uint64_t start_ns, last_ns;
    uint64_t awaited;
};

struct qdi_climb {
    /* The mean of each kind's first latencies, to which later ones are compared. */
    uint32_t calm[QDI_KINDS];
    uint16_t calm_counts[QDI_KINDS];
    uint16_t calm_count;                /* That of the kind that was last used. */
    uint16_t stalled;                   /* Periods since the deepest. */
    uint64_t latencies, calm_latencies; /* Sums over this period. */
    uint32_t first_level;
    uint32_t owed; /* The part of a request by which the level is yet to rise, in percent. */
    int32_t deepest;
    uint32_t padding;
};

/* A reply, with amounts in the terms of one limit. */
struct qdi_measured {
    const qd_window_sample *sample;
    unsigned kind;
    uint32_t size;
    uint32_t depth; /* What was in flight when it was sent. */
    bool met_limit; /* It waited, and was sent into a full window. */
};

/*
 * Takes every reply of a climb, urgent or not. Returns true for one that took much of the round:
 * cache hits must not feed the climb while the misses are still out.
 */
bool qdi_round_add(struct qdi_round *round, const qd_window_sample *sample, uint32_t limit,
                   uint64_t now_ns);

void qdi_climb_start(struct qdi_climb *climb, uint32_t level);

/*
 * Returns the new level. `scatter` is the variance of single latencies, `lasted` is as
 * qdi_round_add(), and `gently` is for when urgent requests would suffer from an overshoot.
 */
uint32_t qdi_climb_step(struct qdi_climb *climb, uint32_t level, const struct qdi_measured *reply,
                        uint32_t scatter, bool lasted, bool gently);

/* Ends a period. Returns true if the climb is over, and then adds what it showed to `belief`. */
bool qdi_climb_is_over(struct qdi_climb *climb, const struct qdi_reading *reading, uint32_t scatter,
                       struct qdi_belief *belief);

#endif
