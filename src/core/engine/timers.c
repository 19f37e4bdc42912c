/*
 * What each timer does. A handler asks a mechanism what is due, and acts on the answer. One that
 * calls a hook does so last.
 */
#include "core/engine/timers.h"

#include "core/device/route.h"
#include "core/device/targets.h"
#include "core/device/window.h"
#include "core/device/yield.h"
#include "core/engine/ending.h"
#include "core/engine/failure.h"
#include "core/engine/throttle.h"
#include "core/path/check.h"
#include "core/path/sides.h"
#include "core/path/watch.h"
#include "core/port/line.h"

static void on_deadline(struct qdi_timer *timer)
{
    qd_controller *controller = QDI_CONTAINER(timer, qd_controller, slots.deadline_timer);
    struct qdi_request *request = qdi_deadline_due(&controller->slots);

    if (request && (request->flags & QDI_ABORT)) {
        qdi_deadline_aborting(&controller->slots, request);
        controller->hooks.abort(controller->hooks.user, request->path,
                                qdi_slots_tag(&controller->slots, request), &request->io);
    } else if (request) {
        qdi_end(controller, request, QD_IO_DEADLINE);
    }
}

void qdi_bind_controller(qd_controller *controller)
{
    qdi_timer_bind(&controller->slots.deadline_timer, on_deadline);
}

static void on_spacing(struct qdi_timer *timer)
{
    struct qdi_device *device = QDI_CONTAINER(timer, struct qdi_device, spacing.timer);

    qdi_route_spacing_over(device);
    qdi_mark_ready(qdi_controller_of_device(device), device);
}

static void on_yield_end(struct qdi_timer *timer)
{
    struct qdi_device *device = QDI_CONTAINER(timer, struct qdi_device, yield.timer);

    qdi_yield_end(device);
    qdi_mark_ready(qdi_controller_of_device(device), device);
}

static void on_budget(struct qdi_timer *timer)
{
    struct qdi_device *device = QDI_CONTAINER(timer, struct qdi_device, budget_timer);

    qdi_mark_ready(qdi_controller_of_device(device), device);
}

static void on_targets(struct qdi_timer *timer)
{
    struct qdi_device *device = QDI_CONTAINER(timer, struct qdi_device, targets.timer);

    qdi_targets_review(device);
    qdi_mark_ready(qdi_controller_of_device(device), device);
}

static void on_no_path(struct qdi_timer *timer)
{
    struct qdi_device *device = QDI_CONTAINER(timer, struct qdi_device, no_path_timer);
    uint64_t next_ns = QD_NEVER;

    QDI_LIST_EACH (link, &device->schedule.streams) {
        struct qdi_request *request = NULL;
        while ((request = qdi_no_path_expired(device, qdi_stream_of_sibling(link), &next_ns)))
            qdi_end(qdi_controller_of_device(device), request, QD_IO_NO_PATH);
    }
    qdi_no_path_swept(device, next_ns);
    qdi_paths_changed(device);
}

static void on_sides(struct qdi_timer *timer)
{
    struct qdi_device *device = QDI_CONTAINER(timer, struct qdi_device, paths.sides.timer);
    const qd_hooks *hooks = &qdi_controller_of_device(device)->hooks;
    qd_path *path = qdi_sides_review(&device->paths, &device->routing, device->schedule.waiting);

    qdi_paths_changed(device);
    if (path)
        hooks->activate(hooks->user, path);
}

void qdi_bind_device(struct qdi_device *device)
{
    qdi_timer_bind(&device->spacing.timer, on_spacing);
    qdi_timer_bind(&device->yield.timer, on_yield_end);
    qdi_timer_bind(&device->budget_timer, on_budget);
    qdi_timer_bind(&device->targets.timer, on_targets);
    qdi_timer_bind(&device->no_path_timer, on_no_path);
    qdi_timer_bind(&device->paths.sides.timer, on_sides);
}

static void on_stream(struct qdi_timer *timer)
{
    qd_stream *stream = QDI_CONTAINER(timer, qd_stream, timer);

    qdi_queue_refresh(stream);
    qdi_stream_changed(stream);
}

void qdi_bind_stream(qd_stream *stream)
{
    qdi_timer_bind(&stream->timer, on_stream);
}

