/* The controller, and the notes of work due that the engine's files leave for its run loop. */
#ifndef QDI_CORE_ENGINE_ENGINE_H
#define QDI_CORE_ENGINE_ENGINE_H

#include <qdepth/controller.h>
#include <qdepth/request.h>

#include "core/device/no_path.h"
#include "core/device/setup.h"
#include "core/request/slots.h"
#include "core/schedule/shared_cap.h"

struct qd_controller {
    struct qdi_base base;
    struct qdi_list ready; /* Devices that may be able to send. */
    bool running;          /* A call is running hooks. */
    bool batching;
    bool closed;
    struct qdi_slots slots;
    qd_hooks hooks;

    struct qdi_list wakeable; /* Devices whose budgets have a hook to wake them. */
    struct qdi_list retired_streams;
    struct qdi_list retired_paths;
    qd_controller_config config; /* With the defaults filled in. */
    struct qdi_registry devices;
    struct qdi_ports ports;
    struct qdi_shared_caps caps;
};

static inline qd_controller *qdi_controller_of(struct qdi_base *base)
{
    return QDI_CONTAINER(base, qd_controller, base);
}

static inline qd_controller *qdi_controller_of_device(const struct qdi_device *device)
{
    return qdi_controller_of(qdi_device_base(device));
}

static inline qd_controller *qdi_controller_of_stream(const qd_stream *stream)
{
    return qdi_controller_of(stream->schedule->base);
}

static inline qd_controller *qdi_controller_of_path(const qd_path *path)
{
    return qdi_controller_of(path->group->base);
}

/* Whether the run loop has anything to do before it sends more. */
QDI_HOT bool qdi_anything_due(const qd_controller *controller)
{
    return controller->base.due || qdi_slots_any_finished(&controller->slots);
}

/* Notes that a device may be able to send. */
void qdi_mark_ready(qd_controller *controller, struct qdi_device *device);

/* These follow anything that was done to a device's paths. */
void qdi_paths_changed(struct qdi_device *device);
void qdi_path_changed(const qd_path *path);

/* Follows anything that may have given a stream another first request, or room to send it. */
void qdi_stream_changed(const qd_stream *stream);

QDI_HOT void qdi_mark_ready_inline(qd_controller *controller, struct qdi_device *device)
{
    if (QDI_LIKELY(qdi_list_empty(&device->ready)))
        qdi_list_append(&controller->ready, &device->ready);
}

QDI_HOT void qdi_stream_changed_inline(const qd_stream *stream)
{
    struct qdi_device *device = qdi_device_of_stream(stream);

    if (QDI_UNLIKELY(!device->paths.summary.serving))
        qdi_no_path_start_wait(device, stream);
    QDI_INLINED(qdi_mark_ready)(qdi_controller_of_device(device), device);
}

#endif
