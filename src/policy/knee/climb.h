/* The first approach to a knee: a quick rise until latency grows, and then checks from above. */
#ifndef QDI_POLICY_KNEE_CLIMB_H
#define QDI_POLICY_KNEE_CLIMB_H

#include "policy/knee/mix.h"
#include "util/log.h"

/* Depths and ratios here are in 256ths, unless they are logarithms. */
#define QDI_CLIMB_ONE 256

/* A round lasts until nearly all that was in flight at its start has returned. */
struct qdi_round {
    uint64_t start_ns, last_ns;
    uint64_t awaited; /* In 32nds. */
    uint32_t replies;
    uint32_t count; /* Rounds begun at this stage. */
    bool broken;    /* At some time in it, nothing was held back. */
    uint8_t padding[3];
    int32_t best_rate;  /* A logarithm. */
    uint64_t gained_at; /* The depth at which the rate last rose by much. */
};

struct qdi_climb {
    uint64_t depth;
    uint64_t ahead;    /* What was in flight when the requests that now return were sent. */
    uint64_t proven;   /* The most that was, without a rise in latency. */
    uint64_t since_ns; /* Requests that were sent before this say nothing of the present stage. */
    uint32_t first_depth, least, most;
    int32_t level; /* The logarithm of the ratio to `calm` that has proved to be no queue. */
    struct qdi_round round;

    /* Each kind's first latencies, to which later ones are compared. */
    struct qdi_calm {
        uint64_t latency_ns;
        uint32_t count, padding;
    } calm[QDI_KINDS];
    uint64_t jitter; /* The squares of the steps in the ratio to those. */
    uint32_t jitter_count;
    uint32_t last_ratio;
    struct qdi_batch {
        uint64_t latency_ns, calm_ns, ahead;
        uint32_t count, unfilled;
    } batch;

    uint32_t alarms;
    uint32_t checks;                      /* Depths held since the last alarm; 0 while it rises. */
    int32_t checked_depth, checked_ratio; /* The last of those. Both are logarithms. */
};

void qdi_climb_start(struct qdi_climb *climb, uint32_t depth, uint32_t least, uint32_t most,
                     uint64_t since_ns);

/*
 * Takes a sample, with `urgent` of the requests in flight being urgent. `gently` is for when they
 * would suffer from an overshoot. Returns true if the climb is over, and its depth is the knee.
 */
bool qdi_climb_update(struct qdi_climb *climb, const qd_window_sample *sample, uint32_t urgent,
                      bool gently, uint64_t now_ns);

/* The variance of single latencies. */
uint32_t qdi_climb_scatter(const struct qdi_climb *climb);

static inline uint32_t qdi_climb_depth(const struct qdi_climb *climb)
{
    return qdi_narrow(climb->depth / QDI_CLIMB_ONE);
}

#endif
