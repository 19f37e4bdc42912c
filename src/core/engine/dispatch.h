/* Sending: a request that the scheduler offers must pass the window, a path and that path's port.
 */
#ifndef QDI_CORE_ENGINE_DISPATCH_H
#define QDI_CORE_ENGINE_DISPATCH_H

#include "core/engine/engine.h"

/* Sends until the device can send no more, or has had its turn. Takes it off the ready list. */
void qdi_dispatch(qd_controller *controller, struct qdi_device *device);

#endif
