/* Carries demand from the paced streams to the governors, and their orders back. */
#include "core/device/targets.h"

#include "core/schedule/stream.h"
#include "core/schedule/target.h"

#define REVIEW_NS (10 * QD_MILLISECOND)

void qdi_targets_count(const struct qdi_request *request)
{
    struct qdi_device *device = qdi_device_of_stream(request->stream);
    uint64_t now_ns = qdi_device_now(device);

    if (qdi_stream_count_for_target(request, now_ns) || !qdi_timer_is_set(&device->targets.timer))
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

void qdi_targets_review(struct qdi_device *device)
{
    struct qdi_targets *targets = &device->targets;
    struct qdi_pacing all = targets->others;
    uint64_t now_ns = qdi_device_now(device);

    measure_demand(device, now_ns);
    qdi_demand_add(&all.demand, targets->own.demand);
    targets->own.orders = (struct qdi_orders){.tightest = {0}};
    QDI_LIST_EACH (link, &device->schedule.streams) {
        struct qdi_order order =
            qdi_stream_review_target(qdi_stream_of_sibling(link), all.demand, now_ns);
        qdi_orders_add(&targets->own.orders, order);
        qdi_orders_add(&all.orders, order);
    }
    if (QDI_IS_MEMBER(device))
        qdi_member_set_pacing(device->member, &targets->own);
    QDI_LIST_EACH (link, &device->schedule.streams)
        qdi_stream_set_pace(qdi_stream_of_sibling(link), &all.orders);

    /* A member with nothing to slow rests, and reviews again when it next has work. */
    if (targets->own.orders.tightest.target_us || targets->own.demand.rate ||
        (all.orders.tightest.target_us && device->schedule.waiting))
        qdi_timer_set(qdi_device_base(device), &targets->timer, targets->reviewed_ns + REVIEW_NS);
}
