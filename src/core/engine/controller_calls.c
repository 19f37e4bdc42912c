/* The public calls that check, make, list, shut down and free a controller. */
#include "core/engine/ending.h"
#include "core/engine/objects.h"
#include "core/engine/run.h"
#include "core/engine/timers.h"
#include "core/port/setup.h"
#include "policy/health/health.h"
#include "util/memory.h"
#include "util/settings.h"

#define DEFAULT_REQUESTS 4096
/* 2 GiB of slots, which a 32-bit size_t can still count. */
#define MAX_REQUESTS (UINT32_C(1) << 24)
/* Enough for an urgent stream, or a healthy device, to keep 512 requests outstanding. */
#define DEFAULT_SPARE 1024
#define MAX_SPARE (UINT32_C(1) << 20)
#define DEFAULT_RETRIES 5
#define MAX_RETRIES 200
#define DEFAULT_TIMEOUT_NS (30 * QD_SECOND)
#define DEFAULT_QUIESCE_NS (30 * QD_SECOND)

static const char *load_hooks(qd_hooks *hooks, const qd_hooks *given)
{
    if (!given)
        return "hooks: must not be NULL";
    const char *problem = qdi_load_sized(hooks, sizeof *hooks, given, given->struct_size);

    if (problem)
        return problem;
    if (!hooks->now)
        return "now: this hook is required";
    if (!hooks->submit)
        return "submit: this hook is required";
    if (!hooks->complete)
        return "complete: this hook is required";
    return qdi_check_allocator(hooks);
}

static const char *check_config(const qd_controller_config *config)
{
    if (config->reserved || config->reserved2)
        return "reserved: must be zero";
    if (config->max_requests > MAX_REQUESTS)
        return "max_requests: is above 16,777,216";
    if (qdi_count_or(config->spare_requests, 0) > MAX_SPARE)
        return "spare_requests: is above 1,048,576";
    if (config->max_retries > MAX_RETRIES && config->max_retries < QD_NONE)
        return "max_retries: is above 200";
    const char *problem = qd_window_check(&config->window);
    problem = problem ? problem : qd_routing_check(&config->routing);
    problem = problem ? problem : qd_health_check(&config->health);
    return problem ? problem : qd_port_check(&config->port);
}

static const char *load_config(qd_controller_config *config, const qd_controller_config *given)
{
    const char *problem = NULL;

    memset(config, 0, sizeof *config);
    if (given)
        problem = qdi_load_sized(config, sizeof *config, given, given->struct_size);
    problem = problem ? problem : check_config(config);
    /* A host that sets `max_requests` may size arrays of its own by it. */
    config->spare_requests =
        qdi_count_or(config->spare_requests, config->max_requests ? 0 : DEFAULT_SPARE);
    config->max_requests = (uint32_t)qdi_or(config->max_requests, DEFAULT_REQUESTS);
    config->timeout_ns = qdi_or(config->timeout_ns, DEFAULT_TIMEOUT_NS);
    config->quiesce_ns = qdi_wait_or(config->quiesce_ns, DEFAULT_QUIESCE_NS);
    config->max_retries =
        qdi_count_or(config->max_retries, config->retry_ns ? QD_UNLIMITED : DEFAULT_RETRIES);
    config->retry_ns = qdi_or(config->retry_ns, QD_FOREVER);
    qdi_health_inherit(&config->health, NULL);
    return problem;
}

const char *qd_controller_check(const qd_hooks *hooks, const qd_controller_config *config)
{
    qd_hooks loaded_hooks;
    qd_controller_config loaded;
    const char *problem = load_hooks(&loaded_hooks, hooks);

    return problem ? problem : load_config(&loaded, config);
}

static uint32_t slot_count(const qd_controller *controller)
{
    return controller->config.max_requests + controller->config.spare_requests;
}

static void release(qd_controller *controller, qd_event *events)
{
    qd_hooks hooks = controller->hooks;

    qdi_release(&hooks, events, QDI_EVENTS * sizeof(qd_event));
    qdi_release_aligned(&hooks, controller->slots.table, qdi_slots_bytes(slot_count(controller)));
    qdi_release(&hooks, controller, sizeof *controller);
}

