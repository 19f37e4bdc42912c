/* Pauses other traffic, where a device keeps serving that ahead of an urgent request. */
#ifndef QDI_CORE_DEVICE_YIELD_H
#define QDI_CORE_DEVICE_YIELD_H

#include "core/device/device.h"

/* Pauses all but born urgent streams, if the path's oldest such attempt seems to be starved. */
void qdi_yield_if_starved(struct qdi_device *device, qd_path *path);

/* Ends the pause, if there is one. */
void qdi_yield_end(struct qdi_device *device);

/* An attempt with QDI_YIELDED has come back. */
void qdi_yield_returned(struct qdi_device *device, const struct qdi_request *request);

#endif
