/*
 * Watches a path's oldest attempts, for silence, overdue requests and timeouts. One timer does it
 * all: each look that finds its time not yet come sets the timer for then.
 */
#ifndef QDI_CORE_PATH_WATCH_H
#define QDI_CORE_PATH_WATCH_H

#include "core/path/path.h"

/* True if `age_ns` has passed since `from_ns`. If not, the path's timer will fire when it has. */
bool qdi_watch_reached(qd_path *path, uint64_t from_ns, uint64_t age_ns);

/* The age past which an urgent attempt seems to be starved by other traffic. */
uint64_t qdi_watch_starved_ns(const qd_path *path);

/* The least age at which an attempt calls for any look. */
uint64_t qdi_watch_first_look_ns(const qd_path *path);

/* Throttles a path that has something in flight, if it has been silent for too long. */
void qdi_watch_silence(qd_path *path);

/* Finds whether the path holds an overdue request. If so, returns its age, and otherwise 0. */
uint64_t qdi_watch_overdue(qd_path *path);

/* Marks and returns one attempt that has just timed out, or NULL. */
struct qdi_request *qdi_watch_timeout(qd_path *path);

#endif
