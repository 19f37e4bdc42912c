/*
 * The latency targets of a device's streams, and of those in its budget. While any such stream is
 * at work, a review every few milliseconds has each set a rate, and paces the others by it.
 */
#ifndef QDI_CORE_DEVICE_TARGETS_H
#define QDI_CORE_DEVICE_TARGETS_H

#include "core/device/device.h"

/* Counts a request, of a stream with a target, that has ended in any way. */
void qdi_targets_count(const struct qdi_request *request);

/* Sets its own timer for the next, if one is needed. The device may then be able to send. */
void qdi_targets_review(struct qdi_device *device);

#endif
