/* The public calls on paths, but for the fence, which returns attempts. */
#include "core/engine/objects.h"
#include "core/engine/run.h"
#include "core/engine/throttle.h"
#include "core/path/check.h"
#include "core/path/health.h"
#include "core/path/setup.h"
#include "core/path/sides.h"
#include "util/settings.h"

static void enter(const qd_path *path)
{
    qdi_enter(qdi_controller_of_path(path));
}

static int leave(const qd_path *path)
{
    qdi_path_changed(path);
    return qdi_leave(qdi_controller_of_path(path));
}

/* Its settings may keep waiting requests off it. */
static int leave_configured(const qd_path *path)
{
    qdi_device_derive(qdi_device_of_path(path));
    qdi_no_path_sweep_soon(qdi_device_of_path(path));
    return leave(path);
}

int qd_path_create(qd_controller *controller, const qd_path_config *config, qd_path **path)
{
    qd_path_config loaded;

    if (!controller || !path)
        return QD_ERR_INVALID;
    if (qdi_path_load(&loaded, config))
        return QD_ERR_CONFIG;
    if (controller->closed)
        return QD_ERR_CLOSED;
    qdi_enter(controller);
    qd_path *made = qdi_make_path(controller, &loaded);
    if (!made)
        return QD_ERR_NO_MEMORY;
    *path = made;
    return leave_configured(made);
}

static bool same_route(const qd_path_config *a, const qd_path_config *b)
{
    return a->device == b->device && a->initiator_port == b->initiator_port &&
           a->target_port == b->target_port && a->priority_group == b->priority_group;
}

int qd_path_configure(qd_path *path, const qd_path_config *config)
{
    qd_path_config loaded;

    if (!path)
        return QD_ERR_INVALID;
    if (qdi_path_load(&loaded, config))
        return QD_ERR_CONFIG;
    if (!same_route(&loaded, &path->config))
        return QD_ERR_INVALID;
    if (path->closed)
        return QD_ERR_CLOSED;
    enter(path);
    qdi_path_configure(path, &loaded);
    return leave_configured(path);
}

int qd_path_destroy(qd_path *path)
{
    if (!path || path->removed)
        return QD_ERR_INVALID;
    qd_controller *controller = qdi_controller_of_path(path);

    enter(path);
    bool idle = qdi_path_close(path);
    qdi_path_changed(path);
    if (!idle)
        return QD_ERR_BUSY;
    /* No hook runs here: until this returns, the host cannot know that the path is gone. */
    bool unreferenced = !controller->running && !qdi_anything_due(controller);
    qdi_retire_path(path);
    if (unreferenced)
        qdi_free_retired(controller);
    return 0;
}

void *qd_path_user(const qd_path *path)
{
    return path ? path->config.user : NULL;
}

qd_port *qd_path_port(const qd_path *path, qd_port_side side)
{
    return path && (uint32_t)side <= QD_PORT_INITIATOR ? path->ports[side] : NULL;
}

static int input_from_host(qd_path *path, qd_health_input input)
{
    if (!path)
        return QD_ERR_INVALID;
    if (path->closed)
        return QD_ERR_CLOSED;
    enter(path);
    qdi_health_input(path, input, QD_REASON_HOST);
    return leave(path);
}

int qd_path_set_enabled(qd_path *path, bool enabled)
{
    return input_from_host(path, enabled ? QD_INPUT_ENABLE : QD_INPUT_DISABLE);
}

int qd_path_report_error(qd_path *path)
{
    return input_from_host(path, QD_INPUT_ERROR);
}

int qd_path_probe_done(qd_path *path, qd_result result)
{
    if (!path || !qdi_result_valid(&result))
        return QD_ERR_INVALID;
    if (path->probe == QDI_IDLE)
        return QD_ERR_STALE;
    enter(path);
    if (qdi_check_probe_done(path, &result))
        qdi_throttle_if_deep(path);
    return leave(path);
}

int qd_path_activate(qd_path *path)
{
    if (!path)
        return QD_ERR_INVALID;
    if (path->closed)
        return QD_ERR_CLOSED;
    enter(path);
    return qdi_sides_activate(path) ? leave(path) : QD_ERR_BUSY;
}

int qd_path_activate_done(qd_path *path, qd_result result)
{
    if (!path || !qdi_result_valid(&result))
        return QD_ERR_INVALID;
    if (path->activation != QDI_OUT)
        return QD_ERR_STALE;
    enter(path);
    qdi_sides_activated(path, &result);
    return leave(path);
}

int qd_path_set_access(qd_path *path, qd_access access)
{
    if (!path || (uint32_t)access > QD_ACCESS_PASSIVE)
        return QD_ERR_INVALID;
    enter(path);
    qdi_sides_set_access(path, access);
    return leave(path);
}

int qd_path_get_stats(const qd_path *path, qd_path_stats *stats)
{
    qd_path_stats all;

    if (!path)
        return QD_ERR_INVALID;
    qdi_path_read(path, &all);
    return qdi_store_sized(stats, &all, sizeof all);
}
