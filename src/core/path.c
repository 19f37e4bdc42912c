/* Paths: their life and their settings. */
#include "core/access.h"
#include "core/check.h"
#include "core/health.h"
#include "core/objects.h"
#include "core/retry.h"
#include "core/run.h"
#include "core/schedule.h"
#include "core/stranded.h"
#include "core/throttle.h"
#include "core/timer.h"
#include "core/waitline.h"
#include "core/watch.h"
#include "policy/health.h"
#include "util/settings.h"

static const char *load(qd_path_config *config, const qd_path_config *given)
{
    const char *problem = NULL;

    *config = (qd_path_config){0};
    if (given)
        problem = qdi_load_sized(config, sizeof *config, given, given->struct_size);
    if (problem)
        return problem;
    if (config->reserved)
        return "reserved: must be zero";
    if (config->access > QD_ACCESS_PASSIVE)
        return "access: is not a qd_access";
    problem = qd_traffic_check(&config->traffic);
    return problem ? problem : qd_health_check(&config->health);
}

const char *qd_path_check(const qd_path_config *config)
{
    qd_path_config loaded;

    return load(&loaded, config);
}

/* Streams need a lane for each level and operation only while some path tells them apart. */
static void sync_limited(struct qdi_device *device)
{
    bool limited = false;

    for (uint32_t i = 0; i < device->path_count; i++)
        limited |= device->paths[i]->limited != 0;
    if (limited == device->limited)
        return;
    device->limited = limited;
    qdi_schedule_rebuild(device);
}

/* A path counts by level only while it has limits. */
static void recount_levels(qd_path *path)
{
    qd_traffic *traffic = &path->traffic;
    const struct qdi_list *lists[] = {&path->late, &path->slow, &path->flying[0], &path->flying[1]};

    memset(traffic->level_requests, 0, sizeof traffic->level_requests);
    memset(traffic->level_bytes, 0, sizeof traffic->level_bytes);
    for (size_t i = 0; i < QDI_COUNT(lists); i++) {
        QDI_LIST_EACH (link, lists[i]) {
            const struct qdi_request *request = qdi_request_of(link);
            qdi_traffic_send_level(traffic, qdi_level(request->level), request->io.bytes,
                                   request->sent_ns);
        }
    }
}

static void apply(qd_path *path, const qd_path_config *config)
{
    path->config = *config;
    path->health_config = config->health;
    qdi_health_inherit(&path->health_config, &qdi_controller_of(path)->config.health);
    path->round = qdi_now(path) / path->health_config.check_interval_ns;
    if (config->id)
        path->traffic.id = config->id;
    bool counted = path->traffic.limited;
    qd_traffic_configure(&path->traffic, &config->traffic);
    if (!counted)
        recount_levels(path);
    sync_limited(path->device);
    qdi_watch_tune(path);
    qdi_health_sync(path);
    qdi_stranded_review(path->device);
}

static bool make_room(struct qdi_device *device)
{
    const qd_hooks *hooks = &device->controller->hooks;
    uint32_t capacity = 2 * device->path_capacity;

    if (device->path_count < device->path_capacity)
        return true;
    qd_traffic **paths = qdi_allocate(hooks, capacity * sizeof(qd_traffic *));
    if (!paths)
        return false;
    for (uint32_t i = 0; i < device->path_count; i++)
        paths[i] = device->paths[i];
    qdi_device_release_paths(device);
    device->paths = paths;
    device->path_capacity = capacity;
    return true;
}

static qd_path *allocate_path(qd_controller *controller, const qd_path_config *config)
{
    struct qdi_device *device = qdi_device_get(controller, config->device);
    qd_port *target = qdi_port_get(controller, QD_PORT_TARGET, config->target_port);
    qd_port *initiator = qdi_port_get(controller, QD_PORT_INITIATOR, config->initiator_port);
    qd_path *path = NULL;

    if (device && target && initiator && make_room(device))
        path = qdi_allocate(&controller->hooks, sizeof *path);
    if (!path) {
        qdi_port_put(initiator);
        qdi_port_put(target);
        qdi_device_put(device);
        return NULL;
    }
    path->device = device;
    path->ports[QD_PORT_TARGET] = target;
    path->ports[QD_PORT_INITIATOR] = initiator;
    return path;
}

/* Beyond 16 paths they share bits, which only makes a retry avoid more paths than it need. */
static uint16_t free_bit(const struct qdi_device *device)
{
    unsigned used = 0;

    for (uint32_t i = 0; i < device->path_count; i++)
        used |= qdi_path_at(device, i)->bit;
    return (uint16_t)(used == UINT16_MAX ? 1U << device->path_count % 16 : ~used & (used + 1));
}

