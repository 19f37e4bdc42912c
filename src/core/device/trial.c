/* Searches the waiting requests for the one that can best afford to fail. */
#include "core/device/trial.h"

#include "core/path/check.h"
#include "core/schedule/shared_cap.h"

/* The search is bounded, so that its cost does not grow with the backlog or the streams. */
#define STREAMS_PER_LANE 16
#define REQUESTS_PER_STREAM 256
/* While other paths serve, wait this long for a better request than an urgent or failed one. */
#define PATIENCE_NS QD_SECOND

/* What makes a request a worse trial, the worst last. */
enum {
    NOT_READ = 1,
    URGENT = 2,
    FAULTED = 4,
    NO_RETRY = 8,
    UNFIT = 16
};

struct search {
    const qd_path *path;
    struct qdi_request *best;
    unsigned flaws;
};

static void search_stream(struct search *search, qd_stream *stream)
{
    unsigned left = stream->max_in_flight == 1 ? 1 : REQUESTS_PER_STREAM;

    QDI_LIST_EACH (link, &stream->queue) {
        struct qdi_request *request = qdi_request_of(link);
        unsigned flaws = (request->io.op != QD_OP_READ ? NOT_READ : 0) |
                         (stream->level >= QD_URGENT ? URGENT : 0) |
                         (request->flags & QDI_FAULTED ? FAULTED : 0) |
                         (request->io.flags & QD_REQ_NO_RETRY ? NO_RETRY : 0);
        if (flaws < search->flaws && qdi_shared_cap_covers(stream, request) &&
            qdi_traffic_open(&search->path->traffic, qdi_urgency_of(stream->level),
                             request->io.op)) {
            search->best = request;
            search->flaws = flaws;
        }
        if (!search->flaws || !--left)
            return;
    }
}

static void search_lane(struct search *search, const struct qdi_heap *lane)
{
    unsigned left = STREAMS_PER_LANE;

    if (lane->root)
        search_stream(search, qdi_stream_of(lane->root));
    QDI_LIST_EACH (link, &lane->run) {
        if (!search->flaws || !left--)
            return;
        search_stream(search, qdi_stream_of(qdi_heap_node_of(link)));
    }
}

static uint32_t index_at(const struct qdi_device *device, uint32_t place)
{
    return (device->trial_turn + place) % device->paths.count;
}

qd_path *qdi_trial_path(const struct qdi_device *device, uint32_t place)
{
    return qdi_path_at(&device->paths, index_at(device, place));
}

struct qdi_request *qdi_trial_pick(const struct qdi_device *device, const qd_path *path)
{
    const struct qdi_schedule *schedule = &device->schedule;
    struct search search = {.path = path, .flaws = UNFIT};
    uint64_t now_ns = qdi_device_now(device);

    if (path->trial != QDI_WANTED || path->traffic.blocked)
        return NULL;
    for (unsigned lane = 0; lane < QDI_LANES && search.flaws; lane++) {
        if (schedule->busy_lanes & QDI_LANE_BIT(lane))
            search_lane(&search, &schedule->lanes[lane].streams);
    }
    if ((search.flaws & FAULTED) && path->health.check_ns > now_ns)
        return NULL;
    if (search.flaws < URGENT || device->paths.needed)
        return search.best;
    return search.flaws < NO_RETRY && now_ns - path->trial_ns >= PATIENCE_NS ? search.best : NULL;
}

void qdi_trial_start(struct qdi_device *device, uint32_t place, struct qdi_request *request)
{
    qdi_check_start_trial(qdi_trial_path(device, place), request);
    device->trial_turn = index_at(device, place) + 1;
}
