/* Accepting a request, and cancelling one. */
#include "core/device/window.h"
#include "core/engine/ending.h"
#include "core/engine/run.h"
#include "core/schedule/queue.h"

/* An urgent stream's claim depends on its own requests, and any other's on its whole device's. */
static QDI_NOINLINE bool claim_spare(struct qdi_slots *slots, const qd_stream *stream)
{
    return qdi_slots_claim_spare(slots, qdi_stream_is_born_urgent(stream)
                                            ? stream->waiting + stream->in_flight
                                            : qdi_device_requests(qdi_device_of_stream(stream)));
}

/* Whether a request that has just been queued gives the run loop nothing to do. */
QDI_HOT bool can_only_wait(const qd_controller *controller, const qd_stream *stream, bool first)
{
    const struct qdi_device *device = qdi_device_of_stream(stream);

    /* A trial may want a request from anywhere in the queue. */
    if (QDI_UNLIKELY(device->paths.summary.trials))
        return false;
    if (!first)
        return true;
    /* It may have to start its wait for a path, or to take its turn at a shared cap. */
    if (QDI_UNLIKELY(!device->paths.summary.serving || controller->base.due))
        return false;
    /* A flush or discard is outside the window, and a member may find more room if it looks. */
    if (QDI_UNLIKELY(stream->waiting_slow) || QDI_IS_MEMBER(device))
        return false;
    return device->held_back && !qdi_device_admits(device, stream, qdi_stream_head(stream), false);
}

static QDI_NOINLINE int send_if_able(qd_controller *controller, const qd_stream *stream)
{
    QDI_INLINED(qdi_stream_changed)(stream);
    return QDI_INLINED(qdi_leave)(controller);
}

int qd_submit(qd_stream *stream, const qd_io *io, qd_id *id)
{
    if (QDI_UNLIKELY(!stream || !io || io->op >= QDI_OPS ||
                     ((io->flags & ~(uint32_t)QD_REQ_NO_RETRY) | io->reserved)))
        return QD_ERR_INVALID;
    qd_controller *controller = qdi_controller_of_stream(stream);
    struct qdi_slots *slots = &controller->slots;
    if (QDI_UNLIKELY(stream->waiting >= stream->max_waiting))
        return qdi_stream_refuse(stream);
    if (QDI_UNLIKELY(qdi_slots_full(slots)) && !claim_spare(slots, stream))
        return QD_ERR_FULL;
    if (QDI_LIKELY(!controller->running))
        QDI_INLINED(qdi_enter)(controller);

    struct qdi_request *request = qdi_slots_take(slots, stream, io, qdi_now(&controller->base));
    if (QDI_UNLIKELY(io->deadline_ns))
        qdi_deadline_update(slots, request);
    if (id)
        *id = qdi_slots_tag(slots, request);
    bool first = qdi_queue_add(stream, request);
    return can_only_wait(controller, stream, first) ? 0 : send_if_able(controller, stream);
}

int qd_cancel(qd_controller *controller, qd_id id)
{
    if (!controller)
        return QD_ERR_INVALID;
    struct qdi_request *request = qdi_slots_find_request(&controller->slots, id);
    if (!request)
        return QD_ERR_STALE;
    qdi_enter(controller);
    qdi_end(controller, request, QD_IO_CANCELLED);
    return qdi_leave(controller);
}
