/* The public call by which a device joins or leaves a budget. */
#include "core/device/budget.h"
#include "core/device/window.h"
#include "core/engine/objects.h"
#include "core/engine/run.h"
#include "util/memory.h"

static void leave_budget(qd_controller *controller, struct qdi_device *device)
{
    qdi_leave_budget(controller, device);
    qdi_device_set_window(device, &controller->config.window);
    qdi_device_report_window(device, QD_REASON_HOST);
    qdi_budget_hear(device, &(struct qdi_pacing){.demand = {0}});
}

static void join_budget(qd_controller *controller, struct qdi_device *device,
                        struct qdi_member *member, qd_budget *budget)
{
    qdi_budget_join(device, budget, member);
    if (qdi_member_is_wakeable(member))
        qdi_list_append(&controller->wakeable, &device->wakeable);
}

int qd_device_set_budget(qd_controller *controller, uint32_t device, qd_budget *budget)
{
    if (!controller)
        return QD_ERR_INVALID;
    struct qdi_device *found = qdi_find_device(controller, device);
    if (!found)
        return QD_ERR_NOT_FOUND;
    if (budget == (found->member ? qdi_member_budget(found->member) : NULL))
        return 0;
    struct qdi_member *member =
        budget ? qdi_allocate(&controller->hooks, qdi_member_bytes()) : NULL;
    if (budget && !member)
        return QD_ERR_NO_MEMORY;
    qdi_enter(controller);
    if (found->member)
        leave_budget(controller, found);
    if (member)
        join_budget(controller, found, member, budget);
    qdi_mark_ready(controller, found);
    return qdi_leave(controller);
}
