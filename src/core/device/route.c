/* A request's own preference among paths, once it has failed or no usable path is left. */
#include "core/device/route.h"

#include "core/path/health.h"
#include "core/path/pause.h"

/* From the top, a rank holds: whether the request avoids the path, its health, and a shared port.
 */
#define AVOIDED 64
#define HEALTH_STEP 2

static bool shares_port(const qd_path *a, const qd_path *b)
{
    return b && (a->ports[0] == b->ports[0] || a->ports[1] == b->ports[1]);
}

/* Whether a request may use a path before the analysis of that path's error has ended. */
static bool may_risk(const struct qdi_request *request, const qd_path *path)
{
    if (path->health.state != QD_HEALTH_DOUBTFUL || path->health.throttle ||
        path->access != QD_ACCESS_ACTIVE || path->closed)
        return false;
    if (request->flags & QDI_AMBIGUOUS)
        return !(request->tried & path->bit);
    return request->stream->level >= QD_URGENT && !(request->flags & QDI_FAULTED);
}

static uint8_t rank_for(const void *context, const qd_traffic *traffic)
{
    const struct qdi_request *request = context;
    const qd_path *path = QDI_CONST_CONTAINER(traffic, qd_path, traffic);
    unsigned rank = path->health.state * HEALTH_STEP;

    if (!qdi_path_is_usable(path) && !may_risk(request, path))
        return QD_RANK_UNUSABLE;
    if (request->flags & QDI_PINNED) {
        rank += path == request->path && !traffic->blocked ? 0 : AVOIDED;
    } else if (request->flags & QDI_FAULTED) {
        /* A retry holds up its stream, so it waits for a path only about a round trip. */
        rank += (request->tried & path->bit) || qdi_pause_is_long(path) ? AVOIDED : 0;
        rank += traffic->blocked || shares_port(path, request->path);
    }
    return (uint8_t)rank;
}

int qdi_route_search(const struct qdi_device *device, const struct qdi_request *request,
                     uint64_t *wake_ns)
{
    const qd_traffic *const *paths = (const qd_traffic *const *)device->paths.traffic;
    qd_demand demand = {
        .level = qdi_urgency_of(request->stream->level),
        .op = request->io.op,
        .born_urgent = qdi_stream_is_born_urgent(request->stream),
        .selection = device->routing.selection,
        .turn = device->turn,
    };
    struct qdi_choice choice = {.demand = &demand,
                                .now_ns = qdi_device_now(device),
                                .wake_ns = QD_NEVER,
                                .context = request};
    int index = request->flags & QDI_FAULTED
                    ? QD_ERR_NOT_FOUND
                    : qdi_traffic_choose_any(paths, device->paths.count, &choice);

    if (index == QD_ERR_NOT_FOUND) {
        choice.rank = rank_for;
        index = qdi_traffic_choose_any(paths, device->paths.count, &choice);
    }
    *wake_ns = choice.wake_ns;
    return index;
}

int qdi_route_any(struct qdi_device *device, const struct qdi_request *request)
{
    uint64_t wake_ns = QD_NEVER;
    int index = qdi_route_search(device, request, &wake_ns);

    if (index == QD_ERR_AGAIN && wake_ns < qdi_timer_ns(&device->spacing.timer)) {
        device->spacing.due_ns = wake_ns;
        qdi_timer_set(qdi_device_base(device), &device->spacing.timer, wake_ns);
    }
    return index;
}

void qdi_route_spacing_over(struct qdi_device *device)
{
    device->spacing.late_ns =
        qdi_pacer_made_up_ns(qdi_device_now(device) - device->spacing.due_ns, 0);
}

static bool is_worth_trying(const qd_path *path)
{
    return path->health.state < QD_HEALTH_FAILED && !path->closed &&
           path->access == QD_ACCESS_ACTIVE;
}

bool qdi_route_mark_tried(struct qdi_request *request)
{
    const struct qdi_paths *group = request->path->group;

    request->tried |= request->path->bit;
    for (uint32_t i = 0; i < group->count; i++) {
        const qd_path *path = qdi_path_at(group, i);
        if (is_worth_trying(path) && !(request->tried & path->bit))
            return true;
    }
    request->tried = request->path->bit;
    return false;
}
