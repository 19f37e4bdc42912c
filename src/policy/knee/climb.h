/* The first approach to a knee: the depth grows with each reply, until latency rises. */
#ifndef QDI_POLICY_KNEE_CLIMB_H
#define QDI_POLICY_KNEE_CLIMB_H

#include "policy/knee/log.h"
#include "policy/knee/mix.h"

/* Depths and ratios here are in 256ths. */
#define QDI_CLIMB_ONE 256

struct qdi_climb {
    uint64_t depth;
    uint64_t ahead;    /* What was in flight when the requests that now return were sent. */
    uint64_t proven;   /* The most that was, without a rise in latency. */
    uint64_t round_ns; /* Only requests sent before this add to the depth. */
    uint64_t round;    /* How many of them are still awaited, in 32nds. */
    uint64_t last_ns;
    uint32_t length;    /* Samples since it began. */
    uint32_t replies;   /* In this round. */
    bool broken;        /* At some time in it, nothing was held back. */
    int32_t best_rate;  /* A logarithm. */
    uint64_t gained_at; /* The depth at which it was reached. */
    bool paused;        /* Latency may be rising. */

    /* Each kind's first latencies, to which later ones are compared. */
    struct qdi_calm {
        uint64_t latency_ns;
        uint32_t count;
    } calm[QDI_KINDS], all_calm;
    uint64_t calm_ahead;

    uint64_t jitter; /* The squares of the steps in latency, as a ratio to the calm. */
    uint32_t jitter_count;
    uint32_t last_ratio;

    struct qdi_climb_batch {
        uint64_t latency_ns, calm_ns, ahead;
        uint32_t count, at_once, next_look;
    } batch;
};

/* Where latency rose. All are logarithms, but for the variances. */
struct qdi_summit {
    int32_t calm_depth, proven_depth, depth;
    int32_t calm_latency;
    int32_t rise;      /* Of the latency, from the calm depth to `depth`. */
    int32_t sure_rise; /* What is left of it, if as much as may be is put down to scatter. */
    uint64_t variance;
    uint32_t scatter; /* The variance of single latencies. */
};

void qdi_climb_start(struct qdi_climb *climb, uint32_t depth);

/*
 * Takes every sample, but grows only by one that `counts`. `gently` is for when urgent requests
 * would suffer from an overshoot.
 */
void qdi_climb_grow(struct qdi_climb *climb, const qd_window_sample *sample, bool counts,
                    bool gently, uint64_t now_ns);

/*
 * Takes the samples that are not urgent, with `in_flight` of their like. `spacing` is the mix's.
 * Returns true, with the summit, if the climb is over.
 */
bool qdi_climb_judge(struct qdi_climb *climb, const qd_window_sample *sample, uint32_t in_flight,
                     uint32_t spacing, struct qdi_summit *summit);

static inline uint32_t qdi_climb_depth(const struct qdi_climb *climb)
{
    return qdi_narrow(climb->depth / QDI_CLIMB_ONE);
}

#endif