static void list_path(qd_path *path)
{
    path->bid_index = path->device->path_count % QDI_BIDS;
    path->device->paths[path->device->path_count++] = &path->traffic;
    qdi_path_bid(path);
}

static void attach(qd_path *path, const qd_path_config *config)
{
    struct qdi_device *device = path->device;
    bool preferred = config->access == QD_ACCESS_ACTIVE;

    qd_traffic_init(&path->traffic, NULL);
    path->traffic.id = ++device->paths_made;
    path->bit = free_bit(device);
    path->access = preferred != device->sides.away ? QD_ACCESS_ACTIVE : QD_ACCESS_PASSIVE;
    device->sides.two |= !preferred;
    list_path(path);
    qdi_list_init(&path->waiter);
    for (unsigned side = 0; side < 2; side++)
        qdi_list_append(&path->ports[side]->paths, &path->port_link[side]);
    qdi_watch_init_path(path);
    qdi_throttle_init_path(path);
    qdi_check_init(path);
    qdi_retry_init(path);
    apply(path, config);
    qdi_port_tell_link(path);
    qdi_access_review(device);
}

int qd_path_create(qd_controller *controller, const qd_path_config *config, qd_path **path)
{
    qd_path_config loaded;

    if (!controller || !path)
        return QD_ERR_INVALID;
    if (load(&loaded, config))
        return QD_ERR_CONFIG;
    if (controller->closed)
        return QD_ERR_CLOSED;
    qdi_enter(controller);
    qd_path *made = allocate_path(controller, &loaded);
    if (!made)
        return QD_ERR_NO_MEMORY;
    attach(made, &loaded);
    *path = made;
    return qdi_leave(controller);
}

static bool same_route(const qd_path_config *a, const qd_path_config *b)
{
    return a->device == b->device && a->initiator_port == b->initiator_port &&
           a->target_port == b->target_port && a->access == b->access;
}

int qd_path_configure(qd_path *path, const qd_path_config *config)
{
    qd_path_config loaded;

    if (!path)
        return QD_ERR_INVALID;
    if (load(&loaded, config))
        return QD_ERR_CONFIG;
    if (!same_route(&loaded, &path->config))
        return QD_ERR_INVALID;
    if (path->closed)
        return QD_ERR_CLOSED;
    qdi_enter(qdi_controller_of(path));
    apply(path, &loaded);
    return qdi_leave(qdi_controller_of(path));
}

static void leave_device(qd_path *path)
{
    struct qdi_device *device = path->device;
    qd_controller *controller = device->controller;
    uint32_t count = device->path_count;

    device->path_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (qdi_path_at(device, i) != path)
            list_path(qdi_path_at(device, i));
    }
    sync_limited(device);
    for (uint32_t slot = 0; !controller->closed && slot < controller->max_requests; slot++) {
        if (controller->slots[slot].path == path)
            controller->slots[slot].path = NULL;
    }
}

void qdi_path_retire(qd_path *path)
{
    qd_controller *controller = qdi_controller_of(path);
    struct qdi_timer *timers[] = {&path->watch_timer, &path->check_timer, &path->pause_timer,
                                  &path->quiesce_timer};

    qdi_access_fenced(path);
    leave_device(path);
    for (size_t i = 0; i < QDI_COUNT(timers); i++)
        qdi_timer_set(controller, timers[i], QD_NEVER);
    for (unsigned side = 0; side < 2; side++) {
        path->ports[side]->past_successes += path->done.requests + path->probes_passed;
        qdi_list_unlink(&path->port_link[side]);
    }
    qdi_list_unlink(&path->waiter);
    qdi_waitline_open(path->ports[QD_PORT_TARGET]);
    qdi_list_append(&controller->dead_paths, &path->waiter);
    controller->chores = true;
    path->removed = true;
}

int qd_path_destroy(qd_path *path)
{
    if (!path || path->removed)
        return QD_ERR_INVALID;
    qd_controller *controller = qdi_controller_of(path);

    qdi_enter(controller);
    path->closed = true;
    qdi_health_sync(path);
    if (path->activation == QDI_WANTED)
        qdi_access_fenced(path);
    qdi_access_review(path->device);
    if (path->traffic.requests || path->held_count || path->probe != QDI_IDLE ||
        path->activation == QDI_OUT)
        return QD_ERR_BUSY;
    /* No hook runs here: until this returns, the host cannot know that the path is gone. */
    bool unreferenced = !controller->running && !controller->chores;
    qdi_path_retire(path);
    if (unreferenced)
        qdi_reap(controller);
    return 0;
}

void *qd_path_user(const qd_path *path)
{
    return path ? path->config.user : NULL;
}
