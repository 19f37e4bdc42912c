/*
 * One request's way through the gates. It is written once and inlined twice: with `plain` true, as
 * qdi_device_is_plain() must then be, the compiler drops what cannot happen.
 */
#include "core/engine/dispatch.h"

#include "core/device/budget.h"
#include "core/device/route.h"
#include "core/device/trial.h"
#include "core/device/window.h"
#include "core/engine/throttle.h"
#include "core/port/line.h"

/* Sends in one turn, before other devices have theirs. */
#define TURN 64

/* What came of offering one request. */
enum offer {
    SENT,
    HELD_BACK, /* By the window, which then holds back all others too. */
    NO_PATH,   /* Its lane must wait. */
    TRY_AGAIN, /* Its stream or path has been set aside, so another may do. */
    NONE_LEFT  /* There was none to offer. */
};

QDI_HOT void send(qd_controller *controller, struct qdi_device *device, qd_stream *stream,
                  struct qdi_request *request, qd_path *path, bool plain)
{
    uint64_t now_ns = qdi_now(&controller->base);
    uint8_t level = stream->level;

    qdi_queue_take(stream, request, now_ns, plain);
    qdi_attempts_send(path, request, level, now_ns, plain);
    qdi_device_occupy(device, request, plain);
    if (!plain && path->traffic.limited)
        qdi_attempts_count_level(path, request, device->spacing.late_ns);
    if (QDI_UNLIKELY(path->monitored || qdi_path_target(path)->monitored))
        qdi_throttle_sent(path);
    if (QDI_UNLIKELY(!device->paths.summary.serving))
        qdi_no_path_start_wait(device, stream);
    controller->hooks.submit(controller->hooks.user, path,
                             qdi_slots_tag(&controller->slots, request), &request->io);
}

/* A path that its port refuses is blocked until its turn in the line. */
QDI_HOT bool port_admits(struct qdi_device *device, qd_path *path, const qd_stream *stream)
{
    qd_port *port = qdi_path_target(path);

    if (QDI_LIKELY(!port->monitored) ||
        qdi_line_admit(port, &path->waiter, qdi_stream_is_born_urgent(stream)))
        return true;
    qdi_paths_changed(device);
    return false;
}

static QDI_NOINLINE bool send_trial(qd_controller *controller, struct qdi_device *device)
{
    for (uint32_t place = 0; place < device->paths.count; place++) {
        qd_path *path = qdi_trial_path(device, place);
        struct qdi_request *request = qdi_trial_pick(device, path);
        if (request && qdi_device_admits(device, request->stream, request, false) &&
            port_admits(device, path, request->stream)) {
            qdi_trial_start(device, place, request);
            qdi_device_derive(device);
            send(controller, device, request->stream, request, path, false);
            return true;
        }
    }
    return false;
}

/* With nowhere else to go, any request will do as a trial. */
static enum offer offer_without_path(qd_controller *controller, struct qdi_device *device,
                                     const struct qdi_request *request)
{
    if (!qdi_no_path_need_paths(device, request))
        return NO_PATH;
    qdi_device_derive(device);
    return send_trial(controller, device) ? SENT : NO_PATH;
}

QDI_HOT enum offer offer(qd_controller *controller, struct qdi_device *device, qd_stream *stream,
                         bool plain)
{
    struct qdi_request *request = qdi_stream_head(stream);
    bool admitted = qdi_device_admits(device, stream, request, plain);
    int index = 0;

    /* The window holds back only what a path would take, so ask the paths unless that is sure. */
    if (!plain && !qdi_route_is_sure(device, request))
        index = qdi_route_any(device, request);
    else if (admitted)
        index = qdi_route_sure(device);
    if (QDI_UNLIKELY(index < 0))
        return index == QD_ERR_NOT_FOUND ? offer_without_path(controller, device, request)
                                         : NO_PATH;
    if (!admitted && (plain || !qdi_op_is_slow(request->io.op)))
        return HELD_BACK;
    if (!admitted) {
        qdi_queue_park(stream);
        return TRY_AGAIN;
    }
    qd_path *path = qdi_path_at(&device->paths, (uint32_t)index);
    if (!port_admits(device, path, stream))
        return TRY_AGAIN;
    qdi_route_taken(device, (uint32_t)index);
    send(controller, device, stream, request, path, plain);
    return SENT;
}

static void unpark(struct qdi_device *device)
{
    for (qd_op op = QD_OP_FLUSH; op <= QD_OP_DISCARD; op++) {
        qd_stream *stream = qdi_queue_first_parked(&device->schedule, op);
        if (stream && qdi_device_admits_slow(device, qdi_stream_head(stream)))
            qdi_queue_refresh(stream);
    }
}

/* Offers the best request of `*lanes`, and takes its lane out of them if that must wait. */
QDI_HOT enum offer offer_best(qd_controller *controller, struct qdi_device *device, uint64_t *lanes,
                              bool plain)
{
    *lanes &= qdi_schedule_lanes(&device->schedule);
    if (!*lanes)
        return NONE_LEFT;
    qd_stream *stream = qdi_lanes_pick(&device->schedule, *lanes);
    enum offer result = offer(controller, device, stream, plain);
    if (result == NO_PATH)
        *lanes &= ~QDI_LANE_BIT(stream->lane);
    return result;
}

/* Tries each lane in turn, until a request is sent or the window holds one back. */
static QDI_NOINLINE enum offer offer_any(qd_controller *controller, struct qdi_device *device)
{
    enum offer result = TRY_AGAIN;

    if (QDI_UNLIKELY(device->schedule.parked_count))
        unpark(device);
    for (uint64_t lanes = UINT64_MAX; result == TRY_AGAIN || result == NO_PATH;) {
        /* Setting a path aside derives all paths anew, which may find that a trial is due. */
        if (result == TRY_AGAIN && QDI_UNLIKELY(device->paths.summary.trials) &&
            send_trial(controller, device))
            return SENT;
        result = offer_best(controller, device, &lanes, false);
    }
    return result;
}

/* Sends the best request that can go. Returns false if there is none. */
QDI_HOT bool send_next(qd_controller *controller, struct qdi_device *device)
{
    enum offer result = TRY_AGAIN;

    if (QDI_LIKELY(qdi_device_is_plain(device)))
        result = offer_best(controller, device, &(uint64_t){QDI_LANE_BIT(QDI_FAIR_LANE)}, true);
    if (QDI_UNLIKELY(result == TRY_AGAIN))
        result = offer_any(controller, device);
    if (result != SENT)
        qdi_device_stopped(device, result == HELD_BACK);
    return result == SENT;
}

void qdi_dispatch(qd_controller *controller, struct qdi_device *device)
{
    qdi_list_remove(&device->ready);
    if (QDI_IS_MEMBER(device))
        qdi_budget_before_sending(device);
    for (unsigned left = TURN; send_next(controller, device); left--) {
        if (QDI_UNLIKELY(!left || qdi_anything_due(controller))) {
            qdi_mark_ready(controller, device);
            return;
        }
    }
    if (QDI_IS_MEMBER(device) && qdi_budget_after_sending(device))
        qdi_mark_ready(controller, device);
}
