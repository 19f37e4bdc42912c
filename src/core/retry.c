#include "core/retry.h"

#include "core/access.h"
#include "core/attempt.h"
#include "core/check.h"
#include "core/deadline.h"
#include "core/event.h"
#include "core/request.h"
#include "core/run.h"
#include "core/schedule.h"
#include "core/stranded.h"
#include "core/throttle.h"
#include "core/timer.h"

/* The verdict for a request that does not end. */
#define RESEND QD_IO_OK
#define FAULT_CLOCK_BITS 20
/* Further retries pause the path, or a limit in time alone would let failures spin until then. */
#define PROMPT_RETRIES 16

static uint32_t fault_clock(const struct qdi_request *request)
{
    return (uint32_t)(request->stream->controller->now_ns >> FAULT_CLOCK_BITS);
}

static void note_fault(struct qdi_request *request)
{
    if (request->flags & QDI_FAULTED)
        return;
    request->flags |= QDI_FAULTED;
    request->first_fault = fault_clock(request);
    request->tried = 0;
    request->retries = 0;
}

static uint64_t faulted_ns(const struct qdi_request *request)
{
    return (uint64_t)(uint32_t)(fault_clock(request) - request->first_fault) << FAULT_CLOCK_BITS;
}

/* Counts a failure that may be the request's own. */
static qd_outcome spend_retry(struct qdi_request *request, uint32_t extra)
{
    const qd_controller_config *config = &request->stream->controller->config;
    bool spent = config->max_retries != QD_UNLIMITED &&
                 request->retries >= qdi_min(config->max_retries + (uint64_t)extra, UINT8_MAX);

    if (request->retries >= PROMPT_RETRIES)
        qdi_throttle_pause(request->path, 0, QD_REASON_REPLY);
    request->retries = (uint8_t)qdi_min(request->retries + 1U, UINT8_MAX);
    return spent || faulted_ns(request) >= config->retry_ns ? QD_IO_DEVICE_ERROR : RESEND;
}

/* A failure that is the path's doing spends no retry, but is bounded like any wait for a path. */
static qd_outcome keep_waiting(const struct qdi_request *request)
{
    return faulted_ns(request) > qdi_stranded_patience_ns(request->stream->device) ? QD_IO_NO_PATH
                                                                                   : RESEND;
}

static bool is_alive(const qd_path *path)
{
    return path->health.state < QD_HEALTH_FAILED && !path->closed &&
           path->access == QD_ACCESS_ACTIVE;
}

/* Marks its path as tried, and says whether some other is still to be. */
static bool strike_off(struct qdi_request *request)
{
    const struct qdi_device *device = request->stream->device;

    request->tried |= request->path->bit;
    for (uint32_t i = 0; i < device->path_count; i++) {
        const qd_path *path = qdi_path_at(device, i);
        if (is_alive(path) && !(request->tried & path->bit))
            return true;
    }
    request->tried = request->path->bit;
    return false;
}

static qd_outcome on_path_error(struct qdi_request *request, const qd_result *result,
                                uint16_t flags)
{
    qd_path *path = request->path;
    bool was_in_service = path->health.state < QD_HEALTH_DOUBTFUL;
    bool ambiguous = result->flags & QD_RESULT_AMBIGUOUS;

    note_fault(request);
    bool again = request->tried & path->bit;
    bool untried_left = strike_off(request);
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
        return spend_retry(request, path->device->path_count - 1);
    /* Timeouts and holds can use up its patience while a sound path has yet to be tried. */
    return untried_left && !again ? RESEND : keep_waiting(request);
}

static qd_outcome on_retry(struct qdi_request *request, const qd_result *result, uint16_t flags)
{
    note_fault(request);
    /* After a timeout it is the host's abort that answered, and the path is no place to stay. */
    if (flags & QDI_LATE)
        strike_off(request);
    else
        request->flags |= QDI_PINNED;
    if (result->retry_delay_ns)
        qdi_throttle_pause(request->path, result->retry_delay_ns, QD_REASON_REPLY);
    return request->io.flags & QD_REQ_NO_RETRY ? QD_IO_RETRY : spend_retry(request, 0);
}

static qd_outcome on_state(struct qdi_request *request, const qd_result *result)
{
    note_fault(request);
    strike_off(request);
    qdi_event_attempt(request, QD_EVENT_ACCESS_REPORT, QD_REASON_REPLY,
                      (uint32_t)result->native_status);
    qdi_throttle_pause(request->path, result->retry_delay_ns, QD_REASON_REPLY);
    qdi_access_refused(request->path);
    qdi_stranded_notice(request);
    return keep_waiting(request);
}

