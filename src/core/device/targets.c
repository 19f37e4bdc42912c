/* Carries demand from the paced streams to the governors, and their orders back. */
#include "core/device/targets.h"

#include "core/base/event.h"
#include "core/schedule/stream.h"

#define REVIEW_NS (10 * QD_MILLISECOND)
/* A stream with a target is idle this long after its last request, and then slows nothing. */
#define IDLE_NS (2 * QD_SECOND)

void qdi_targets_count(const struct qdi_request *request)
{
    qd_stream *stream = request->stream;
    struct qdi_device *device = qdi_device_of_stream(stream);
    uint64_t now_ns = qdi_device_now(device);
    struct qdi_ended ended = {.latency_ns = now_ns - request->arrived_ns,
                              .sent_ns = request->state == QDI_WAITING ? now_ns : request->sent_ns,
                              .last = !stream->in_flight && !stream->waiting};
    bool pressing = qdi_governor_count(&stream->governor, stream->config.latency_target_ns, &ended);

    stream->active_until_ns = now_ns + IDLE_NS;
    if (pressing || !qdi_timer_is_set(&device->targets.timer))
        qdi_timer_set(qdi_device_base(device), &device->targets.timer, now_ns);
}

static void measure_demand(struct qdi_device *device, uint64_t now_ns)
{
    struct qdi_targets *targets = &device->targets;
    uint64_t elapsed_ns = now_ns - targets->reviewed_ns;

    /* A review that comes early has too little to go by. */
    if (elapsed_ns < REVIEW_NS)
        return;
    targets->own.demand = (struct qdi_demand){0};
    QDI_LIST_EACH (link, &device->schedule.streams)
        qdi_stream_take_demand(qdi_stream_of_sibling(link), elapsed_ns, &targets->own.demand);
    targets->reviewed_ns = now_ns;
}

static struct qdi_order govern(qd_stream *stream, struct qdi_demand demand, uint64_t now_ns)
{
    struct qdi_governor *governor = &stream->governor;
    uint32_t target_us = qdi_target_us(stream->config.latency_target_ns);
    qd_event event = {.kind = QD_EVENT_TARGET_MISSED,
                      .device = stream->config.device,
                      .before = governor->missed,
                      .stream = stream};

    if (!target_us || (now_ns >= stream->active_until_ns && !stream->waiting && !stream->in_flight))
        return (struct qdi_order){0};
    int32_t rate = qdi_governor_review(governor, target_us, demand, now_ns);
    event.after = governor->missed;
    event.reason = governor->missed ? QD_REASON_LATENCY_HIGH : QD_REASON_LATENCY_LOW;
    qdi_event_post_change(stream->schedule->base, &event);
    return (struct qdi_order){target_us, rate};
}

void qdi_targets_review(struct qdi_device *device)
{
    struct qdi_targets *targets = &device->targets;
    struct qdi_pacing all = targets->others;
    uint64_t now_ns = qdi_device_now(device);

    measure_demand(device, now_ns);
    qdi_demand_add(&all.demand, targets->own.demand);
    targets->own.orders = (struct qdi_orders){.tightest = {0}};
    QDI_LIST_EACH (link, &device->schedule.streams) {
        struct qdi_order order = govern(qdi_stream_of_sibling(link), all.demand, now_ns);
        qdi_orders_add(&targets->own.orders, order);
        qdi_orders_add(&all.orders, order);
    }
    if (QDI_IS_MEMBER(device))
        qdi_member_set_pacing(device->member, &targets->own);
    QDI_LIST_EACH (link, &device->schedule.streams)
        qdi_stream_obey(qdi_stream_of_sibling(link), &all.orders);

    /* A member with nothing to slow rests, and reviews again when it next has work. */
    if (targets->own.orders.tightest.target_us || targets->own.demand.rate ||
        (all.orders.tightest.target_us && device->schedule.waiting))
        qdi_timer_set(qdi_device_base(device), &targets->timer, targets->reviewed_ns + REVIEW_NS);
}
