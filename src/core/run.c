/* The run loop, the clock, ticks and batches. */
#include "core/run.h"

#include "core/dispatch.h"
#include "core/event.h"
#include "core/objects.h"
#include "core/request.h"
#include "core/timer.h"
#include "core/waitline.h"

/*
 * Time starts high enough that nothing subtracted from it underflows. It keeps the low bits of the
 * host's clock, so that controllers which share a clock can line up their probes.
 */
#define ORIGIN_NS (UINT64_C(1) << 60)

void qdi_clock_start(qd_controller *controller)
{
    controller->host_ns = controller->hooks.now(controller->hooks.user);
    controller->now_ns = ORIGIN_NS + controller->host_ns % ORIGIN_NS;
}

uint64_t qdi_host_time(const qd_controller *controller, uint64_t time_ns)
{
    if (time_ns == QD_NEVER)
        return QD_NEVER;
    if (time_ns < controller->now_ns)
        return qdi_sub(controller->host_ns, controller->now_ns - time_ns);
    return qdi_min(qdi_add(controller->host_ns, time_ns - controller->now_ns), QD_NEVER - 1);
}

/* Enough to send and finish every request twice. Only hooks that keep adding work run it out. */
static uint32_t budget(const qd_controller *controller)
{
    return 4 * controller->max_requests + 4 * QDI_EVENTS;
}

/* Does one round of what is rare. An event goes first, since it explains the completion. */
static QDI_NOINLINE void do_chores(qd_controller *controller)
{
    bool told = qdi_event_deliver(controller);

    if (qdi_request_deliver(controller) || told)
        return;
    /* Paths that were already waiting for a port come before any device that is merely ready. */
    if (!controller->batching && qdi_waitline_wake(controller))
        return;
    controller->chores = false;
    qdi_reap(controller);
}

void qdi_run(qd_controller *controller)
{
    controller->running = true;
    for (uint32_t steps = budget(controller); steps; steps--) {
        if (QDI_UNLIKELY(controller->chores))
            do_chores(controller);
        else if (!qdi_list_empty(&controller->ready) && !controller->batching)
            qdi_dispatch(QDI_CONTAINER(controller->ready.next, struct qdi_device, ready));
        else
            break;
    }
    controller->running = false;
}

static void end_batch(qd_controller *controller)
{
    controller->batching = false;
    controller->chores |= !qdi_list_empty(&controller->open_ports);
}

/* Nothing is sent until all that is due has fired, so that the scheduler chooses among it all. */
static void fire_timers(qd_controller *controller)
{
    controller->running = true;
    for (uint32_t steps = budget(controller); steps; steps--) {
        if (!qdi_event_deliver(controller) && !qdi_timer_fire(controller))
            break;
    }
}

/* Whoever was refused may not be the one whose request has ended, and must not sleep through it. */
static bool room_is_news(qd_controller *controller)
{
    bool news = controller->refused && controller->free_slots;

    controller->refused &= !news;
    return news;
}

uint64_t qd_tick(qd_controller *controller)
{
    if (!controller)
        return QD_NEVER;
    if (controller->running)
        return controller->host_ns;
    qdi_enter(controller);
    end_batch(controller);
    fire_timers(controller);
    qdi_run(controller);
    if (room_is_news(controller) || !qdi_nothing_pending(controller))
        return controller->host_ns;
    return qdi_host_time(controller, qdi_timer_next(controller));
}

static int check_batch(const qd_controller *controller)
{
    if (!controller)
        return QD_ERR_INVALID;
    return controller->running ? QD_ERR_BUSY : 0;
}

int qd_batch_begin(qd_controller *controller)
{
    int error = check_batch(controller);

    if (error)
        return error;
    controller->batching = false;
    qdi_enter(controller);
    controller->batching = true;
    return 0;
}

int qd_batch_end(qd_controller *controller)
{
    int error = check_batch(controller);

    if (error)
        return error;
    end_batch(controller);
    return qdi_leave(controller);
}
