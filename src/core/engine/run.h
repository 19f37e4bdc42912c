/*
 * The run loop. Every public call reads the clock, changes state without calling a hook, and then
 * lets the outermost call run the hooks that have become due. So hooks see consistent state, and
 * the stack is never more than one hook deep.
 */
#ifndef QDI_CORE_ENGINE_RUN_H
#define QDI_CORE_ENGINE_RUN_H

#include "core/engine/dispatch.h"

/* Starts a public call. */
void qdi_enter(qd_controller *controller);

/*
 * Ends one. The outermost runs hooks until none is due, or it has run for too long. Returns 0, for
 * the call to return.
 */
int qdi_leave(qd_controller *controller);

/* Calls the hook for one event. Returns false if there is none. */
bool qdi_call_event(qd_controller *controller);

/* Serves one port or shared cap that has room. If there is none, frees what was retired. */
void qdi_wake_or_free(qd_controller *controller);

QDI_HOT void qdi_enter_inline(qd_controller *controller)
{
    if (QDI_LIKELY(!controller->batching))
        qdi_clock_follow(&controller->base.clock, controller->hooks.now(controller->hooks.user));
}

/* The slot is freed first, so that a host which runs at `max_requests` can refill it. */
QDI_HOT void qdi_call_complete(qd_controller *controller)
{
    const struct qdi_request *request = qdi_slots_release(&controller->slots);
    qd_io io = request->io;

    controller->hooks.complete(controller->hooks.user, &io, request->result);
}

/* Enough to send and finish every request twice. Only hooks that keep adding work run it out. */
static inline uint32_t qdi_most_steps(const qd_controller *controller)
{
    return 4 * controller->slots.count + 4 * QDI_EVENTS;
}

/* Returns false once nothing is left to do. An event goes first: it may explain a completion. */
QDI_HOT bool qdi_step(qd_controller *controller)
{
    bool told = QDI_UNLIKELY(controller->base.due) && qdi_call_event(controller);

    if (qdi_slots_any_finished(&controller->slots))
        qdi_call_complete(controller);
    else if (!told && QDI_UNLIKELY(controller->base.due))
        qdi_wake_or_free(controller);
    if (QDI_UNLIKELY(qdi_anything_due(controller)))
        return true;
    if (QDI_UNLIKELY(qdi_list_empty(&controller->ready) || controller->batching))
        return false;
    qdi_dispatch(controller, QDI_CONTAINER(controller->ready.next, struct qdi_device, ready));
    return QDI_UNLIKELY(qdi_anything_due(controller) || !qdi_list_empty(&controller->ready));
}

QDI_HOT int qdi_leave_inline(qd_controller *controller)
{
    if (controller->running)
        return 0;
    controller->running = true;
    for (uint32_t steps = 1; qdi_step(controller) && steps < qdi_most_steps(controller); steps++) {
    }
    controller->running = false;
    return 0;
}

#endif
