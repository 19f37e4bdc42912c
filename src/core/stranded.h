/* The bounded wait of requests that no path can take. */
#ifndef QDI_CORE_STRANDED_H
#define QDI_CORE_STRANDED_H

#include "core/state.h"

void qdi_stranded_init(struct qdi_device *device);

/* Notes that a request may have no path. Returns true if it is the first on its device. */
bool qdi_stranded_notice(const struct qdi_request *request);

/* Starts the wait of a stream's first request if that has no path, whatever else holds it back. */
void qdi_stranded_check(const qd_stream *stream);

/* The same for all of a device's streams, at the next tick. */
void qdi_stranded_review(struct qdi_device *device);

/* Follows a change in a path's state. */
void qdi_stranded_sync(qd_path *path);

/* How long a request waits while it is still unclear whether a path is lost. */
uint64_t qdi_stranded_patience_ns(const struct qdi_device *device);

#endif
