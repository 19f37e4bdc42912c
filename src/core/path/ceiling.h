/* A path's own ceiling, which keeps one full device from closing a port that it shares. */
#ifndef QDI_CORE_PATH_CEILING_H
#define QDI_CORE_PATH_CEILING_H

#include "core/path/path.h"
#include "core/port/signals.h"

/* Takes any reply to this ceiling and to the port's. The attempt is no longer counted. */
void qdi_path_ceiling_reply(qd_path *path, const struct qdi_port_attempt *attempt,
                            const qd_result *result);

/* Whom it keeps out. No timer marks the end of an urgent stream's claim, so the next reply does. */
static inline qd_blocked qdi_path_ceiling_blocks(const qd_path *path)
{
    return qdi_ceiling_is_set(&path->ceiling)
               ? qdi_ceiling_blocks(&path->ceiling, path->traffic.requests, path->period.heard_ns)
               : QD_BLOCKED_NONE;
}

#endif
