/* How requests end: with a reply's result, or by a cancel, a deadline or a removal. */
#ifndef QDI_CORE_ENGINE_ENDING_H
#define QDI_CORE_ENGINE_ENDING_H

#include "core/device/targets.h"
#include "core/engine/engine.h"
#include "core/request/deadline.h"
#include "core/schedule/stream.h"

/* Queues a removed stream for freeing, if its last request has finished. */
void qdi_retire_stream(qd_stream *stream);

/* Queues the complete hook for a request that is in no list, and that its stream has let go. */
QDI_HOT void qdi_finish(qd_controller *controller, struct qdi_request *request,
                        const qd_result *result)
{
    qd_stream *stream = request->stream;

    if (QDI_UNLIKELY(stream->has_latency_target))
        qdi_targets_count(request);
    qdi_slots_finish(&controller->slots, request, result);
    if (QDI_UNLIKELY(request->flags & QDI_IN_DEADLINE_HEAP))
        qdi_deadline_update(&controller->slots, request);
    if (QDI_UNLIKELY(stream->removed))
        qdi_retire_stream(stream);
}

/* The same for a request that has not succeeded. */
void qdi_finish_failed(qd_controller *controller, struct qdi_request *request,
                       const qd_result *result);

/* Ends a request in any state, as soon as that is safe. */
void qdi_end(qd_controller *controller, struct qdi_request *request, qd_outcome outcome);

/* Ends every request of a stream, or of the controller if `stream` is NULL. */
void qdi_end_all(qd_controller *controller, qd_stream *stream, qd_outcome outcome);

/* Asks the host to hasten an attempt's return, if it has the hook for that. */
void qdi_want_abort(qd_controller *controller, struct qdi_request *request);

/* Nothing of a request that was sent is out any more: it waits again, unless it is to end. */
void qdi_resend_or_end(qd_controller *controller, struct qdi_request *request);

#endif
