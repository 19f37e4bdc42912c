/* The bounded wait of requests that no path can take. */
#ifndef QDI_CORE_DEVICE_NO_PATH_H
#define QDI_CORE_DEVICE_NO_PATH_H

#include "core/device/device.h"

/* How long a request waits while it is still unclear whether a path is lost. */
uint64_t qdi_no_path_max_wait_ns(const struct qdi_device *device);

/* Notes that a request may have no path. Returns true if it is the first, and paths were told. */
bool qdi_no_path_need_paths(struct qdi_device *device, const struct qdi_request *request);

/* Starts the wait of a stream's first request if that has no path, whatever else holds it back. */
void qdi_no_path_start_wait(struct qdi_device *device, const qd_stream *stream);

/* The same for all of a device's streams, at the next tick. */
void qdi_no_path_sweep_soon(struct qdi_device *device);

/* Tells the host that `any_alive` has changed, unless that is for the device's first path. */
void qdi_no_path_report(struct qdi_device *device);

/*
 * For when the timer has fired: a stream's first request if it has waited long enough. Otherwise
 * NULL, and `*next_ns` is lowered to when to look again, if the stream has no path.
 */
struct qdi_request *qdi_no_path_expired(struct qdi_device *device, qd_stream *stream,
                                        uint64_t *next_ns);

/* All streams have been looked at. */
void qdi_no_path_swept(struct qdi_device *device, uint64_t next_ns);

#endif
