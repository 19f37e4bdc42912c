#include "core/dispatch.h"

#include "core/request.h"
#include "core/route.h"
#include "core/run.h"
#include "core/schedule.h"
#include "core/stranded.h"
#include "core/throttle.h"
#include "core/timer.h"
#include "core/trial.h"
#include "core/waitline.h"

/* Sends in one turn, before other devices have theirs. */
#define TURN 64

/* Records the attempt and calls the host. If `plain`, nothing is urgent, wary or limited. */
QDI_HOT void send(struct qdi_device *device, struct qdi_request *request, qd_path *path,
                  uint8_t level, bool plain)
{
    qd_controller *controller = device->controller;
    qd_port *port = path->ports[QD_PORT_TARGET];
    uint64_t now_ns = controller->now_ns;
    bool born = !plain && level == QDI_BORN;

    request->state = QDI_FLYING;
    request->level = level;
    request->path = path;
    request->sent_ns = now_ns;
    request->epochs = port->epochs;
    request->generation++;
    qdi_list_append(&path->flying[born], &request->link);
    qdi_traffic_send(&path->traffic, request->io.bytes);
    qdi_path_bid(path);
    if (!plain && path->traffic.limited)
        qdi_traffic_send_level(&path->traffic, qdi_level(level), request->io.bytes,
                               qdi_traffic_stamp_ns(&path->traffic, qdi_level(level),
                                                    device->spacing_late_ns, now_ns));
    device->in_flight++;
    device->bytes += request->io.bytes;
    port->in_flight++;
    if (born) {
        port->urgent_in_flight++;
        port->urgent_ns = now_ns;
    }
    qdi_timer_hasten(controller, &path->watch_timer, now_ns + path->pace.watch_ns);
    if (!plain && (path->wary || port->wary))
        qdi_throttle_sent(path);
    controller->hooks.submit(controller->hooks.user, path, qdi_request_tag(controller, request),
                             &request->io);
}

/* A starved tier borrows the full allowance, or urgent traffic could keep the window shut. */
static bool window_admits(const struct qdi_device *device, const struct qdi_request *request)
{
    const qd_stream *stream = request->stream;
    bool full_allowance = stream->level == QDI_BORN || qdi_schedule_starved(stream);
    uint64_t limit = device->window.limit;
    uint64_t limit_bytes = device->window.limit_bytes;

    if (full_allowance || stream->level == QD_URGENT) {
        limit += qd_urgency_allowance(limit, full_allowance);
        limit_bytes = qdi_add(limit_bytes, qd_urgency_allowance(limit_bytes, full_allowance));
    }
    /* An empty window takes any request, so that one larger than the byte limit goes alone. */
    if (qdi_add(device->bytes, request->io.bytes) > limit_bytes)
        return !device->in_flight;
    return device->in_flight < limit;
}

static bool port_admits(qd_path *path, const struct qdi_request *request)
{
    return !path->ports[QD_PORT_TARGET]->wary ||
           qdi_waitline_admit(path, request->stream->level == QDI_BORN);
}

static QDI_NOINLINE void take_and_send(struct qdi_request *request, qd_path *path)
{
    uint8_t level = request->stream->level;

    qdi_schedule_take(request);
    send(path->device, request, path, level, false);
}

/* Paths take turns, or where requests are scarce the first would have every trial. */
static bool send_trial(struct qdi_device *device)
{
    for (uint32_t i = 0; i < device->path_count; i++) {
        uint32_t index = (device->trial_turn + i) % device->path_count;
        qd_path *path = qdi_path_at(device, index);
        struct qdi_request *request = qdi_trial_pick(path);
        if (request && window_admits(device, request) && port_admits(path, request)) {
            device->trial_turn = index + 1;
            qdi_trial_start(path, request);
            take_and_send(request, path);
            return true;
        }
    }
    return false;
}

