/* Carries demand from the paced streams to the governors, and their orders back. */
#include "core/device/targets.h"

#include "core/base/event.h"
#include "core/schedule/stream.h"

#define REVIEW_NS (10 * QD_MILLISECOND)
/* A stream with a target is idle this long after its last request, and then slows nothing. */
#define IDLE_NS (2 * QD_SECOND)
/* Demand is the highest of this long, or of up to twice that. */
#define DEMAND_NS (250 * QD_MILLISECOND)

void qdi_targets_count(const struct qdi_request *request)
{
    qd_stream *stream = request->stream;
    struct qdi_device *device = qdi_device_of_stream(stream);
    uint64_t now_ns = qdi_device_now(device);

    qdi_governor_count(&stream->governor,
                       now_ns - request->arrived_ns > stream->config.latency_target_ns,
                       request->state == QDI_WAITING ? now_ns : request->sent_ns);
    stream->active_until_ns = now_ns + IDLE_NS;
    if (!qdi_timer_is_set(&device->targets.timer))
        qdi_timer_set(qdi_device_base(device), &device->targets.timer, now_ns);
}

static void measure_demand(struct qdi_device *device, uint64_t now_ns)
{
    struct qdi_targets *targets = &device->targets;
    uint64_t elapsed_ns = qdi_max(now_ns - targets->reviewed_ns, REVIEW_NS);

    if (now_ns >= targets->span_end_ns) {
        targets->demands[1] = now_ns - targets->span_end_ns < DEMAND_NS ? targets->demands[0] : 0;
        targets->demands[0] = 0;
        targets->span_end_ns = now_ns + DEMAND_NS;
    }
    QDI_LIST_EACH (link, &device->schedule.streams) {
        int32_t demand = qdi_stream_take_demand(qdi_stream_of_sibling(link), elapsed_ns);
        targets->demands[0] = qdi_log_max(targets->demands[0], demand);
    }
    targets->own.demand = qdi_log_max(targets->demands[0], targets->demands[1]);
    targets->reviewed_ns = now_ns;
}

static struct qdi_order govern(qd_stream *stream, int32_t demand, uint64_t now_ns)
{
    struct qdi_governor *governor = &stream->governor;
    qd_event event = {.kind = QD_EVENT_TARGET_MISSED,
                      .device = stream->config.device,
                      .before = governor->missed,
                      .stream = stream};

    if (!stream->config.latency_target_ns ||
        (now_ns >= stream->active_until_ns && !stream->waiting && !stream->in_flight))
        return (struct qdi_order){0};
    qdi_governor_review(governor, demand, now_ns);
    event.after = governor->missed;
    event.reason = governor->missed ? QD_REASON_LATENCY_HIGH : QD_REASON_LATENCY_LOW;
    qdi_event_post_change(stream->schedule->base, &event);
    return (struct qdi_order){qdi_target_us(stream->config.latency_target_ns), governor->rate};
}

void qdi_targets_review(struct qdi_device *device)
{
    struct qdi_targets *targets = &device->targets;
    struct qdi_pacing all = targets->others;
    uint64_t now_ns = qdi_device_now(device);

    measure_demand(device, now_ns);
    int32_t demand = qdi_log_max(targets->own.demand, all.demand);
    targets->own.orders = (struct qdi_orders){.tightest = {0}};
    QDI_LIST_EACH (link, &device->schedule.streams)
        qdi_orders_add(&targets->own.orders, govern(qdi_stream_of_sibling(link), demand, now_ns));
    qdi_pacing_add(&all, &targets->own);
    QDI_LIST_EACH (link, &device->schedule.streams)
        qdi_stream_obey(qdi_stream_of_sibling(link), &all.orders);

    /* A member with nothing to slow rests, and reviews again when it next has work. */
    if (targets->own.orders.tightest.target_us || targets->own.demand ||
        (all.orders.tightest.target_us && device->schedule.waiting))
        qdi_timer_set(qdi_device_base(device), &targets->timer, now_ns + REVIEW_NS);
}

void qdi_targets_hear(struct qdi_device *device, const struct qdi_pacing *others)
{
    bool was_ordered = device->targets.others.orders.tightest.target_us;

    device->targets.others = *others;
    if ((was_ordered || others->orders.tightest.target_us) &&
        !qdi_timer_is_set(&device->targets.timer))
        qdi_targets_review(device);
}
