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
/* A whole window adds 2 to the score, and any lesser clump takes off 1. */
#define QDI_DRAIN_SCORE 6
/* The device may stand idle for this share of a round. */
#define QDI_DRAIN_IDLE QDI_PERCENT(8)
#define QDI_DRAIN_MOST_RISE QDI_PERCENT(40)

struct qdi_drain {
    uint64_t clump_ns; /* When the present clump began. */
    uint64_t quickest_ns;
    uint32_t awaited; /* The replies that would make it the whole window. */
    uint32_t score;
};

/* Takes every sample. Returns true each time that the window has drained yet again. */
QDI_HOT bool qdi_drain_note(struct qdi_drain *drain, const qd_window_sample *sample,
                            uint64_t now_ns)
{
    drain->quickest_ns = qdi_min(drain->quickest_ns, sample->latency_ns);
    if (sample->sent == QD_SENT_URGENTLY)
        return false;
    if (now_ns - drain->clump_ns > sample->latency_ns / QDI_CLUMP_PART) {
        drain->score -= drain->awaited && drain->score;
        drain->clump_ns = now_ns;
        drain->awaited = (uint32_t)qdi_max(sample->in_flight - sample->in_flight / 8, 2);
    }
    if (QDI_LIKELY(!drain->awaited || --drain->awaited))
        return false;
    drain->score = (uint32_t)qdi_min(drain->score + 2, QDI_DRAIN_SCORE);
    return drain->score == QDI_DRAIN_SCORE;
}

/* What to add to the logarithm of the depth. The idle time is no longer than the quickest reply. */
static inline int32_t qdi_drain_rise(const struct qdi_drain *drain, const qd_window_sample *sample)
{
    int32_t idle = (int32_t)qdi_scale(drain->quickest_ns, QDI_PERCENT(100), sample->latency_ns | 1);

    return qdi_log_min(2 * (idle - QDI_DRAIN_IDLE), QDI_DRAIN_MOST_RISE);
}

#endif
