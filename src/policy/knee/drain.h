/*
 * Notices when the whole window comes back at once, round after round, as it does from a virtual
 * disk. The device then stands idle until the next round arrives, so the window is too small.
 */
#ifndef QDI_POLICY_KNEE_DRAIN_H
#define QDI_POLICY_KNEE_DRAIN_H

#include <qdepth/window.h>
#include <stdbool.h>

#include "util/compiler.h"
#include "util/log.h"
#include "util/math.h"

/* Replies are one clump if they come within this part of a round trip. */
#define QDI_CLUMP_PART 16
#define QDI_LEAST_CLUMP 4
/* A whole window adds 2 to the score, and any lesser clump takes off 1. */
#define QDI_DRAIN_SCORE 6
/* The window deepens until the quickest reply is this share of a round. */
#define QDI_DRAIN_IDLE QDI_PERCENT(16)
#define QDI_DRAIN_MOST_RISE QDI_PERCENT(40)

struct qdi_drain {
    uint64_t clump_ns;    /* When the present clump began. */
    uint64_t quickest_ns; /* Ever, since in a deep window all replies are as slow as the round. */
    uint32_t awaited;     /* The replies that would make it the whole window. */
    uint32_t score;
};

/* Takes each small request that is not urgent, unless the window is open. */
QDI_HOT void qdi_drain_note(struct qdi_drain *drain, const qd_window_sample *sample,
                            uint64_t now_ns)
{
    if (QDI_UNLIKELY(sample->latency_ns < drain->quickest_ns))
        drain->quickest_ns = sample->latency_ns;
    if (now_ns - drain->clump_ns > sample->latency_ns / QDI_CLUMP_PART) {
        drain->score -= drain->awaited && drain->score;
        drain->clump_ns = now_ns;
        drain->awaited =
            (uint32_t)qdi_max(sample->in_flight - sample->in_flight / 8, QDI_LEAST_CLUMP);
    }
    if (drain->awaited && QDI_UNLIKELY(!--drain->awaited))
        drain->score = (uint32_t)qdi_min(drain->score + 2, QDI_DRAIN_SCORE);
}

/*
 * What to add to the logarithm of the depth, if that is more than 0. The idle time is no longer
 * than the quickest reply. `trip` is a logarithm.
 */
static inline int32_t qdi_drain_rise(const struct qdi_drain *drain, int32_t trip)
{
    int32_t idle =
        qdi_exp(qdi_log(QDI_PERCENT(100)) + qdi_log_min(qdi_log(drain->quickest_ns) - trip, 0));

    return drain->score < QDI_DRAIN_SCORE / 2
               ? 0
               : qdi_log_min(2 * (idle - QDI_DRAIN_IDLE), QDI_DRAIN_MOST_RISE);
}

#endif
