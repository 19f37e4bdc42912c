/* Active and passive paths: failover to another side of a device, and failback. */
#ifndef QDI_CORE_PATH_SIDES_H
#define QDI_CORE_PATH_SIDES_H

#include "core/path/path.h"

/*
 * For when the sides' timer has fired. `routing` has its defaults filled in, and `waiting` says
 * whether any request is. Returns a path for which to call the activate hook, or NULL.
 */
qd_path *qdi_sides_review(struct qdi_paths *group, const qd_routing_config *routing, bool waiting);

/* Starts a move to this path's side that the host asked for. False if one is under way. */
bool qdi_sides_activate(qd_path *path);

/* Takes the answer to the activate hook. */
void qdi_sides_activated(qd_path *path, const qd_result *result);

/* Gives up the path's activation, if it has one. */
void qdi_sides_abandon(qd_path *path);

/* The host says what a path's access state is. */
void qdi_sides_set_access(qd_path *path, qd_access access);

/* The path answered QD_IO_STATE. */
void qdi_sides_refused(qd_path *path);

#endif
