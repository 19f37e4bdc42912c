/* The order in which hooks run; ticks; and batches. */
#include "core/engine/run.h"

#include "core/base/event.h"
#include "core/engine/objects.h"
#include "core/port/line.h"
#include "core/schedule/queue.h"

bool qdi_call_event(qd_controller *controller)
{
    qd_event event;

    if (!qdi_event_take(&controller->base, &event))
        return false;
    /* The host may have freed its record of a destroyed path. Only lost data still matters. */
    if (event.path && event.path->removed) {
        if (event.kind != QD_EVENT_DEFERRED_ERROR)
            return true;
        event.path = NULL;
    }
    if (event.stream && event.stream->removed)
        return true;
    controller->hooks.event(controller->hooks.user, &event);
    return true;
}

/* Gives the first path in a port's line its turn. */
static void wake_line(qd_controller *controller, qd_port *port)
{
    struct qdi_waiter *waiter = qdi_line_wake(port);

    if (!waiter)
        return;
    struct qdi_device *device = qdi_device_of_path(QDI_CONTAINER(waiter, qd_path, waiter));
    qdi_device_derive(device);
    qdi_dispatch(controller, device);
    qdi_line_end_turn(port);
}

/*
 * Lets one stream pay a shared cap, and returns false if none can. It sends before the next pays,
 * so that it is back in the line when a late timer has left the cap with much to share out.
 */
static bool wake_stream(qd_controller *controller)
{
    qd_stream *stream = qdi_shared_caps_serve(&controller->caps);

    if (!stream)
        return false;
    qdi_queue_refresh(stream);
    qdi_stream_changed(stream);
    if (!controller->batching)
        qdi_dispatch(controller, qdi_device_of_stream(stream));
    return true;
}

/* Paths that were already waiting for a port come before any device that is merely ready. */
void qdi_wake_or_free(qd_controller *controller)
{
    qd_port *port = controller->batching ? NULL : qdi_line_next_port(&controller->ports);

    if (port) {
        wake_line(controller, port);
        return;
    }
    if (wake_stream(controller))
        return;
    qdi_clear_due(&controller->base);
    qdi_free_retired(controller);
}

void qdi_enter(qd_controller *controller)
{
    qdi_enter_inline(controller);
}

int qdi_leave(qd_controller *controller)
{
    return qdi_leave_inline(controller);
}

static void end_batch(qd_controller *controller)
{
    controller->batching = false;
    if (!qdi_list_empty(&controller->ports.with_room))
        qdi_note_due(&controller->base);
}

/* Nothing is sent until all that is due has fired, so that the scheduler chooses among it all. */
static void fire_timers(qd_controller *controller)
{
    controller->running = true;
    for (uint32_t steps = qdi_most_steps(controller); steps; steps--) {
        if (qdi_call_event(controller))
            continue;
        struct qdi_timer *timer = qdi_timer_take_due(&controller->base);
        if (!timer)
            break;
        timer->fire(timer);
    }
    controller->running = false;
}

static void find_woken(qd_controller *controller)
{
    QDI_LIST_EACH (link, &controller->wakeable) {
        struct qdi_device *device = QDI_CONTAINER(link, struct qdi_device, wakeable);
        if (QDI_IS_MEMBER(device) && device->held_back && qdi_member_take_wake(device->member))
            qdi_mark_ready(controller, device);
    }
}

uint64_t qd_tick(qd_controller *controller)
{
    if (!controller)
        return QD_NEVER;
    const struct qdi_clock *clock = &controller->base.clock;
    if (controller->running)
        return clock->host_ns;
    qdi_enter(controller);
    end_batch(controller);
    find_woken(controller);
    fire_timers(controller);
    qdi_leave(controller);
    /* Whoever was refused may not be the one whose request has ended, and must not sleep on. */
    if (qdi_slots_room_since_refusal(&controller->slots) || qdi_anything_due(controller) ||
        !qdi_list_empty(&controller->ready))
        return clock->host_ns;
    return qdi_clock_to_host(clock, qdi_timer_next(&controller->base));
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