static void on_cap(struct qdi_timer *timer)
{
    qdi_shared_cap_review(QDI_CONTAINER(timer, struct qdi_shared_cap, timer));
}

void qdi_bind_cap(struct qdi_shared_cap *cap)
{
    qdi_timer_bind(&cap->timer, on_cap);
}

static void on_watch(struct qdi_timer *timer)
{
    qd_path *path = QDI_CONTAINER(timer, qd_path, watch_timer);
    struct qdi_device *device = qdi_device_of_path(path);
    bool was_overdue = path->overdue;

    if (!path->traffic.requests)
        return;
    qdi_watch_silence(path);
    if (!qdi_path_is_silent(path)) {
        uint64_t age_ns = qdi_watch_overdue(path);
        if (age_ns) {
            qdi_device_stall(device, age_ns);
            /* Look again when the request is twice as old. */
            qdi_watch_reached(path, qdi_path_now(path), age_ns);
        }
        qdi_yield_if_starved(device, path);
    }
    struct qdi_request *late = qdi_watch_timeout(path);
    if (late)
        qdi_attempt_timed_out(qdi_controller_of_device(device), late);
    /* Most looks find nothing, and deriving would read all of the device's paths. */
    if (late || was_overdue || path->overdue || qdi_path_is_silent(path) || device->yield.request)
        qdi_paths_changed(device);
    else
        qdi_mark_ready(qdi_controller_of_device(device), device);
}

static void on_check(struct qdi_timer *timer)
{
    qd_path *path = QDI_CONTAINER(timer, qd_path, check_timer);
    const qd_hooks *hooks = &qdi_controller_of_path(path)->hooks;
    bool probe = qdi_check_due(path);

    qdi_path_changed(path);
    if (probe)
        hooks->probe(hooks->user, path);
}

static void on_path_pause_end(struct qdi_timer *timer)
{
    qdi_path_changed(QDI_CONTAINER(timer, qd_path, pause_timer));
}

static void on_quiesced(struct qdi_timer *timer)
{
    qd_path *path = QDI_CONTAINER(timer, qd_path, quiesce_timer);
    struct qdi_request *request = NULL;

    while ((request = qdi_attempts_release(path, false)) != NULL)
        qdi_resend_or_end(qdi_controller_of_path(path), request);
}

static void on_path_recovery(struct qdi_timer *timer)
{
    qd_path *path = QDI_CONTAINER(timer, qd_path, ceiling.recovery_timer);

    qdi_ceiling_recover(&path->ceiling);
    qdi_path_changed(path);
}

void qdi_bind_path(qd_path *path)
{
    qdi_timer_bind(&path->ceiling.recovery_timer, on_path_recovery);
    qdi_timer_bind(&path->watch_timer, on_watch);
    qdi_timer_bind(&path->check_timer, on_check);
    qdi_timer_bind(&path->pause_timer, on_path_pause_end);
    qdi_timer_bind(&path->quiesce_timer, on_quiesced);
}

static void on_port_recovery(struct qdi_timer *timer)
{
    qd_port *port = QDI_CONTAINER(timer, qd_port, ceiling.recovery_timer);

    qdi_ceiling_recover(&port->ceiling);
    qdi_port_derive(port);
}

/* A retry stays away from a long pause, so its path may want the port and not be in the line. */
static void on_port_pause_end(struct qdi_timer *timer)
{
    qd_port *port = QDI_CONTAINER(timer, qd_port, pause_timer);

    qdi_line_note_room(port);
    QDI_LIST_EACH (link, &port->paths) {
        const qd_path *path = qdi_path_on_port(port, link);
        struct qdi_device *device = qdi_device_of_path(path);
        if (device->schedule.waiting && !path->waiter.blocked)
            qdi_mark_ready(qdi_controller_of_device(device), device);
    }
}

static void on_port_silence(struct qdi_timer *timer)
{
    qdi_throttle_if_silent(QDI_CONTAINER(timer, qd_port, silence_timer));
}

void qdi_bind_port(qd_port *port)
{
    qdi_timer_bind(&port->ceiling.recovery_timer, on_port_recovery);
    qdi_timer_bind(&port->pause_timer, on_port_pause_end);
    qdi_timer_bind(&port->silence_timer, on_port_silence);
}
