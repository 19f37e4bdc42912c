/* Checks and applies the settings of devices, and keeps them in step with their paths. */
#include "core/device/setup.h"

#include "core/device/no_path.h"
#include "core/device/window.h"
#include "core/device/yield.h"
#include "core/path/setup.h"
#include "core/schedule/stream.h"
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
    if (config->budget_weight > QDI_MOST_BUDGET_WEIGHT)
        return "routing.budget_weight: is above 1,000";
    if (config->strict_order > 1)
        return "routing.strict_order: must be 0 or 1";
    if (config->level_order > 1)
        return "routing.level_order: must be 0 or 1";
    return config->failback > QD_FAILBACK_DELAYED ? "routing.failback: is not a qd_failback" : NULL;
}

void qdi_device_derive(struct qdi_device *device)
{
    const struct qdi_summary *summary = &device->paths.summary;
    const struct qdi_request *starved = device->yield.request;
    bool was_alive = summary->any_alive;

    if (qdi_paths_derive(&device->paths, &device->out))
        qdi_no_path_sweep_soon(device);
    if (summary->any_alive != was_alive)
        qdi_no_path_report(device);
    if (starved && qdi_path_is_silent(starved->path))
        qdi_yield_end(device);
    qdi_schedule_configure(&device->schedule, summary->limited, &device->routing);
    device->simple = summary->any_ready && !summary->reserved && !device->schedule.by_level &&
                     !summary->trials && device->routing.selection == QD_SELECT_SERVICE_TIME;
}

void qdi_device_set_routing(struct qdi_device *device, const qd_routing_config *config)
{
    device->routing = *config;
    device->routing.no_path_wait_ns = qdi_wait_or(config->no_path_wait_ns, NO_PATH_WAIT_NS);
    device->routing.failback_delay_ns = qdi_or(config->failback_delay_ns, FAILBACK_DELAY_NS);
    qdi_no_path_sweep_soon(device);
    qdi_paths_review_sides(&device->paths);
}

void qdi_device_init(struct qdi_device *device, struct qdi_base *base, uint32_t number,
                     const qd_controller_config *config, const qd_hooks *hooks)
{
    qdi_list_init(&device->ready);
    qdi_schedule_init(&device->schedule, base);
    qdi_paths_init(&device->paths, base, number, config, hooks);
    qdi_timer_init(&device->spacing.timer, NULL);
    qdi_timer_init(&device->yield.timer, NULL);
    qdi_timer_init(&device->no_path_timer, NULL);
    qdi_timer_init(&device->budget_timer, NULL);
    qdi_timer_init(&device->targets.timer, NULL);
    qdi_list_init(&device->wakeable);
    qdi_device_set_routing(device, &config->routing);
    qdi_device_set_window(device, &config->window);
    qdi_device_report_window(device, QD_REASON_NONE);
    qdi_device_derive(device);
}

void qdi_device_stop(struct qdi_device *device)
{
    struct qdi_timer *timers[] = {&device->spacing.timer, &device->yield.timer,
                                  &device->no_path_timer, &device->budget_timer,
                                  &device->targets.timer, &device->paths.sides.timer};

    for (size_t i = 0; i < QDI_COUNT(timers); i++)
        qdi_timer_set(qdi_device_base(device), timers[i], QD_NEVER);
    qdi_list_unlink(&device->ready);
}

uint32_t qdi_device_requests(const struct qdi_device *device)
{
    uint32_t count = device->schedule.waiting;

    for (uint32_t i = 0; i < device->paths.count; i++) {
        const qd_path *path = qdi_path_at(&device->paths, i);
        count += path->traffic.requests + path->held_count;
    }
    return count;
}

void qdi_device_read(const struct qdi_device *device, qd_device_stats *stats)
{
    *stats = (qd_device_stats){
        .limit = device->window.limit,
        .limit_bytes = device->window.limit_bytes,
        .in_flight_bytes = device->out.transfers.bytes,
        .in_flight = device->out.transfers.requests,
        .waiting = device->schedule.waiting,
        .goal_missed = device->window.goal_missed,
        .no_path = !device->paths.summary.any_alive,
    };
}
