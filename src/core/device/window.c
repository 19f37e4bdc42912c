/* The allowances beyond a device's window, the limits on slow operations, and its events. */
#include "core/device/window.h"

#include "core/base/event.h"

/* Flushes in flight, and likewise discards. */
#define SLOW_LIMIT 16
/* While there are transfers, discards may number this part of the window. */
#define DISCARD_FRACTION 8

void qdi_device_set_window(struct qdi_device *device, const qd_window_config *config)
{
    qdi_window_init(&device->window, config, qdi_device_now(device));
    if (QDI_IS_MEMBER(device))
        qdi_member_restart(device->member, &device->window, qdi_device_now(device));
}

static void report(const struct qdi_device *device, qd_event_kind kind, qd_reason reason,
                   uint64_t before, uint64_t after)
{
    qd_event event = {.kind = kind,
                      .reason = reason,
                      .device = device->paths.device,
                      .before = before,
                      .after = after};

    qdi_event_post_change(qdi_device_base(device), &event);
}

void qdi_device_report_window(struct qdi_device *device, qd_reason reason)
{
    const struct qdi_window *window = &device->window;

    if (!QDI_IS_MEMBER(device))
        device->room = qdi_window_room(window);
    if (reason && qdi_device_base(device)->events) {
        report(device, QD_EVENT_WINDOW, reason, device->reported.limit, window->limit);
        report(device, QD_EVENT_WINDOW_BYTES, reason, device->reported.limit_bytes,
               window->limit_bytes);
        report(device, QD_EVENT_GOAL_MISSED, reason, device->reported.goal_missed,
               window->goal_missed);
    }
    device->reported.limit = window->limit;
    device->reported.limit_bytes = window->limit_bytes;
    device->reported.goal_missed = window->goal_missed;
}

void qdi_device_stall(struct qdi_device *device, uint64_t age_ns)
{
    if (QDI_IS_MEMBER(device)) {
        qdi_member_stall(device->member, age_ns);
        return;
    }
    qd_reason reason = qdi_window_stall(&device->window, age_ns, qdi_device_now(device));
    if (reason)
        qdi_device_report_window(device, reason);
}

void qdi_device_stamp_together(struct qdi_device *device)
{
    uint32_t sent_with = qdi_pack_bulk(&device->out);

    for (uint32_t i = 0; i < device->paths.count; i++) {
        struct qdi_list *list = &qdi_path_at(&device->paths, i)->in_flight[0];
        uint32_t left = device->sent;
        for (struct qdi_list *link = list->prev; link != list && left--; link = link->prev) {
            struct qdi_request *request = qdi_request_of(link);
            if (request->sent_ns != qdi_device_now(device))
                break;
            if (!(request->flags & QDI_FAULTED))
                request->sent_with = sent_with;
        }
    }
}

/* Concurrent flushes merge. Discards do not, and take the place of transfers if there are any. */
bool qdi_device_admits_slow(const struct qdi_device *device, const struct qdi_request *request)
{
    const qd_stream *stream = request->stream;
    uint64_t limit = SLOW_LIMIT;

    if (request->io.op == QD_OP_DISCARD && device->out.transfers.requests)
        limit = qdi_clamp(device->window.limit / DISCARD_FRACTION, 1, SLOW_LIMIT);
    if (stream->level >= QD_URGENT)
        limit += qdi_urgency_allowance(limit, qdi_stream_is_born_urgent(stream));
    return device->out.loads[qdi_load_kind_of(request)].requests < limit;
}

/*
 * An automatic window never shuts out a stream with a latency target, for it is judged by what
 * comes back. While the others are held for its sake, it has the window's bytes to itself.
 */
static bool has_own_room(const struct qdi_window *window, const struct qdi_request *request)
{
    const qd_stream *stream = request->stream;

    return window->config.mode != QD_WINDOW_FIXED &&
           (!stream->in_flight ||
            (stream->governor.holding &&
             qdi_mul(stream->in_flight, request->io.bytes) <= window->limit_bytes));
}

/*
 * Urgent streams are not held to their member's share. A backlog of theirs would else keep the
 * other members out, and yet not use what those left.
 */
static struct qdi_room room_for(const struct qdi_device *device, const qd_stream *stream)
{
    struct qdi_room room = device->room;

    if (QDI_IS_MEMBER(device) &&
        (qdi_stream_is_born_urgent(stream) || stream->has_latency_target)) {
        struct qdi_room left = qdi_member_room_left(device->member);
        room.bytes = qdi_max(room.bytes, left.bytes);
        room.requests = (uint32_t)qdi_max(room.requests, left.requests);
    }
    return room;
}

/*
 * A starved tier borrows the full allowance, or urgent traffic could keep the window shut. So does
 * a stream with a latency target, since a window that suits large writes may be too small for it.
 */
bool qdi_device_admits_beyond(const struct qdi_device *device, const struct qdi_request *request)
{
    const struct qdi_window *window = &device->window;
    bool born_urgent = qdi_stream_is_born_urgent(request->stream);
    bool full = born_urgent || request->stream->has_latency_target ||
                qdi_lanes_starved(&device->schedule, request->stream->lane);
    uint64_t bytes = request->io.bytes;
    struct qdi_room more = {qdi_urgency_allowance(window->limit_bytes, full),
                            qdi_narrow(qdi_urgency_allowance(window->limit, full)), true};
    struct qdi_room room = room_for(device, request->stream);
    struct qdi_room all = {qdi_add(room.bytes, more.bytes),
                           qdi_narrow((uint64_t)room.requests + more.requests), true};

    if (request->stream->has_latency_target && has_own_room(window, request))
        return true;
    /* The allowance is there even while a cut, or one large request, overfills the window. */
    return (born_urgent && qdi_load_fits(&device->out.loads[QDI_URGENT_TRANSFERS], bytes, &more)) ||
           qdi_load_fits(&device->out.transfers, bytes, &all);
}
