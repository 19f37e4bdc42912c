/* The public calls on devices. */
#include "core/device/window.h"
#include "core/engine/objects.h"
#include "core/engine/run.h"
#include "util/settings.h"

/* Starts a call that changes a device's settings, unless they have a `problem`. */
static int enter(qd_controller *controller, uint32_t number, const char *problem,
                 struct qdi_device **device)
{
    if (!controller)
        return QD_ERR_INVALID;
    if (problem)
        return QD_ERR_CONFIG;
    *device = qdi_find_device(controller, number);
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
    qdi_device_set_window(found, config ? config : &controller->config.window);
    qdi_device_report_window(found, QD_REASON_HOST);
    qdi_mark_ready(controller, found);
    return qdi_leave(controller);
}

int qd_device_set_routing(qd_controller *controller, uint32_t device,
                          const qd_routing_config *config)
{
    struct qdi_device *found = NULL;
    int error = enter(controller, device, qd_routing_check(config), &found);

    if (error)
        return error;
    qdi_device_set_routing(found, config ? config : &controller->config.routing);
    qdi_paths_changed(found);
    return qdi_leave(controller);
}

int qd_device_get_stats(const qd_controller *controller, uint32_t device, qd_device_stats *stats)
{
    qd_device_stats all;

    if (!controller)
        return QD_ERR_INVALID;
    const struct qdi_device *found = qdi_find_device(controller, device);
    if (!found)
        return QD_ERR_NOT_FOUND;
    qdi_device_read(found, &all);
    return qdi_store_sized(stats, &all, sizeof all);
}