static void init(qd_controller *controller, qd_event *events)
{
    qdi_base_init(&controller->base, events, controller->hooks.now(controller->hooks.user));
    qdi_slots_init(&controller->slots, &controller->base, controller->slots.table,
                   slot_count(controller), controller->config.spare_requests);
    qdi_ports_init(&controller->ports, &controller->base, slot_count(controller));
    qdi_registry_init(&controller->devices);
    qdi_shared_caps_init(&controller->caps, &controller->base);
    qdi_list_init(&controller->ready);
    qdi_list_init(&controller->wakeable);
    qdi_list_init(&controller->retired_streams);
    qdi_list_init(&controller->retired_paths);
    qdi_bind_controller(controller);
}

int qd_controller_create(const qd_hooks *hooks, const qd_controller_config *config,
                         qd_controller **controller)
{
    qd_hooks loaded;

    if (!hooks || !controller)
        return QD_ERR_INVALID;
    if (qd_controller_check(hooks, config))
        return QD_ERR_CONFIG;
    load_hooks(&loaded, hooks);
    qd_controller *made = qdi_allocate(&loaded, sizeof *made);
    if (!made)
        return QD_ERR_NO_MEMORY;
    made->hooks = loaded;
    load_config(&made->config, config);
    made->slots.table = qdi_allocate_aligned(&loaded, qdi_slots_bytes(slot_count(made)));
    qd_event *events = loaded.event ? qdi_allocate(&loaded, QDI_EVENTS * sizeof(qd_event)) : NULL;
    if (!made->slots.table || (loaded.event && !events)) {
        release(made, events);
        return QD_ERR_NO_MEMORY;
    }
    init(made, events);
    *controller = made;
    return 0;
}

int qd_controller_visit(const qd_controller *controller,
                        void (*visit)(void *user, const qd_object *object), void *user)
{
    if (!controller || !visit)
        return QD_ERR_INVALID;
    for (struct qdi_device *device = NULL; (device = qdi_next_device(controller, device));) {
        qd_object object = {.device = device->paths.device};
        visit(user, &object);
        QDI_LIST_EACH (link, &device->schedule.streams) {
            object.stream = qdi_stream_of_sibling(link);
            object.number = object.stream->number;
            if (!object.stream->removed)
                visit(user, &object);
        }
        object.stream = NULL;
        for (uint32_t i = 0; i < device->paths.count; i++) {
            object.path = qdi_path_at(&device->paths, i);
            object.number = object.path->number;
            visit(user, &object);
        }
    }
    return 0;
}

static void close_controller(qd_controller *controller)
{
    qdi_enter(controller);
    controller->closed = true;
    for (struct qdi_device *device = NULL; (device = qdi_next_device(controller, device));) {
        QDI_LIST_EACH (link, &device->schedule.streams)
            qdi_stream_close(qdi_stream_of_sibling(link), false);
    }
    qdi_end_all(controller, NULL, QD_IO_SHUTDOWN);
}

int qd_controller_shutdown(qd_controller *controller)
{
    if (!controller)
        return QD_ERR_INVALID;
    close_controller(controller);
    return qdi_leave(controller);
}

static void retire_all(struct qdi_device *device)
{
    QDI_LIST_EACH (link, &device->schedule.streams)
        qdi_retire_stream(qdi_stream_of_sibling(link));
    while (device->paths.count)
        qdi_retire_path(qdi_path_at(&device->paths, device->paths.count - 1));
}

int qd_controller_destroy(qd_controller *controller)
{
    if (!controller)
        return 0;
    if (controller->running || qdi_slots_any_out(&controller->slots))
        return QD_ERR_BUSY;
    close_controller(controller);
    controller->running = true;
    while (qdi_slots_any_finished(&controller->slots))
        qdi_call_complete(controller);
    for (struct qdi_device *device = NULL; (device = qdi_next_device(controller, device));)
        retire_all(device);
    qdi_free_retired(controller);
    for (struct qdi_entry *entry; (entry = qdi_registry_next(&controller->caps.registry, NULL));)
        qdi_free_cap(controller, QDI_CONTAINER(entry, struct qdi_shared_cap, entry));
    release(controller, controller->base.events);
    return 0;
}
