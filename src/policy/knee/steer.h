/* Moves the middle of the wave to where more depth has nearly stopped bringing more throughput. */
#ifndef QDI_POLICY_KNEE_STEER_H
#define QDI_POLICY_KNEE_STEER_H

#include "policy/knee/wave.h"

/* What is worth keeping while the traffic is of another kind. Both are logarithms. */
struct qdi_progress {
    int16_t stride;   /* Of the logarithm by which a sure verdict moves the depth. */
    int16_t softness; /* Of the latency here, over the lowest that the device has shown. */
};

struct qdi_steer {
    struct qdi_progress progress;
    int32_t trend; /* The mean of recent verdicts, in 1024ths. */
    uint32_t cycles, padding;
    uint64_t noise;  /* The variance of a response, times its samples. */
    uint64_t wander; /* The variance of the rate from one cycle to the next. */
    int32_t trailing_depth, trailing_rate; /* Slow means. */
    struct qdi_cycle last;
};

/* `scatter` is a first guess at the variance of single latencies. `progress` may be NULL. */
void qdi_steer_start(struct qdi_steer *steer, uint32_t scatter,
                     const struct qdi_progress *progress);

/* Gives the logarithms of a depth and its rate from before the first cycle. */
void qdi_steer_compare_with(struct qdi_steer *steer, int32_t depth, int32_t rate);

/* The traffic or the device has changed, so the knee may be far away. */
void qdi_steer_doubt(struct qdi_steer *steer);

/* Returns what to add to the logarithm of the depth. `sensitivity` is as qdi_load_sensitivity(). */
int32_t qdi_steer(struct qdi_steer *steer, const struct qdi_cycle *cycle, int32_t sensitivity);

#endif
