/* Learns how noisy a limit's comparisons are, and so how far to trust each. */
#ifndef QDI_POLICY_KNEE_TRUST_H
#define QDI_POLICY_KNEE_TRUST_H

#include "policy/knee/meter.h"
#include "policy/knee/wave.h"

/* Noise is the variance of a gain, times its samples. */
struct qdi_trust {
    struct qdi_noise {
        uint32_t mean, count;
    } by_latency, by_count;
    uint32_t noise; /* Of the last comparison. */
    uint32_t padding;
};

/* `scatter` is the variance of single latencies. `reading` has pairs. */
struct qdi_comparison qdi_trust_compare(struct qdi_trust *trust, const struct qdi_reading *reading,
                                        const struct qdi_timing *timing, uint32_t scatter);

#endif
