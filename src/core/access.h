/* Active and passive paths: failover to the other side of a device, and failback. */
#ifndef QDI_CORE_ACCESS_H
#define QDI_CORE_ACCESS_H

#include "core/state.h"

void qdi_access_init(struct qdi_device *device);

/* Has the next tick consider a change of side. */
void qdi_access_review(struct qdi_device *device);

/* Whether a path is past hoping for, as things stand. */
bool qdi_access_dead(const qd_path *path);

/* Whether it is dead, or keeps answering that it does not serve the device. */
bool qdi_access_lost(const qd_path *path);

/* The path answered QD_IO_STATE. */
void qdi_access_refused(qd_path *path);

void qdi_access_fenced(qd_path *path);

#endif
