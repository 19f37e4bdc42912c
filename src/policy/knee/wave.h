/* Steering for a device that others use too: all swing their depths together, in a slow wave. */
#ifndef QDI_POLICY_KNEE_WAVE_H
#define QDI_POLICY_KNEE_WAVE_H

#include <qdepth/window.h>
#include <stdbool.h>

#include "policy/knee/slot.h"

#define QDI_WAVE_STEPS 16

struct qdi_wave {
    int32_t centre; /* The logarithm of the depth. */
    int32_t trip;   /* The logarithm of the round trip, */
    int32_t calm;   /* and the lowest that it has been lately. */
    unsigned shift; /* A step lasts 2^shift ns. */
    uint64_t offset_ns, cycle_ns;
    unsigned step;
    uint32_t depth;
    uint32_t carry;                   /* What rounding the depth left over, in 16ths. */
    struct qdi_tally tally;           /* Of this cycle. */
    uint32_t replies[QDI_WAVE_STEPS]; /* By the step that was half way through their latency. */
    uint32_t scatter;                 /* The variance of single latencies. */
    uint32_t falls;                   /* Cycles in a row that called for less. */
    uint32_t unfilled; /* Replies in this cycle that came while the window might not grow. */

    uint32_t until_listening; /* Samples; 0 while it listens. */
    int32_t hearings;         /* How many times more it has heard others than not. */
    bool confirmed;           /* It has heard others. */
    uint32_t random;          /* 0 until the first cycle has ended. */
};

void qdi_wave_start(struct qdi_wave *wave, uint32_t depth, int32_t latency, uint32_t scatter,
                    uint64_t now_ns);

/* Takes a sample, and sets `depth`. Returns false if there is nobody else after all. */
bool qdi_wave_update(struct qdi_wave *wave, const qd_window_sample *sample, uint32_t least,
                     uint32_t most, uint64_t now_ns);

#endif
