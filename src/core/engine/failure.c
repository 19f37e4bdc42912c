/* The verdict on each kind of reply that is no success. */
#include "core/engine/failure.h"

#include "core/base/event.h"
#include "core/device/route.h"
#include "core/engine/ending.h"
#include "core/path/attempts.h"
#include "core/path/check.h"
#include "core/path/health.h"
#include "core/path/pause.h"
#include "core/path/sides.h"
#include "core/request/faults.h"
#include "core/schedule/queue.h"

/* The verdict for a request that does not end. */
#define RESEND QD_IO_OK
/* Further retries pause the path, or a limit in time alone would let failures spin until then. */
#define PROMPT_RETRIES 16

void qdi_report_attempt(const struct qdi_request *request, qd_event_kind kind, qd_reason reason,
                        uint64_t value)
{
    qd_controller *controller = qdi_controller_of_path(request->path);
    qd_event event = qdi_path_event(request->path, kind, reason, value);

    event.tag = qdi_slots_tag(&controller->slots, request);
    qdi_event_post(&controller->base, &event);
}

struct qdi_port_attempt qdi_attempt_for_port(const struct qdi_request *request)
{
    return (struct qdi_port_attempt){.epoch = request->epoch,
                                     .slow = qdi_op_is_slow(request->io.op),
                                     .latency_ns = qdi_path_now(request->path) - request->sent_ns,
                                     .round_trip_ns = request->path->latency.mean_ns};
}

void qdi_attempt_timed_out(qd_controller *controller, struct qdi_request *request)
{
    struct qdi_port_attempt attempt = qdi_attempt_for_port(request);

    qdi_report_attempt(request, QD_EVENT_TIMEOUT, QD_REASON_TIMEOUT, attempt.latency_ns);
    qdi_signals_timeout(qdi_path_target(request->path), &attempt);
    qdi_want_abort(controller, request);
}

static qd_outcome spend_retry(struct qdi_request *request, uint32_t extra)
{
    qd_path *path = request->path;

    if (request->retries >= PROMPT_RETRIES)
        qdi_pause_path(path, 0, QD_REASON_REPLY);
    return qdi_faults_spend_retry(request, path->group->config, extra, qdi_path_now(path))
               ? RESEND
               : QD_IO_DEVICE_ERROR;
}

/* A failure that is the path's doing spends no retry, but is bounded like any wait for a path. */
static qd_outcome keep_waiting(const struct qdi_request *request)
{
    const struct qdi_device *device = qdi_device_of_path(request->path);

    return qdi_faults_age_ns(request, qdi_device_now(device)) > qdi_no_path_max_wait_ns(device)
               ? QD_IO_NO_PATH
               : RESEND;
}

static qd_outcome on_path_error(struct qdi_request *request, const qd_result *result,
                                uint16_t flags)
{
    qd_path *path = request->path;
    bool was_in_service = path->health.state < QD_HEALTH_DOUBTFUL;
    bool ambiguous = result->flags & QD_RESULT_AMBIGUOUS;

    qdi_faults_note(request, qdi_path_now(path));
    bool again = request->tried & path->bit;
    bool untried_left = qdi_route_mark_tried(request);
    qdi_check_path_error(path, flags, ambiguous);
    if (request->io.flags & QD_REQ_NO_RETRY)
        return QD_IO_PATH_ERROR;
    if (ambiguous) {
        request->flags |= QDI_AMBIGUOUS;
        if (again || !untried_left)
            return QD_IO_DEVICE_ERROR;
    }
    /* Failing over to each other path once is no retry. */
    if (was_in_service)
        return spend_retry(request, path->group->count - 1);
    /* Timeouts and holds can use up its patience while a sound path has yet to be tried. */
    return untried_left && !again ? RESEND : keep_waiting(request);
}

static qd_outcome on_retry(struct qdi_request *request, const qd_result *result, uint16_t flags)
{
    qdi_faults_note(request, qdi_path_now(request->path));
    /* After a timeout it is the host's abort that answered, and the path is no place to stay. */
    if (flags & QDI_LATE)
        qdi_route_mark_tried(request);
    else
        request->flags |= QDI_PINNED;
    if (result->retry_delay_ns)
        qdi_pause_path(request->path, result->retry_delay_ns, QD_REASON_REPLY);
    return request->io.flags & QD_REQ_NO_RETRY ? QD_IO_RETRY : spend_retry(request, 0);
}

static qd_outcome on_state(struct qdi_request *request, const qd_result *result)
{
    qd_path *path = request->path;

    qdi_faults_note(request, qdi_path_now(path));
    qdi_route_mark_tried(request);
    qdi_report_attempt(request, QD_EVENT_ACCESS_REPORT, QD_REASON_REPLY,
                       (uint32_t)result->native_status);
    qdi_pause_path(path, result->retry_delay_ns, QD_REASON_REPLY);
    qdi_sides_refused(path);
    qdi_no_path_need_paths(qdi_device_of_path(path), request);
    return keep_waiting(request);
}

static qd_outcome on_rejection(qd_path *path, const qd_result *result)
{
    /* Where no ceiling answers a queue-full reply, only a pause keeps the resending from spinning.
     */
    if (result->outcome == QD_IO_BUSY)
        qdi_pause_path(path, result->retry_delay_ns, QD_REASON_BUSY);
    else if (result->retry_delay_ns || !qdi_signals_heed_queue_full(qdi_path_target(path)))
        qdi_pause_path(path, result->retry_delay_ns, QD_REASON_QUEUE_FULL);
    qdi_path_count_rejection(path);
    return RESEND;
}

static qd_outcome verdict_on(struct qdi_request *request, const qd_result *result, uint16_t flags)
{
    request->flags &= (uint16_t) ~(QDI_PINNED | QDI_AMBIGUOUS);
    switch (result->outcome) {
    case QD_IO_PATH_ERROR:
        return on_path_error(request, result, flags);
    case QD_IO_BUSY:
    case QD_IO_FULL:
        return on_rejection(request->path, result);
    case QD_IO_RETRY:
        return on_retry(request, result, flags);
    case QD_IO_STATE:
        return on_state(request, result);
    default:
        return (qd_outcome)result->outcome;
    }
}

void qdi_attempt_failed(qd_controller *controller, struct qdi_request *request,
                        const qd_result *result, uint16_t flags)
{
    qd_outcome verdict = verdict_on(request, result, flags);
    bool may_execute = result->flags & QD_RESULT_MAY_EXECUTE;
    bool changes_disk = request->io.op != QD_OP_READ && request->io.op != QD_OP_FLUSH;

    qdi_path_changed(request->path);
    request->native_status = result->native_status;
    if (verdict == RESEND && may_execute && (request->io.flags & QD_REQ_NO_RETRY))
        verdict = (qd_outcome)result->outcome;
    /* An error that only the cancelling caused is not worth reporting in its place. */
    if ((flags & QDI_ENDING) && result->outcome != QD_IO_DEVICE_ERROR)
        verdict = (qd_outcome)request->outcome;
    if (verdict != RESEND) {
        qdi_request_mark_ending(request, verdict);
        qdi_deadline_update(&controller->slots, request);
    }
    if (may_execute && changes_disk && controller->config.quiesce_ns) {
        qdi_attempts_hold(request->path, request);
    } else if (verdict == result->outcome) {
        qdi_queue_release(request->stream);
        qdi_stream_changed(request->stream);
        qdi_finish_failed(controller, request, result);
    } else {
        qdi_resend_or_end(controller, request);
    }
}
