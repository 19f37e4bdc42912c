/* Choosing a path for a waiting request, in the light of what has happened to it. */
#ifndef QDI_CORE_DEVICE_ROUTE_H
#define QDI_CORE_DEVICE_ROUTE_H

#include "core/device/device.h"

/* As qd_traffic_choose(). It changes nothing. */
int qdi_route_search(const struct qdi_device *device, const struct qdi_request *request,
                     uint64_t *wake_ns);

/* The same, but if the wait is for spacing, it sets the device's timer. */
int qdi_route_any(struct qdi_device *device, const struct qdi_request *request);

/* Whether the request is sure of a path. */
QDI_HOT bool qdi_route_is_sure(const struct qdi_device *device, const struct qdi_request *request)
{
    return QDI_FAST_PATHS && device->simple && !(request->flags & QDI_FAULTED);
}

/* The path for any request that is sure of one. */
QDI_HOT int qdi_route_sure(const struct qdi_device *device)
{
    struct qdi_choice choice = {.demand = &(qd_demand){.turn = device->turn},
                                .costs = device->paths.costs};

    return qdi_traffic_choose((const qd_traffic *const *)device->paths.traffic, device->paths.count,
                              &choice, true);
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
