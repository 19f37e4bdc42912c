/* Choosing the real request that tests a path. */
#ifndef QDI_CORE_DEVICE_TRIAL_H
#define QDI_CORE_DEVICE_TRIAL_H

#include "core/device/device.h"

/* The path that has the `place`th claim to the next trial. They take turns to be first. */
qd_path *qdi_trial_path(const struct qdi_device *device, uint32_t place);

/* The best waiting request, or NULL if the path wants no trial or none should go yet. */
struct qdi_request *qdi_trial_pick(const struct qdi_device *device, const qd_path *path);

/* That path gets its trial. */
void qdi_trial_start(struct qdi_device *device, uint32_t place, struct qdi_request *request);

#endif
