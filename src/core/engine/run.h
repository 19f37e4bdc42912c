/*
 * The run loop. Every public call reads the clock, changes state without calling a hook, and then
 * lets the outermost call run the hooks that have become due. So hooks see consistent state, and
 * the stack is never more than one hook deep.
 */
#ifndef QDI_CORE_ENGINE_RUN_H
#define QDI_CORE_ENGINE_RUN_H

#include "core/engine/engine.h"

/* Starts a public call. */
QDI_HOT void qdi_enter(qd_controller *controller)
{
    if (!controller->batching)
        qdi_clock_follow(&controller->base.clock, controller->hooks.now(controller->hooks.user));
}

/* Runs hooks until none is due, or it has run for too long. */
void qdi_run(qd_controller *controller);

/* Ends a public call. Returns 0, for the call to return. */
QDI_HOT int qdi_leave(qd_controller *controller)
{
    if (!controller->running)
        qdi_run(controller);
    return 0;
}

/* The slot is freed first, so that a host which runs at `max_requests` can refill it. */
QDI_HOT void qdi_call_complete(qd_controller *controller)
{
    qd_io io;
    qd_result result = qdi_slots_release(&controller->slots, &io);

    controller->hooks.complete(controller->hooks.user, &io, result);
}

#endif