/* Sends the best request that can go, if any. A lane with no path is passed over. */
static QDI_NOINLINE bool send_next(struct qdi_device *device)
{
    if (device->trials && send_trial(device))
        return true;
    for (uint64_t lanes = device->busy_lanes & device->open_lanes; lanes;) {
        qd_stream *stream = qdi_schedule_pick(device, lanes);
        struct qdi_request *request = qdi_request_of(stream->queue.next);
        int index = qdi_route(request);
        if (index < 0) {
            /* With nowhere else to go, any request will do as a trial. */
            if (index == QD_ERR_NOT_FOUND && qdi_stranded_notice(request) && send_trial(device))
                return true;
            lanes &= ~(UINT64_C(1) << stream->lane);
            continue;
        }
        if (!window_admits(device, request)) {
            device->held_back = true;
            return false;
        }
        qd_path *path = qdi_path_at(device, (uint32_t)index);
        if (port_admits(path, request)) {
            device->turn = (uint32_t)index + 1;
            take_and_send(request, path);
            return true;
        }
    }
    device->held_back = false;
    return false;
}

/* What send_next() comes to when only plain streams of the fair tier are waiting. */
QDI_HOT bool send_next_fair(struct qdi_device *device)
{
    qd_stream *stream = qdi_stream_of(qdi_heap_first(&device->lanes[QDI_FAIR].streams));
    struct qdi_request *request = qdi_request_of(stream->queue.next);
    int index = device->path_count > QDI_BIDS
                    ? -1
                    : qdi_traffic_choose_plain(device->bids, device->path_count, device->turn);

    if (QDI_UNLIKELY(index < 0 || device->selection || !stream->plain ||
                     device->window.limit_bytes != QD_UNLIMITED_BYTES))
        return send_next(device);
    qd_path *path = qdi_path_at(device, (uint32_t)index);
    if (QDI_UNLIKELY(path->wary | path->ports[QD_PORT_TARGET]->wary))
        return send_next(device);
    device->turn = (uint32_t)index + 1;
    qdi_schedule_take_fair(device, stream, request);
    send(device, request, path, stream->level, true);
    return true;
}

/* Returns false if the device can send nothing. */
QDI_HOT bool send_one(struct qdi_device *device)
{
    uint64_t lanes = device->busy_lanes & device->open_lanes;

    if (!QDI_FAST_PATHS || QDI_UNLIKELY(lanes > UINT64_C(1) << QDI_FAIR || device->trials))
        return send_next(device);
    if (lanes && device->in_flight < device->window.limit)
        return send_next_fair(device);
    device->held_back = lanes;
    return false;
}

QDI_HOT void take_turn(struct qdi_device *device)
{
    for (unsigned left = TURN; send_one(device); left--) {
        if (QDI_UNLIKELY(!left || device->controller->chores)) {
            qdi_kick(device);
            return;
        }
    }
    device->depth = device->in_flight;
}

void qdi_dispatch(struct qdi_device *device)
{
    qdi_list_remove(&device->ready);
    take_turn(device);
}

void qdi_dispatch_and_run(struct qdi_device *device)
{
    qd_controller *controller = device->controller;

    controller->running = true;
    if (QDI_FAST_PATHS && QDI_LIKELY(qdi_nothing_pending(controller) && !controller->batching))
        take_turn(device);
    else
        qdi_kick(device);
    if (QDI_LIKELY(qdi_nothing_pending(controller)))
        controller->running = false;
    else
        qdi_run(controller);
}

static void on_spacing(struct qdi_timer *timer)
{
    struct qdi_device *device = QDI_CONTAINER(timer, struct qdi_device, spacing_timer);

    device->spacing_late_ns =
        qdi_pacer_made_up_ns(device->controller->now_ns - device->spacing_due_ns, 0);
    qdi_kick(device);
}

void qdi_dispatch_init(struct qdi_device *device)
{
    qdi_list_init(&device->ready);
    qdi_timer_init(&device->spacing_timer, on_spacing, NULL);
}
