/* What happens when each timer fires. The functions bind those of an object that has just started.
 */
#ifndef QDI_CORE_ENGINE_TIMERS_H
#define QDI_CORE_ENGINE_TIMERS_H

#include "core/engine/engine.h"

void qdi_bind_controller(qd_controller *controller);
void qdi_bind_device(struct qdi_device *device);
void qdi_bind_stream(qd_stream *stream);
void qdi_bind_cap(struct qdi_shared_cap *cap);
void qdi_bind_path(qd_path *path);
void qdi_bind_port(qd_port *port);

#endif