static qd_outcome verdict_on(struct qdi_request *request, const qd_result *result, uint16_t flags)
{
    request->flags &= (uint16_t) ~(QDI_PINNED | QDI_AMBIGUOUS);
    if (result->outcome == QD_IO_PATH_ERROR)
        return on_path_error(request, result, flags);
    if (flags & QDI_TRIAL)
        qdi_check_trial_answered(request->path, result, flags);
    switch (result->outcome) {
    case QD_IO_BUSY:
        qdi_throttle_pause(request->path, result->retry_delay_ns, QD_REASON_BUSY);
        request->path->rejected++;
        return RESEND;
    case QD_IO_FULL:
        /* Where no ceiling answers it, only a pause keeps the resending from spinning. */
        if (result->retry_delay_ns ||
            request->path->ports[QD_PORT_TARGET]->config.severity[QD_SIGNAL_QUEUE_FULL] == QD_NONE)
            qdi_throttle_pause(request->path, result->retry_delay_ns, QD_REASON_QUEUE_FULL);
        request->path->rejected++;
        return RESEND;
    case QD_IO_RETRY:
        return on_retry(request, result, flags);
    case QD_IO_STATE:
        return on_state(request, result);
    default:
        return (qd_outcome)result->outcome;
    }
}

/* Nothing of the request is out any more. */
static void resend_or_end(struct qdi_request *request)
{
    if (!(request->flags & QDI_ENDING)) {
        qdi_schedule_retry(request);
        return;
    }
    qdi_schedule_release(request->stream);
    qdi_kick(request->stream->device);
    qdi_request_fail(request, (qd_outcome)request->outcome);
}

static void hold(struct qdi_request *request)
{
    qd_path *path = request->path;
    qd_controller *controller = qdi_controller_of(path);

    request->state = QDI_HELD;
    request->sent_ns = controller->now_ns;
    qdi_list_append(&path->held, &request->link);
    path->held_count++;
    qdi_timer_hasten(controller, &path->quiesce_timer,
                     qdi_add(controller->now_ns, controller->config.quiesce_ns));
}

void qdi_retry_judge(struct qdi_request *request, const qd_result *result, uint16_t flags)
{
    qd_outcome verdict = verdict_on(request, result, flags);
    bool may_execute = result->flags & QD_RESULT_MAY_EXECUTE;
    bool changes_disk = request->io.op != QD_OP_READ && request->io.op != QD_OP_FLUSH;
    bool holds = may_execute && changes_disk && request->stream->controller->config.quiesce_ns;

    request->native_status = result->native_status;
    if (verdict == RESEND && may_execute && (request->io.flags & QD_REQ_NO_RETRY))
        verdict = (qd_outcome)result->outcome;
    /* An error that only the cancelling caused is not worth reporting in its place. */
    if ((flags & QDI_ENDING) && result->outcome != QD_IO_DEVICE_ERROR)
        verdict = (qd_outcome)request->outcome;
    if (verdict != RESEND) {
        request->outcome = (uint8_t)verdict;
        request->flags |= QDI_ENDING;
        qdi_deadline_update(request);
    }
    if (holds) {
        hold(request);
    } else if (verdict == result->outcome) {
        qdi_schedule_release(request->stream);
        qdi_request_finish(request, result);
    } else {
        resend_or_end(request);
    }
}

static void release_held(qd_path *path)
{
    struct qdi_request *request = qdi_request_of(path->held.next);

    qdi_list_unlink(&request->link);
    path->held_count--;
    resend_or_end(request);
}

static void on_quiesced(struct qdi_timer *timer)
{
    qd_path *path = QDI_CONTAINER(timer, qd_path, quiesce_timer);
    qd_controller *controller = qdi_controller_of(path);

    while (path->held_count) {
        uint64_t safe_ns =
            qdi_add(qdi_request_of(path->held.next)->sent_ns, controller->config.quiesce_ns);
        if (safe_ns > controller->now_ns) {
            qdi_timer_set(controller, timer, safe_ns);
            return;
        }
        release_held(path);
    }
}

void qdi_retry_init(qd_path *path)
{
    qdi_list_init(&path->held);
    qdi_timer_init(&path->quiesce_timer, on_quiesced, &path->held_count);
}

int qd_path_fence(qd_path *path)
{
    if (!path)
        return QD_ERR_INVALID;
    /* The return of one attempt can move another to the list of slow ones, so that comes last. */
    struct qdi_list *lists[] = {&path->late, &path->flying[1], &path->flying[0], &path->slow};

    qdi_enter(qdi_controller_of(path));
    while (path->held_count)
        release_held(path);
    for (size_t i = 0; i < QDI_COUNT(lists); i++) {
        while (!qdi_list_empty(lists[i])) {
            struct qdi_request *request = qdi_request_of(lists[i]->next);
            qd_result dead = {.outcome = QD_IO_PATH_ERROR, .residual_bytes = request->io.bytes};
            qdi_attempt_return(request, &dead);
        }
    }
    qdi_check_fenced(path);
    qdi_access_fenced(path);
    return qdi_leave(qdi_controller_of(path));
}
