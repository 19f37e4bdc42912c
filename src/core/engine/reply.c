/*
 * The return of an attempt. It is written once and inlined twice: with `plain` true, as is_plain()
 * must then be, the compiler drops what cannot happen.
 */
#include <qdepth/path.h>

#include "core/device/window.h"
#include "core/device/yield.h"
#include "core/engine/ending.h"
#include "core/engine/failure.h"
#include "core/engine/run.h"
#include "core/engine/throttle.h"
#include "core/path/ceiling.h"
#include "core/path/check.h"
#include "core/path/latency.h"
#include "core/path/sides.h"
#include "core/path/watch.h"

/*
 * A first attempt has simply succeeded, and nothing on its path or port needs to hear of it. It is
 * no flush or discard, since those are flagged as taking long.
 */
QDI_HOT bool is_plain(const struct qdi_request *request, const qd_result *result)
{
    const qd_path *path = request->path;

    return !(result->outcome | result->flags | result->reserved |
             (request->flags & ~(uint32_t)QDI_IN_DEADLINE_HEAP) | path->monitored |
             path->traffic.limited | qdi_path_target(path)->monitored);
}

/* Tells all that may be waiting for it of an attempt that has left its path. Returns its flags. */
static uint16_t tell_of_return(qd_controller *controller, struct qdi_request *request,
                               const qd_result *result)
{
    qd_path *path = request->path;
    struct qdi_port_attempt attempt = qdi_attempt_for_port(request);
    uint16_t flags = request->flags;

    request->flags &= (uint16_t)~QDI_ATTEMPT_FLAGS;
    if (flags & QDI_ABORT)
        qdi_deadline_update(&controller->slots, request);
    if (flags & QDI_YIELDED)
        qdi_yield_returned(qdi_device_of_path(path), request);
    if (result->flags & QD_RESULT_DEFERRED)
        qdi_report_attempt(request, QD_EVENT_DEFERRED_ERROR, QD_REASON_REPLY,
                           (uint32_t)result->native_status);
    qdi_attempts_uncount_level(path, request);
    if (path->monitored || qdi_path_target(path)->monitored)
        qdi_throttle_reply(path, result->outcome == QD_IO_OK);
    if (path->overdue)
        qdi_watch_overdue(path);
    qdi_path_ceiling_reply(path, &attempt, result);
    if ((flags & QDI_TRIAL) && result->outcome != QD_IO_PATH_ERROR &&
        qdi_check_trial_done(path, result, flags))
        qdi_throttle_if_deep(path);
    return flags;
}

static void credit_path(const struct qdi_request *request, uint16_t flags, uint64_t latency_ns)
{
    if (flags & QDI_FAULTED)
        qdi_check_blame(request);
    if (!qdi_op_is_slow(request->io.op))
        qdi_latency_retested(request->path, latency_ns);
    qdi_device_derive(qdi_device_of_path(request->path));
}

static QDI_NOINLINE void review_paths(struct qdi_device *device)
{
    qdi_latency_review(&device->paths, device->depth, device->schedule.waiting);
    qdi_device_derive(device);
}

QDI_HOT void take_back(qd_controller *controller, struct qdi_request *request,
                       const qd_result *result, bool plain)
{
    qd_path *path = request->path;
    qd_stream *stream = request->stream;
    struct qdi_device *device = qdi_device_of_path(path);
    uint64_t now_ns = qdi_now(&controller->base);
    bool changes_path = !plain && !is_plain(request, result);
    bool slow = !plain && qdi_op_is_slow(request->io.op);

    qdi_attempts_return(path, request, slow);
    qdi_device_vacate(device, request, slow);
    uint16_t flags = plain ? 0 : tell_of_return(controller, request, result);
    if (!plain && result->outcome != QD_IO_OK) {
        qdi_attempt_failed(controller, request, result, flags);
        return;
    }
    struct qdi_success success = {.bytes = request->io.bytes,
                                  .wait_ns = request->sent_ns - request->arrived_ns,
                                  .device_ns = now_ns - request->sent_ns};
    qdi_stream_count_success(stream, &success);
    bool review = qdi_latency_sample(path, request, &success, slow, now_ns);
    if (QDI_UNLIKELY(review))
        review_paths(device);
    if (changes_path)
        credit_path(request, flags, success.device_ns);
    if (!(flags & (QDI_TRIAL | QDI_STUCK)) && !slow)
        qdi_device_sample(device, request, &success, now_ns);
    qdi_queue_release(stream);
    QDI_INLINED(qdi_mark_ready)(controller, device);
    qdi_finish(controller, request, result);
}

static QDI_NOINLINE void take_back_any(qd_controller *controller, struct qdi_request *request,
                                       const qd_result *result)
{
    take_back(controller, request, result, false);
}

int qd_complete(qd_controller *controller, qd_tag tag, qd_result result)
{
    if (QDI_UNLIKELY(!controller))
        return QD_ERR_INVALID;
    struct qdi_request *request = qdi_slots_find_attempt(&controller->slots, tag);
    if (QDI_UNLIKELY(!request))
        return QD_ERR_STALE;
    if (QDI_FAST_PATHS && QDI_LIKELY(is_plain(request, &result))) {
        QDI_INLINED(qdi_enter)(controller);
        take_back(controller, request, &result, true);
    } else if (qdi_result_valid(&result)) {
        qdi_enter(controller);
        take_back_any(controller, request, &result);
    } else {
        return QD_ERR_INVALID;
    }
    return QDI_INLINED(qdi_leave)(controller);
}

const qd_io *qd_attempt_io(const qd_controller *controller, qd_tag tag)
{
    const struct qdi_request *request =
        controller ? qdi_slots_find_attempt(&controller->slots, tag) : NULL;

    return request ? &request->io : NULL;
}

int qd_path_fence(qd_path *path)
{
    if (!path)
        return QD_ERR_INVALID;
    qd_controller *controller = qdi_controller_of_path(path);
    struct qdi_request *request = NULL;

    qdi_enter(controller);
    while ((request = qdi_attempts_release(path, true)) != NULL)
        qdi_resend_or_end(controller, request);
    while ((request = qdi_attempts_any(path)) != NULL)
        take_back_any(
            controller, request,
            &(qd_result){.outcome = QD_IO_PATH_ERROR, .residual_bytes = request->io.bytes});
    qdi_check_fenced(path);
    qdi_sides_abandon(path);
    qdi_path_changed(path);
    return qdi_leave(controller);
}
