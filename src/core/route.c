#include "core/route.h"

#include "core/timer.h"

/* From the top, a rank holds: whether the request shuns the path, its health, and a shared port. */
#define SHUNNED 64
#define HEALTH_STEP 2

static int choose(const struct qdi_request *request)
{
    struct qdi_device *device = request->stream->device;
    uint64_t wake_ns = QD_NEVER;
    qd_demand demand = {
        .level = qdi_level(request->stream->level),
        .op = request->io.op,
        .born_urgent = request->stream->level == QDI_BORN,
        .selection = device->selection,
        .turn = device->turn,
    };
    int index = qdi_traffic_choose((const qd_traffic *const *)device->paths, device->path_count,
                                   &demand, device->controller->now_ns, &wake_ns);

    if (index == QD_ERR_AGAIN && wake_ns < device->spacing_timer.node.key) {
        device->spacing_due_ns = wake_ns;
        qdi_timer_set(device->controller, &device->spacing_timer, wake_ns);
    }
    return index;
}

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

/* A retry holds up its stream, so it waits for a path that it prefers only about a round trip. */
static bool pauses_for_long(const qd_path *path)
{
    const struct qdi_timer *timers[] = {&path->pause_timer,
                                        &path->ports[QD_PORT_TARGET]->pause_timer};
    uint64_t soon_ns = qdi_now(path) + qdi_max(path->pace.mean_ns, QD_MILLISECOND);

    for (size_t i = 0; i < QDI_COUNT(timers); i++) {
        if (qdi_timer_is_set(timers[i]) && timers[i]->node.key > soon_ns)
            return true;
    }
    return false;
}

static uint8_t rank_for(const struct qdi_request *request, const qd_path *path)
{
    if (path->rank == QD_RANK_UNUSABLE && !may_risk(request, path))
        return QD_RANK_UNUSABLE;
    unsigned rank = path->health.state * HEALTH_STEP;

    if (request->flags & QDI_PINNED) {
        rank += path == request->path && !path->traffic.blocked ? 0 : SHUNNED;
    } else if (request->flags & QDI_FAULTED) {
        rank += (request->tried & path->bit) || pauses_for_long(path) ? SHUNNED : 0;
        rank += path->traffic.blocked || shares_port(path, request->path);
    }
    return (uint8_t)rank;
}

int qdi_route(const struct qdi_request *request)
{
    const struct qdi_device *device = request->stream->device;
    int index = request->flags & QDI_FAULTED ? QD_ERR_NOT_FOUND : choose(request);

    if (index != QD_ERR_NOT_FOUND)
        return index;
    for (uint32_t i = 0; i < device->path_count; i++)
        device->paths[i]->rank = rank_for(request, qdi_path_at(device, i));
    index = choose(request);
    for (uint32_t i = 0; i < device->path_count; i++)
        device->paths[i]->rank = qdi_path_at(device, i)->rank;
    return index;
}
