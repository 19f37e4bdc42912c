/* Puts a device's figures to its budget, and keeps the timer by which it looks again. */
#include "core/device/budget.h"

#include "core/device/targets.h"
#include "core/device/window.h"
#include "util/memory.h"
#include "util/settings.h"

/* No member counts for more, so that the sum over all of them cannot wrap. */
#define MOST_BYTES (UINT64_C(1) << 48)

void qdi_budget_join(struct qdi_device *device, qd_budget *budget, struct qdi_member *member)
{
    qdi_member_join(member, budget, &device->window, qdi_device_now(device));
    device->member = member;
}

struct qdi_member *qdi_budget_leave(struct qdi_device *device)
{
    struct qdi_member *member = device->member;

    qdi_member_leave(member);
    device->member = NULL;
    return member;
}

static struct qdi_usage usage_of(const struct qdi_device *device)
{
    return (struct qdi_usage){
        .bytes = qdi_min(device->out.transfers.bytes, MOST_BYTES),
        .requests = device->out.transfers.requests,
        .held_back = device->held_back,
        .overdue = device->paths.summary.overdue,
    };
}

void qdi_budget_hear(struct qdi_device *device, const struct qdi_pacing *others)
{
    bool changed = memcmp(&others->orders, &device->targets.others.orders, sizeof others->orders);

    device->targets.others = *others;
    if (changed || (others->orders.tightest.target_us && !qdi_timer_is_set(&device->targets.timer)))
        qdi_targets_review(device);
}

static QDI_NOINLINE void look(struct qdi_device *device, uint64_t now_ns)
{
    struct qdi_claim own = {
        .usage = usage_of(device),
        .weight = (uint32_t)qdi_or(device->routing.budget_weight, 1),
        .id = device->routing.budget_id,
        .pacing = device->targets.own,
    };

    qdi_device_report_window(
        device, qdi_member_look(device->member, &own, now_ns, &device->room, &device->window));
    qdi_timer_set(qdi_device_base(device), &device->budget_timer, QD_NEVER);
    qdi_budget_hear(device, qdi_member_others_pacing(device->member));
}

void qdi_budget_before_sending(struct qdi_device *device)
{
    uint64_t now_ns = qdi_device_now(device);

    if (qdi_member_must_look(device->member, now_ns))
        look(device, now_ns);
}

bool qdi_budget_after_sending(struct qdi_device *device)
{
    uint64_t now_ns = qdi_device_now(device);
    uint64_t next_ns = qdi_member_tell(device->member, usage_of(device), now_ns, &device->room);

    if (next_ns <= now_ns)
        return true;
    qdi_timer_hasten(qdi_device_base(device), &device->budget_timer, next_ns);
    return false;
}
