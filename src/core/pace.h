/* What each path's latency has been, and which paths are slow beside their siblings. */
#ifndef QDI_CORE_PACE_H
#define QDI_CORE_PACE_H

#include "core/state.h"

/* This many slow replies in a row bring the next review forward. */
#define QDI_SLOW_RUN 4

/* Digests the samples of all of a device's paths. */
void qdi_pace_review(struct qdi_device *device);

/* Takes a success that the path's `done` already counts. */
QDI_HOT void qdi_pace_sample(qd_path *path, uint64_t latency_ns, bool born_urgent, uint64_t now_ns)
{
    struct qdi_pace *pace = &path->pace;

    pace->period_peak_ns[born_urgent] = qdi_max(pace->period_peak_ns[born_urgent], latency_ns);
    pace->slow_run = latency_ns > pace->slow_ns ? pace->slow_run + 1 : 0;
    pace->heard_ns = now_ns;
    if (QDI_UNLIKELY(!--path->device->until_review || pace->slow_run == QDI_SLOW_RUN))
        qdi_pace_review(path->device);
}

/* The same for a flush or discard, which says nothing of the latency of other requests. */
void qdi_pace_sample_slow(qd_path *path, uint64_t bytes, uint64_t latency_ns);

/* Lets a success on a slow path speak for it. */
void qdi_pace_retested(qd_path *path, uint64_t latency_ns);

void qdi_pace_put_off_retest(qd_path *path);

#endif
