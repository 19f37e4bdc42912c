/* A device's life and settings, and what is derived from the state of its paths. */
#ifndef QDI_CORE_DEVICE_SETUP_H
#define QDI_CORE_DEVICE_SETUP_H

#include "core/device/device.h"

/* `device` is zeroed. `config` has its defaults filled in, and outlasts it. */
void qdi_device_init(struct qdi_device *device, struct qdi_base *base, uint32_t number,
                     const qd_controller_config *config, const qd_hooks *hooks);

/* Stops its timers. It has no stream or path left. */
void qdi_device_stop(struct qdi_device *device);

void qdi_device_set_routing(struct qdi_device *device, const qd_routing_config *config);

/* Brings everything that follows from the state of its paths up to date. */
void qdi_device_derive(struct qdi_device *device);

/* Its requests that are waiting, in flight or held. */
uint32_t qdi_device_requests(const struct qdi_device *device);

void qdi_device_read(const struct qdi_device *device, qd_device_stats *stats);

#endif
