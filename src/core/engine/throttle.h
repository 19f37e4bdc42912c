/* Passes sends and replies to the throttles of a path and its port, and a port's verdicts to its
 * paths. */
#ifndef QDI_CORE_ENGINE_THROTTLE_H
#define QDI_CORE_ENGINE_THROTTLE_H

#include "core/engine/engine.h"

/* These two are needed only while the path or its target port is monitored. */
void qdi_throttle_sent(qd_path *path);
void qdi_throttle_reply(qd_path *path, bool success);

/* Throttles the path, or all on its port, if too much is pending there. */
void qdi_throttle_if_deep(qd_path *path);

/* For when a port's silence timer has fired. */
void qdi_throttle_if_silent(qd_port *port);

#endif
