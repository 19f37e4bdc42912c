/* Accepting requests and ending them. */
#include "core/request.h"

#include "core/deadline.h"
#include "core/dispatch.h"
#include "core/objects.h"
#include "core/run.h"
#include "core/schedule.h"

_Static_assert(sizeof(struct qdi_request) <= 128, "a request must fit in two cache lines");

QDI_HOT struct qdi_request *accept(qd_controller *controller, qd_stream *stream, const qd_io *io)
{
    struct qdi_request *request = qdi_request_of(controller->free_slots);

    controller->free_slots = request->link.next;
    request->io = *io;
    request->stream = stream;
    request->arrived_ns = controller->now_ns;
    request->id = ++request->generation;
    request->native_status = 0;
    request->flags = 0;
    request->state = QDI_WAITING;
    if (QDI_UNLIKELY(io->deadline_ns))
        qdi_deadline_update(request);
    return request;
}

int qd_submit(qd_stream *stream, const qd_io *io, qd_id *id)
{
    if (QDI_UNLIKELY(!stream || !io || io->op >= QDI_OPS ||
                     ((io->flags & ~(uint32_t)QD_REQ_NO_RETRY) | io->reserved)))
        return QD_ERR_INVALID;
    qd_controller *controller = stream->controller;
    if (QDI_UNLIKELY(stream->closed))
        return QD_ERR_CLOSED;
    if (QDI_UNLIKELY(!controller->free_slots)) {
        controller->refused = true;
        return QD_ERR_FULL;
    }
    if (!controller->running)
        qdi_enter(controller);

    struct qdi_request *request = accept(controller, stream, io);
    if (id)
        *id = qdi_request_tag(controller, request);
    qdi_list_append(&stream->queue, &request->link);
    stream->device->waiting++;
    if (QDI_UNLIKELY(qdi_op_is_slow(io->op))) {
        stream->waiting_slow++;
        stream->device->waiting_slow++;
    }
    /* Behind another request it changes nothing, unless that is parked or a trial wants this one.
     */
    if (!stream->waiting++)
        qdi_schedule_place(stream);
    else if (QDI_UNLIKELY(stream->waiting_slow + 1 == stream->waiting &&
                          !qdi_list_empty(&stream->parked)))
        qdi_schedule_refresh(stream);
    else if (QDI_LIKELY(!stream->device->trials))
        return 0;
    if (controller->running)
        qdi_kick(stream->device);
    else
        qdi_dispatch_and_run(stream->device);
    return 0;
}

void qdi_request_finish(struct qdi_request *request, const qd_result *result)
{
    qd_stream *stream = request->stream;
    qd_controller *controller = stream->controller;

    request->state = QDI_DONE;
    if (request->flags & QDI_TIMED)
        qdi_deadline_update(request);
    request->outcome = (uint8_t)result->outcome;
    request->result_flags = (uint8_t)(result->flags & ~(uint32_t)QD_RESULT_MAY_EXECUTE);
    request->native_status = result->native_status;
    request->retry_delay_ns = result->retry_delay_ns;
    request->residual_bytes = result->residual_bytes;
    qdi_list_append(&controller->done, &request->link);
    controller->chores = true;
    stream->failed += result->outcome != QD_IO_OK;
    if (stream->removed)
        qdi_stream_retire(stream);
}

void qdi_request_fail(struct qdi_request *request, qd_outcome outcome)
{
    qdi_request_finish(request, &(qd_result){
                                    .outcome = outcome,
                                    .native_status = request->native_status,
                                    .residual_bytes = request->io.bytes,
                                });
}

static bool is_live(const struct qdi_request *request)
{
    return request->state != QDI_FREE && request->state != QDI_DONE;
}

void qdi_request_end(struct qdi_request *request, qd_outcome outcome)
{
    if (request->state == QDI_WAITING) {
        qdi_schedule_withdraw(request);
        qdi_request_fail(request, outcome);
        return;
    }
    if (!(request->flags & QDI_ENDING))
        request->outcome = (uint8_t)outcome;
    request->flags |= QDI_ENDING;
    qdi_deadline_abort(request);
}

void qdi_request_end_all(qd_controller *controller, qd_stream *stream, qd_outcome outcome)
{
    while (stream && stream->waiting)
        qdi_request_end(qdi_request_of(stream->queue.next), outcome);
    if (stream && !stream->in_flight)
        return;
    for (uint32_t slot = 0; slot < controller->max_requests; slot++) {
        struct qdi_request *request = &controller->slots[slot];
        if (is_live(request) && (!stream || request->stream == stream))
            qdi_request_end(request, outcome);
    }
}

bool qdi_request_deliver(qd_controller *controller)
{
    if (qdi_list_empty(&controller->done))
        return false;
    struct qdi_request *request = qdi_request_of(controller->done.next);
    qd_result result = {
        .outcome = request->outcome,
        .flags = request->result_flags,
        .native_status = request->native_status,
        .retry_delay_ns = request->retry_delay_ns,
        .residual_bytes = request->residual_bytes,
    };

    qdi_list_unlink(&request->link);
    qdi_request_hand_back(controller, request, &result);
    return true;
}

int qd_cancel(qd_controller *controller, qd_id id)
{
    if (!controller)
        return QD_ERR_INVALID;
    struct qdi_request *request = qdi_request_find(controller, id);
    if (!request || !is_live(request) || request->id != id >> 32)
        return QD_ERR_STALE;
    qdi_enter(controller);
    qdi_request_end(request, QD_IO_CANCELLED);
    return qdi_leave(controller);
}
