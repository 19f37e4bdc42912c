#include "core/attempt.h"

#include "core/ceiling.h"
#include "core/check.h"
#include "core/deadline.h"
#include "core/dispatch.h"
#include "core/event.h"
#include "core/objects.h"
#include "core/pace.h"
#include "core/request.h"
#include "core/retry.h"
#include "core/run.h"
#include "core/schedule.h"
#include "core/throttle.h"
#include "core/watch.h"
#include "util/histogram.h"

/* Frees its place on the path, the port and the window. Its stream still counts it. */
QDI_HOT void land(struct qdi_request *request)
{
    qd_path *path = request->path;
    qd_port *port = path->ports[QD_PORT_TARGET];
    bool born = request->level == QDI_BORN;
    bool slow = qdi_op_is_slow(request->io.op);

    qdi_list_unlink(&request->link);
    qdi_traffic_return(&path->traffic, request->io.bytes);
    qdi_path_bid(path);
    if (!slow) {
        path->device->in_flight--;
        path->device->bytes -= request->io.bytes;
    }
    if (slow || request->level >= QD_URGENT) {
        struct qdi_load *load = qdi_load_of(path, request);
        load->requests--;
        load->bytes -= request->io.bytes;
    }
    port->in_flight--;
    port->urgent_in_flight -= born;
}

QDI_HOT void record(struct qdi_totals *totals, struct qdi_buckets *buckets, uint64_t bytes,
                    uint64_t wait_ns, uint64_t latency_ns)
{
    totals->requests++;
    totals->bytes += bytes;
    totals->wait_ns += wait_ns;
    totals->device_ns += latency_ns;
    buckets->wait[qdi_histogram_bucket(wait_ns)]++;
    buckets->device[qdi_histogram_bucket(latency_ns)]++;
}

QDI_HOT void count_success(const struct qdi_request *request, uint64_t now_ns)
{
    qd_path *path = request->path;
    uint64_t bytes = request->io.bytes;
    uint64_t wait_ns = request->sent_ns - request->arrived_ns;
    uint64_t latency_ns = now_ns - request->sent_ns;
    bool born = request->level == QDI_BORN;

    record(&request->stream->done, &request->stream->buckets, bytes, wait_ns, latency_ns);
    record(&path->done, &path->buckets, bytes, wait_ns, latency_ns);
    if (QDI_UNLIKELY(qdi_op_is_slow(request->io.op))) {
        qdi_pace_sample_slow(path, bytes, latency_ns);
        return;
    }
    path->pace.last_op = request->io.op;
    qdi_pace_sample(path, latency_ns, born, now_ns);
}

QDI_HOT uint8_t how_sent(const struct qdi_request *request, uint64_t now_ns)
{
    uint64_t wait_ns = request->sent_ns - request->arrived_ns;

    if (request->level < QD_URGENT)
        return wait_ns ? QD_SENT_AFTER_WAIT : QD_SENT_AT_ONCE;
    /* Urgent requests that queue are the load itself, and the window must learn from them. */
    return wait_ns > now_ns - request->sent_ns ? QD_SENT_UNKNOWN : QD_SENT_URGENTLY;
}

/* A host that returns attempts in batches would make the device look half as deep as it is kept. */
QDI_HOT void sample_window(struct qdi_device *device, const struct qdi_request *request,
                           uint64_t now_ns)
{
    qd_window_sample sample = {
        .latency_ns = now_ns - request->sent_ns,
        .bytes = request->io.bytes,
        .in_flight = (uint32_t)qdi_max(device->depth, device->in_flight + 1),
        .held_back = device->held_back,
        .overdue = device->overdue != 0,
        .op = (uint8_t)request->io.op,
        .sent = how_sent(request, now_ns),
    };
    qd_reason reason = qdi_window_update(&device->window, &sample, now_ns);

    if (QDI_UNLIKELY(reason))
        qdi_device_report_window(device, reason);
}

static void succeed(struct qdi_request *request, const qd_result *result, uint16_t flags)
{
    struct qdi_device *device = request->path->device;
    uint64_t now_ns = device->controller->now_ns;

    count_success(request, now_ns);
    bool slow = qdi_op_is_slow(request->io.op);
    if (!(flags & (QDI_TRIAL | QDI_STUCK)) && !slow)
        sample_window(device, request, now_ns);
    qdi_check_success(request, flags);
    if (!slow)
        qdi_pace_retested(request->path, now_ns - request->sent_ns);
    qdi_schedule_release(request->stream);
    qdi_request_finish(request, result);
}

void qdi_attempt_return(struct qdi_request *request, const qd_result *result)
{
    qd_path *path = request->path;
    uint16_t flags = request->flags;

    request->flags &= (uint16_t)~QDI_ATTEMPT_FLAGS;
    if (flags & QDI_ABORT)
        qdi_deadline_update(request);
    if (result->flags & QD_RESULT_DEFERRED)
        qdi_event_attempt(request, QD_EVENT_DEFERRED_ERROR, QD_REASON_REPLY,
                          (uint32_t)result->native_status);
    if (path->wary || path->ports[QD_PORT_TARGET]->wary)
        qdi_throttle_reply(path, result);
    land(request);
    if (path->traffic.limited)
        qdi_traffic_return_level(&path->traffic, qdi_level(request->level), request->io.bytes);
    qdi_watch_returned(request);
    qdi_ceiling_returned(request, result);
    if (result->outcome == QD_IO_OK)
        succeed(request, result, flags);
    else
        qdi_retry_judge(request, result, flags);
    qdi_kick(path->device);
}

static QDI_NOINLINE int return_with_care(qd_controller *controller, struct qdi_request *request,
                                         const qd_result *result)
{
    if (!qdi_result_valid(result))
        return QD_ERR_INVALID;
    qdi_enter(controller);
    qdi_attempt_return(request, result);
    return qdi_leave(controller);
}

QDI_HOT struct qdi_request *find_attempt(const qd_controller *controller, qd_tag tag)
{
    struct qdi_request *request = qdi_request_find(controller, tag);

    return request && request->state == QDI_FLYING && request->generation == tag >> 32 ? request
                                                                                       : NULL;
}

const qd_io *qd_attempt_io(const qd_controller *controller, qd_tag tag)
{
    const struct qdi_request *request = controller ? find_attempt(controller, tag) : NULL;

    return request ? &request->io : NULL;
}

int qd_complete(qd_controller *controller, qd_tag tag, qd_result result)
{
    if (QDI_UNLIKELY(!controller))
        return QD_ERR_INVALID;
    struct qdi_request *request = find_attempt(controller, tag);
    if (QDI_UNLIKELY(!request))
        return QD_ERR_STALE;
    qd_path *path = request->path;
    struct qdi_device *device = path->device;
    if (!QDI_FAST_PATHS ||
        QDI_UNLIKELY(result.outcome | result.flags | result.reserved | request->flags | path->wary |
                     device->limited | path->ports[QD_PORT_TARGET]->wary | controller->running))
        return return_with_care(controller, request, &result);

    /* What qdi_attempt_return() comes to for a first attempt that succeeds on a quiet path. */
    qdi_enter(controller);
    land(request);
    count_success(request, controller->now_ns);
    sample_window(device, request, controller->now_ns);
    qdi_schedule_release(request->stream);
    controller->running = true;
    qdi_request_hand_back(controller, request, &result);
    qdi_dispatch_and_run(device);
    return 0;
}
