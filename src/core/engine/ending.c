/* Ends requests without ever leaving an attempt behind. */
#include "core/engine/ending.h"

#include "core/schedule/queue.h"

void qdi_retire_stream(qd_stream *stream)
{
    qd_controller *controller = qdi_controller_of_stream(stream);

    if (stream->waiting || stream->in_flight || !qdi_list_empty(&stream->retired))
        return;
    qdi_list_append(&controller->retired_streams, &stream->retired);
    qdi_note_due(&controller->base);
}

void qdi_finish_failed(qd_controller *controller, struct qdi_request *request,
                       const qd_result *result)
{
    qdi_stream_count_failure(request->stream);
    qdi_finish(controller, request, result);
}

/* Finishes a request with an outcome that no reply gave. */
static void fail(qd_controller *controller, struct qdi_request *request, qd_outcome outcome)
{
    qd_result result = {.outcome = outcome,
                        .native_status = request->native_status,
                        .residual_bytes = request->io.bytes};

    qdi_finish_failed(controller, request, &result);
}

void qdi_want_abort(qd_controller *controller, struct qdi_request *request)
{
    if (controller->hooks.abort)
        qdi_deadline_want_abort(&controller->slots, request);
    else
        qdi_deadline_update(&controller->slots, request);
}

void qdi_end(qd_controller *controller, struct qdi_request *request, qd_outcome outcome)
{
    if (request->state == QDI_WAITING) {
        qdi_queue_withdraw(request);
        /* Even from further back, it may have been the trial that the window had no room for. */
        qdi_stream_changed(request->stream);
        fail(controller, request, outcome);
        return;
    }
    if (!(request->flags & QDI_ENDING))
        qdi_request_mark_ending(request, outcome);
    qdi_want_abort(controller, request);
}

void qdi_end_all(qd_controller *controller, qd_stream *stream, qd_outcome outcome)
{
    while (stream && stream->waiting)
        qdi_end(controller, qdi_stream_head(stream), outcome);
    if (stream && !stream->in_flight)
        return;
    for (uint32_t index = 0; index < controller->slots.count; index++) {
        struct qdi_request *request = &controller->slots.table[index];
        if (qdi_request_is_live(request) && (!stream || request->stream == stream))
            qdi_end(controller, request, outcome);
    }
}

void qdi_resend_or_end(qd_controller *controller, struct qdi_request *request)
{
    if (request->flags & QDI_ENDING) {
        qdi_queue_release(request->stream);
        fail(controller, request, (qd_outcome)request->outcome);
    } else {
        qdi_queue_retry(request);
    }
    qdi_stream_changed(request->stream);
}
