/* Feeds a path's state machine, and says what its state means for requests. */
#ifndef QDI_CORE_PATH_HEALTH_H
#define QDI_CORE_PATH_HEALTH_H

#include "core/path/path.h"

void qdi_health_input(qd_path *path, qd_health_input input, qd_reason reason);

/* Tells a path whether either of its ports counts errors. */
void qdi_health_follow_links(qd_path *path);

/* Says whether requests are waiting with no path. If so, failed paths are checked sooner. */
void qdi_health_set_needed(struct qdi_paths *group, bool needed);

/* Whether it may be given ordinary requests, if only as a last resort. */
bool qdi_path_is_usable(const qd_path *path);

/* Whether it is closed, failed, repeatedly unverified, or silent past a timeout. */
bool qdi_path_is_dead(const qd_path *path);

/* Whether it is dead, or keeps answering that it does not serve the device. */
bool qdi_path_is_lost(const qd_path *path);

enum qdi_availability qdi_path_availability(const qd_path *path);

/* An event about a path, for the caller to fill in further and post. */
qd_event qdi_path_event(qd_path *path, qd_event_kind kind, qd_reason reason, uint64_t after);

/* Posts a change in a path, unless `before` and `after` are the same. */
void qdi_path_report(qd_path *path, qd_event_kind kind, qd_reason reason, uint64_t before,
                     uint64_t after);

#endif
