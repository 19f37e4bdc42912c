/*
 * Error analysis: when a path is checked, and what the result proves. A check is a probe, or
 * without a probe hook a trial: a real request. `flags` are those that a request had while it was
 * out.
 */
#ifndef QDI_CORE_PATH_CHECK_H
#define QDI_CORE_PATH_CHECK_H

#include "core/path/path.h"

/* When the check timer should next fire. */
uint64_t qdi_check_next_ns(const qd_path *path);

/* Whether a real request should test it, if none is doing so. */
bool qdi_check_wants_trial(const qd_path *path);

/* For when the check timer has fired. Returns true if the probe hook is to be called. */
bool qdi_check_due(qd_path *path);

void qdi_check_start_trial(qd_path *path, struct qdi_request *request);

/* These take the end of a probe, and of a trial that met no path error. True if it passed. */
bool qdi_check_probe_done(qd_path *path, const qd_result *result);
bool qdi_check_trial_done(qd_path *path, const qd_result *result, uint16_t flags);

/* An attempt came back with a path error. If `ambiguous`, that may be a bad block. */
void qdi_check_path_error(qd_path *path, uint16_t flags, bool ambiguous);

/* A request that had failed has succeeded. So it was sound, and the paths that failed it erred. */
void qdi_check_blame(const struct qdi_request *request);

/* No probe that is out will be answered. */
static inline void qdi_check_fenced(qd_path *path)
{
    path->probe = QDI_IDLE;
}

#endif
