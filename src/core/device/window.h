/* What a device's window admits, what occupies it, and what it learns from. */
#ifndef QDI_CORE_DEVICE_WINDOW_H
#define QDI_CORE_DEVICE_WINDOW_H

#include "core/device/device.h"
#include "core/path/attempts.h"
#include "core/schedule/queue.h"

/* Starts the window afresh. */
void qdi_device_set_window(struct qdi_device *device, const qd_window_config *config);

/* Follows a change in the window, and tells the host of it. */
void qdi_device_report_window(struct qdi_device *device, qd_reason reason);

/* The oldest request is overdue, at this age. */
void qdi_device_stall(struct qdi_device *device, uint64_t age_ns);

/* Requests that are sent together reach the device together, so each is sent with all of them. */
void qdi_device_stamp_together(struct qdi_device *device);

/* Whether the limit on flushes, or on discards, has room for this one. */
bool qdi_device_admits_slow(const struct qdi_device *device, const struct qdi_request *request);

/* For a read or write that the window itself has no room for. */
bool qdi_device_admits_beyond(const struct qdi_device *device, const struct qdi_request *request);

QDI_HOT bool qdi_load_fits(const struct qdi_load *load, uint64_t bytes, const struct qdi_room *room)
{
    return load->requests < room->requests &&
           (qdi_add(load->bytes, bytes) <= room->bytes || (!load->requests && room->any_size));
}

/* `request` is waiting in `stream`, which is in a lane. If `plain`, it is neither urgent nor slow.
 */
QDI_HOT bool qdi_device_admits(const struct qdi_device *device, const qd_stream *stream,
                               const struct qdi_request *request, bool plain)
{
    if (!plain && QDI_UNLIKELY(qdi_op_is_slow(request->io.op)))
        return !qdi_queue_only_slow(stream) || qdi_device_admits_slow(device, request);
    if (qdi_load_fits(&device->out.transfers, request->io.bytes, &device->room))
        return true;
    return ((!plain && stream->level >= QD_URGENT) ||
            qdi_lanes_starved(&device->schedule, qdi_stream_lane(stream, plain))) &&
           qdi_device_admits_beyond(device, request);
}

/* A request has 32 bits for the transfers that are out and not urgent: pages, above a count. */
#define QDI_COUNT_BITS 13
#define QDI_PAGE_KIB 4

/* 0 if they do not fit. */
QDI_HOT uint32_t qdi_pack_bulk(const struct qdi_occupancy *out)
{
    uint32_t count = out->transfers.requests - out->loads[QDI_URGENT_TRANSFERS].requests;
    uint64_t pages =
        (out->transfers.bytes - out->loads[QDI_URGENT_TRANSFERS].bytes) / 1024 / QDI_PAGE_KIB;

    return count >> QDI_COUNT_BITS || pages >> (32 - QDI_COUNT_BITS)
               ? 0
               : (uint32_t)pages << QDI_COUNT_BITS | count;
}

/*
 * These follow each send and return. An attempt from a silent path was no longer counted, so its
 * return wraps the sums. They are derived anew before anything reads them.
 */
QDI_HOT void qdi_device_occupy(struct qdi_device *device, struct qdi_request *request, bool plain)
{
    if (plain || !qdi_op_is_slow(request->io.op))
        qdi_load_add(&device->out.transfers, request->io.bytes);
    if (!plain && qdi_counts_apart(qdi_op_is_slow(request->io.op), request->level))
        qdi_load_add(&device->out.loads[qdi_load_kind_of(request)], request->io.bytes);
    if (plain || !(request->flags & QDI_FAULTED))
        request->sent_with = qdi_pack_bulk(&device->out);
    device->sent++;
}

QDI_HOT void qdi_device_vacate(struct qdi_device *device, const struct qdi_request *request,
                               bool slow)
{
    if (!slow)
        qdi_load_remove(&device->out.transfers, request->io.bytes);
    if (qdi_counts_apart(slow, request->level))
        qdi_load_remove(&device->out.loads[qdi_load_kind_of(request)], request->io.bytes);
}

/* The device can send no more for now. `held_back` says whether that is the window's doing. */
QDI_HOT void qdi_device_stopped(struct qdi_device *device, bool held_back)
{
    device->held_back = held_back;
    device->depth = device->out.transfers.requests;
    if (QDI_UNLIKELY(device->sent > 1))
        qdi_device_stamp_together(device);
    device->sent = 0;
}

QDI_HOT uint8_t qdi_how_sent(const struct qdi_request *request, const struct qdi_success *success)
{
    /* The window then keeps the device's queue short, as it does for urgent requests. */
    if (QDI_UNLIKELY(request->stream->has_latency_target) && request->level < QD_URGENT)
        return QD_SENT_UNKNOWN;
    if (request->level < QD_URGENT)
        return success->wait_ns ? QD_SENT_AFTER_WAIT : QD_SENT_AT_ONCE;
    /* Urgent requests that queue are the load itself, and the window must learn from them. */
    return success->wait_ns > success->device_ns ? QD_SENT_UNKNOWN : QD_SENT_URGENTLY;
}

/* Takes a read or write that has succeeded, and has left the window. */
QDI_HOT void qdi_device_sample(struct qdi_device *device, const struct qdi_request *request,
                               const struct qdi_success *success, uint64_t now_ns)
{
    uint32_t sent_with = request->flags & QDI_FAULTED ? 0 : request->sent_with;
    uint32_t arrivals = device->schedule.arrivals - device->arrivals;
    qd_window_sample sample = {
        .latency_ns = success->device_ns,
        .bytes = success->bytes,
        /* A host that returns attempts in batches would else make the device look half as deep. */
        .in_flight = (uint32_t)qdi_max(device->depth, device->out.transfers.requests + 1),
        .held_back = device->held_back,
        .overdue = device->paths.summary.overdue,
        .op = (uint8_t)request->io.op,
        .sent = qdi_how_sent(request, success),
        .sent_kib = (sent_with >> QDI_COUNT_BITS) * QDI_PAGE_KIB,
        .sent_depth = (uint16_t)(sent_with % (1U << QDI_COUNT_BITS)),
        .arrivals = (uint8_t)qdi_min(arrivals, UINT8_MAX),
    };

    device->arrivals += arrivals;
    if (QDI_IS_MEMBER(device)) {
        qdi_member_sample(device->member, &sample, now_ns);
        return;
    }
    qd_reason reason = qdi_window_update(&device->window, &sample, now_ns);
    if (QDI_UNLIKELY(reason))
        qdi_device_report_window(device, reason);
}

#endif
