/* Keeping work off a path that is not at fault: pauses, the ramp after one, and depth. */
#ifndef QDI_CORE_PATH_PAUSE_H
#define QDI_CORE_PATH_PAUSE_H

#include "core/path/path.h"

/* Pauses a path for `delay_ns`, or if that is 0, for longer each time. It then ramps up from 1. */
void qdi_pause_path(qd_path *path, uint64_t delay_ns, qd_reason reason);

/* The path's side has become active, so its refusals are over. */
void qdi_pause_end(qd_path *path);

/* Whether it takes nothing just now. */
bool qdi_pause_blocks(const qd_path *path);

/* Whether it, or its target port, is paused for more than about a round trip. */
bool qdi_pause_is_long(const qd_path *path);

/* These two are needed only while the path is monitored. */
void qdi_path_note_send(qd_path *path);
void qdi_path_note_reply(qd_path *path, bool success);

/* Throttles the path if more is pending than its setting allows. */
void qdi_path_throttle_if_deep(qd_path *path);

static inline void qdi_path_count_rejection(qd_path *path)
{
    path->rejected++;
}

#endif
