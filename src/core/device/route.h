/* Choosing a path for a waiting request, in the light of what has happened to it. */
#ifndef QDI_CORE_DEVICE_ROUTE_H
#define QDI_CORE_DEVICE_ROUTE_H

#include "core/device/device.h"

/* As qd_traffic_choose(). It changes nothing. */
int qdi_route_search(const struct qdi_device *device, const struct qdi_request *request,
                     uint64_t *wake_ns);

/* The same, but if the wait is for spacing, it sets the device's timer. */
int qdi_route_any(struct qdi_device *device, const struct qdi_request *request);

QDI_HOT qd_demand qdi_route_demand(const struct qdi_device *device, const qd_stream *stream,
                                   const struct qdi_request *request)
{
    return (qd_demand){
        .level = qdi_urgency_of(stream->level),
        .op = request->io.op,
        .born_urgent = qdi_stream_is_born_urgent(stream),
        .selection = device->routing.selection,
        .turn = device->turn,
    };
}

/* Whether the request is sure of a path. */
QDI_HOT bool qdi_route_is_sure(const struct qdi_device *device, const struct qdi_request *request)
{
    return QDI_FAST_PATHS && device->simple && !(request->flags & QDI_FAULTED);
}

/* The path for a request that is sure of one. If `plain`, it is not urgent. */
QDI_HOT int qdi_route_sure(struct qdi_device *device, const qd_stream *stream,
                           const struct qdi_request *request, bool plain)
{
    qd_demand demand = qdi_route_demand(device, stream, request);

    demand.born_urgent &= !plain;
    return qdi_traffic_choose((const qd_traffic *const *)device->paths.traffic, device->paths.count,
                              &(struct qdi_choice){.demand = &demand}, true);
}

/* A request is being sent on the path with this index, so the next wins a tie. */
QDI_HOT void qdi_route_taken(struct qdi_device *device, uint32_t index)
{
    device->turn = index + 1;
}

/* For when the spacing timer has fired. */
void qdi_route_spacing_over(struct qdi_device *device);

/* Marks the request's last path as tried. Returns false if no other is left to try. */
bool qdi_route_mark_tried(struct qdi_request *request);

#endif
