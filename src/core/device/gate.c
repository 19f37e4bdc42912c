/* Works out a stream's gate when it is asked for, so that requests pay nothing for the answer. */
#include "core/device/gate.h"

#include "core/device/route.h"
#include "core/schedule/lanes.h"

/* What keeps a stream's first request from every path, if anything does. */
static qd_gate gate_of_paths(const struct qdi_device *device, const qd_stream *stream)
{
    const struct qdi_request *request = qdi_stream_head(stream);
    uint64_t wake_ns = QD_NEVER;
    int index = qdi_route_search(device, request, &wake_ns);
    qd_gate gate = index == QD_ERR_AGAIN ? QD_GATE_PATH_LIMIT : QD_GATE_NO_PATH;

    if (index >= 0) {
        const qd_port *port = qdi_path_target(qdi_path_at(&device->paths, (uint32_t)index));
        return qdi_timer_is_set(&port->pause_timer) ? QD_GATE_CEILING : QD_GATE_NONE;
    }
    for (uint32_t i = 0; i < device->paths.count; i++) {
        const qd_path *path = qdi_path_at(&device->paths, i);
        if (path->availability == QDI_DEAD ||
            !qdi_traffic_open(&path->traffic, qdi_urgency_of(stream->level), request->io.op))
            continue;
        if (index == QD_ERR_AGAIN && path->traffic.blocked && path->access == QD_ACCESS_ACTIVE)
            return QD_GATE_CEILING;
        if (path->health.throttle == QD_THROTTLE_DEEP)
            gate = QD_GATE_PATH_LIMIT;
    }
    return gate;
}

/* The lack of a path is named first, since requests end for it whatever else they wait for. */
qd_gate qdi_gate_of(const qd_stream *stream)
{
    const struct qdi_device *device = qdi_device_of_stream(stream);
    const struct qdi_schedule *schedule = &device->schedule;

    if (!stream->waiting)
        return QD_GATE_NONE;
    qd_gate gate = gate_of_paths(device, stream);
    if (gate == QD_GATE_NO_PATH)
        return gate;
    if (stream->parked)
        return QD_GATE_WINDOW;
    if (stream->in_cap_line || stream->in_flight >= stream->max_in_flight)
        return QD_GATE_CAP;
    if (stream->turn.place == QDI_HEAP_OUT)
        return qdi_lanes_paced_ns(stream) > qdi_rates_allowed_ns(&stream->rates) ? QD_GATE_TARGET
                                                                                 : QD_GATE_CAP;
    if (gate)
        return gate;
    if (device->held_back || !(schedule->open_lanes & QDI_LANE_BIT(stream->lane)))
        return QD_GATE_WINDOW;
    /* A retry that waits for one path in particular holds up its lane. */
    return gate_of_paths(device,
                         qdi_stream_of(qdi_heap_first(&schedule->lanes[stream->lane].streams)));
}
