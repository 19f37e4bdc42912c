/* Devices: their life and their settings. */
#include "core/access.h"
#include "core/dispatch.h"
#include "core/event.h"
#include "core/objects.h"
#include "core/run.h"
#include "core/schedule.h"
#include "core/stranded.h"
#include "core/timer.h"
#include "core/watch.h"
#include "util/settings.h"

#define NO_PATH_WAIT_NS (60 * QD_SECOND)
#define FAILBACK_DELAY_NS (60 * QD_SECOND)

const char *qd_routing_check(const qd_routing_config *config)
{
    if (!config)
        return NULL;
    if (QDI_RESERVED_SET(config))
        return "routing.reserved: must be zero";
    if (config->selection > QD_SELECT_HEADROOM)
        return "routing.selection: is not a qd_selection";
    if (config->strict_order > 1)
        return "routing.strict_order: must be 0 or 1";
    return config->failback > QD_FAILBACK_DELAYED ? "routing.failback: is not a qd_failback" : NULL;
}

static void apply_routing(struct qdi_device *device, const qd_routing_config *config)
{
    device->routing = *config;
    device->routing.no_path_wait_ns = qdi_wait_or(config->no_path_wait_ns, NO_PATH_WAIT_NS);
    device->routing.failback_delay_ns = qdi_or(config->failback_delay_ns, FAILBACK_DELAY_NS);
    device->selection = (uint8_t)config->selection;
}

static void init(struct qdi_device *device, qd_controller *controller, uint32_t number)
{
    device->controller = controller;
    device->number = number;
    device->paths = device->first_paths;
    device->path_capacity = QDI_BIDS;
    device->review_period = device->until_review = 1;
    qdi_list_init(&device->streams);
    qdi_dispatch_init(device);
    qdi_schedule_init_device(device);
    qdi_watch_init_device(device);
    qdi_stranded_init(device);
    qdi_access_init(device);
    apply_routing(device, &controller->config.routing);
    qdi_window_init(&device->window, &controller->config.window, controller->now_ns);
    device->told_limit = device->window.limit;
    device->told_bytes = device->window.limit_bytes;
    qdi_shared_add(controller->devices, &device->shared, number);
}

struct qdi_device *qdi_device_find(const qd_controller *controller, uint32_t number)
{
    struct qdi_shared *shared = qdi_shared_find(controller->devices, number);

    return shared ? QDI_CONTAINER(shared, struct qdi_device, shared) : NULL;
}

struct qdi_device *qdi_device_get(qd_controller *controller, uint32_t number)
{
    struct qdi_device *device = qdi_device_find(controller, number);

    if (!device) {
        device = qdi_allocate(&controller->hooks, sizeof *device);
        if (!device)
            return NULL;
        init(device, controller, number);
    }
    device->shared.users++;
    return device;
}

void qdi_device_release_paths(struct qdi_device *device)
{
    if (device->paths != device->first_paths)
        qdi_release(&device->controller->hooks, device->paths,
                    device->path_capacity * sizeof(qd_traffic *));
}

void qdi_device_put(struct qdi_device *device)
{
    if (!device || --device->shared.users)
        return;
    qd_controller *controller = device->controller;

    qdi_timer_set(controller, &device->spacing_timer, QD_NEVER);
    qdi_timer_set(controller, &device->stranded_timer, QD_NEVER);
    qdi_timer_set(controller, &device->sides.timer, QD_NEVER);
    qdi_list_unlink(&device->ready);
    qdi_list_unlink(&device->shared.link);
    qdi_device_release_paths(device);
    qdi_release(&controller->hooks, device, sizeof *device);
}

static void report(const struct qdi_device *device, qd_event_kind kind, qd_reason reason,
                   uint64_t before, uint64_t after)
{
    qd_event event = {
        .kind = kind, .reason = reason, .device = device->number, .before = before, .after = after};

    if (before != after)
        qdi_event_post(device->controller, &event);
}

void qdi_device_report_window(struct qdi_device *device, qd_reason reason)
{
    const struct qdi_window *window = &device->window;

    if (!reason)
        return;
    report(device, QD_EVENT_WINDOW, reason, device->told_limit, window->limit);
    report(device, QD_EVENT_WINDOW_BYTES, reason, device->told_bytes, window->limit_bytes);
    report(device, QD_EVENT_GOAL_MISSED, reason, device->told_missed, window->goal_missed);
    device->told_limit = window->limit;
    device->told_bytes = window->limit_bytes;
    device->told_missed = window->goal_missed;
    qdi_kick(device);
}

/* Starts a call that changes a device's settings. */
static int enter(qd_controller *controller, uint32_t number, const char *problem,
                 struct qdi_device **device)
{
    if (!controller)
        return QD_ERR_INVALID;
    if (problem)
        return QD_ERR_CONFIG;
    *device = qdi_device_find(controller, number);
    if (!*device)
        return QD_ERR_NOT_FOUND;
    qdi_enter(controller);
    return 0;
}

int qd_device_set_window(qd_controller *controller, uint32_t device, const qd_window_config *config)
{
    struct qdi_device *found = NULL;
    int error = enter(controller, device, qd_window_check(config), &found);

    if (error)
        return error;
    qdi_window_init(&found->window, config ? config : &controller->config.window,
                    controller->now_ns);
    qdi_device_report_window(found, QD_REASON_HOST);
    return qdi_leave(controller);
}

int qd_device_set_routing(qd_controller *controller, uint32_t device,
                          const qd_routing_config *config)
{
    struct qdi_device *found = NULL;
    int error = enter(controller, device, qd_routing_check(config), &found);

    if (error)
        return error;
    apply_routing(found, config ? config : &controller->config.routing);
    qdi_schedule_rebuild(found);
    qdi_stranded_review(found);
    qdi_access_review(found);
    return qdi_leave(controller);
}
