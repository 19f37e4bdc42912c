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
/* Flushes in flight, and likewise discards. */
#define SLOW_LIMIT 16

/* Records the attempt and calls the host. If `plain`, nothing is urgent, wary or limited. */
QDI_HOT void send(struct qdi_device *device, struct qdi_request *request, qd_path *path,
                  uint8_t level, bool plain)
{
    qd_controller *controller = device->controller;
    qd_port *port = path->ports[QD_PORT_TARGET];
    uint64_t now_ns = controller->now_ns;
    bool born = !plain && level == QDI_BORN;
    bool slow = !plain && qdi_op_is_slow(request->io.op);

    request->state = QDI_FLYING;
    request->level = level;
    request->path = path;
    request->sent_ns = now_ns;
    request->epochs = port->epochs;
    request->generation++;
    qdi_list_append(slow ? &path->slow : &path->flying[born], &request->link);
    qdi_traffic_send(&path->traffic, request->io.bytes);
    qdi_path_bid(path);
    if (!plain && path->traffic.limited)
        qdi_traffic_send_level(&path->traffic, qdi_level(level), request->io.bytes,
                               qdi_traffic_stamp_ns(&path->traffic, qdi_level(level),
                                                    device->spacing_late_ns, now_ns));
    if (slow) {
        request->flags |= QDI_SLOW;
    } else {
        device->in_flight++;
        device->bytes += request->io.bytes;
    }
    if (slow || (!plain && level >= QD_URGENT)) {
        struct qdi_load *load = qdi_load_of(path, request);
        load->requests++;
        load->bytes += request->io.bytes;
    }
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

/* What is out of the same kind as `request`, on the paths that are not silent. */
static struct qdi_load load_like(const struct qdi_device *device, const struct qdi_request *request)
{
    struct qdi_load sum = {0};

    for (uint32_t i = 0; i < device->path_count; i++) {
        qd_path *path = qdi_path_at(device, i);
        const struct qdi_load *load = qdi_load_of(path, request);
        sum.requests += path->silent ? 0 : load->requests;
        sum.bytes += path->silent ? 0 : load->bytes;
    }
    return sum;
}

/* Concurrent flushes merge. Discards do not, and take the place of transfers where there are any.
 */
static bool slow_limit_admits(const struct qdi_device *device, const struct qdi_request *request)
{
    uint64_t limit = SLOW_LIMIT;

    if (request->io.op == QD_OP_DISCARD && device->in_flight)
        limit = qdi_clamp(device->window.limit / 8, 1, SLOW_LIMIT);
    if (request->stream->level >= QD_URGENT)
        limit += qd_urgency_allowance(limit, request->stream->level == QDI_BORN);
    return load_like(device, request).requests < limit;
}

/* The allowance is for urgent requests even while a cut, or one large request, overfills the
 * window. */
static bool allowance_admits(const struct qdi_device *device, const struct qdi_request *request)
{
    struct qdi_load urgent = load_like(device, request);
    uint64_t bytes = qdi_add(urgent.bytes, request->io.bytes);

    return !urgent.requests ||
           (urgent.requests < qd_urgency_allowance(device->window.limit, true) &&
            bytes <= qd_urgency_allowance(device->window.limit_bytes, true));
}

/* A starved tier borrows the full allowance, or urgent traffic could keep the window shut. */
static bool window_admits(const struct qdi_device *device, const struct qdi_request *request)
{
    const qd_stream *stream = request->stream;
    bool full_allowance = stream->level == QDI_BORN || qdi_schedule_starved(stream);
    uint64_t limit = device->window.limit;
    uint64_t limit_bytes = device->window.limit_bytes;

    if (qdi_op_is_slow(request->io.op))
        return !qdi_schedule_only_slow(stream) || slow_limit_admits(device, request);
    if (stream->level == QDI_BORN && allowance_admits(device, request))
        return true;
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

static void unpark(struct qdi_device *device)
{
    for (struct qdi_list *line = device->parked; line < device->parked + 2; line++) {
        qd_stream *stream =
            qdi_list_empty(line) ? NULL : QDI_CONTAINER(line->next, qd_stream, parked);
        if (stream && slow_limit_admits(device, qdi_request_of(stream->queue.next)))
            qdi_schedule_refresh(stream);
    }
}

/* Sends the best request that can go, if any. A lane with no path is passed over. */
static QDI_NOINLINE bool send_next(struct qdi_device *device)
{
    unpark(device);
    if (device->trials && send_trial(device))
        return true;
    device->held_back = false;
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
            device->held_back = !qdi_op_is_slow(request->io.op);
            if (device->held_back)
                return false;
            qdi_schedule_park(stream);
            lanes &= device->busy_lanes;
            continue;
        }
        qd_path *path = qdi_path_at(device, (uint32_t)index);
        if (port_admits(path, request)) {
            device->turn = (uint32_t)index + 1;
            take_and_send(request, path);
            return true;
        }
    }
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
                     qdi_add(device->bytes, request->io.bytes) > device->window.limit_bytes))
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

    if (!QDI_FAST_PATHS ||
        QDI_UNLIKELY(lanes > UINT64_C(1) << QDI_FAIR || device->trials || device->waiting_slow))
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
