/* What each path's latency has been, and which paths are slow beside their siblings. */
#ifndef QDI_CORE_PATH_LATENCY_H
#define QDI_CORE_PATH_LATENCY_H

#include "core/path/path.h"

/* This many slow replies in a row bring the next review forward. */
#define QDI_SLOW_RUN 4

/* Takes a flush or discard, which says nothing of the latency of other requests. */
void qdi_latency_sample_slow_op(qd_path *path, const struct qdi_success *success);

/* Takes any success; `slow` if it is a flush or discard. Returns true if it is time for
 * qdi_latency_review(). */
QDI_HOT bool qdi_latency_sample(qd_path *path, const struct qdi_request *request,
                                const struct qdi_success *success, bool slow, uint64_t now_ns)
{
    struct qdi_period *period = &path->period;
    uint64_t *peak_ns = &period->peak_ns[request->level == QDI_BORN_URGENT];

    qdi_successes_add(&path->done[request->io.op], &path->buckets, success);
    period->heard_ns = now_ns;
    if (QDI_UNLIKELY(slow)) {
        qdi_latency_sample_slow_op(path, success);
        return false;
    }
    *peak_ns = qdi_max(*peak_ns, success->device_ns);
    period->slow_run = success->device_ns > period->slow_ns ? period->slow_run + 1 : 0;
    period->last_op = request->io.op;
    return !--path->group->until_review || period->slow_run == QDI_SLOW_RUN;
}

/* Digests the samples of all paths. Their device has these requests in its window, and waiting. */
void qdi_latency_review(struct qdi_paths *group, uint32_t in_flight, uint32_t waiting);

/* Counts a read or write that succeeded on a slow path towards clearing it. */
void qdi_latency_retested(qd_path *path, uint64_t latency_ns);

void qdi_latency_put_off_retest(qd_path *path);

#endif
