/* Allocating and freeing what a controller owns. Those that allocate give NULL if they cannot. */
#ifndef QDI_CORE_ENGINE_OBJECTS_H
#define QDI_CORE_ENGINE_OBJECTS_H

#include "core/engine/engine.h"

/* NULL if the device has no path or stream. */
struct qdi_device *qdi_find_device(const qd_controller *controller, uint32_t number);

/* These take loaded settings, and make the device and ports that those name if need be. */
qd_stream *qdi_make_stream(qd_controller *controller, const qd_stream_config *config);
qd_path *qdi_make_path(qd_controller *controller, const qd_path_config *config);

/* Takes a path that has nothing out off its device and ports, and queues it for freeing. */
void qdi_retire_path(qd_path *path);

/* Frees what was retired. No hook, event or finished request may still refer to it. */
void qdi_free_retired(qd_controller *controller);

/* Takes a device out of its budget, if it has one. */
void qdi_leave_budget(qd_controller *controller, struct qdi_device *device);

/* The device after this one, or with NULL the first. NULL after the last. */
struct qdi_device *qdi_next_device(const qd_controller *controller,
                                   const struct qdi_device *device);

/* NULL if there is no memory. */
struct qdi_shared_cap *qdi_make_cap(qd_controller *controller, uint32_t number);

/* No stream may have it. */
void qdi_free_cap(qd_controller *controller, struct qdi_shared_cap *cap);

#endif
