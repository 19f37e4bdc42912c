/* Makes and frees objects. Devices and ports live as long as a path or stream uses them. */
#include "core/engine/objects.h"

#include "core/device/budget.h"
#include "core/engine/timers.h"
#include "core/path/setup.h"
#include "core/port/setup.h"
#include "core/schedule/stream.h"
#include "util/memory.h"

static struct qdi_device *device_of(struct qdi_entry *entry)
{
    return entry ? QDI_CONTAINER(entry, struct qdi_device, entry) : NULL;
}

struct qdi_device *qdi_find_device(const qd_controller *controller, uint32_t number)
{
    return device_of(qdi_registry_find(&controller->devices, number));
}

struct qdi_device *qdi_next_device(const qd_controller *controller, const struct qdi_device *device)
{
    return device_of(qdi_registry_next(&controller->devices, device ? &device->entry : NULL));
}

static struct qdi_device *get_device(qd_controller *controller, uint32_t number)
{
    struct qdi_device *device = device_of(qdi_registry_get(&controller->devices, number));

    if (device)
        return device;
    device = qdi_allocate_aligned(&controller->hooks, sizeof *device);
    if (!device)
        return NULL;
    qdi_device_init(device, &controller->base, number, &controller->config, &controller->hooks);
    qdi_bind_device(device);
    qdi_registry_add(&controller->devices, &device->entry, number);
    return device;
}

void qdi_leave_budget(qd_controller *controller, struct qdi_device *device)
{
    if (!QDI_IS_MEMBER(device))
        return;
    qdi_release(&controller->hooks, qdi_budget_leave(device), qdi_member_bytes());
    qdi_list_remove(&device->wakeable);
}

static void put_device(qd_controller *controller, struct qdi_device *device)
{
    if (!device || !qdi_registry_put(&device->entry))
        return;
    qdi_leave_budget(controller, device);
    qdi_device_stop(device);
    qdi_release(&controller->hooks, qdi_paths_memory(&device->paths),
                qdi_paths_bytes(device->paths.capacity));
    qdi_release_aligned(&controller->hooks, device, sizeof *device);
}

static qd_port *get_port(qd_controller *controller, qd_port_side side, uint32_t number)
{
    qd_port *port = qdi_ports_get(&controller->ports, side, number);

    if (port)
        return port;
    port = qdi_allocate(&controller->hooks, sizeof *port);
    if (!port)
        return NULL;
    qdi_port_init(port, &controller->ports, side, number, &controller->config.port);
    qdi_bind_port(port);
    return port;
}

static void put_port(qd_controller *controller, qd_port *port)
{
    if (port && qdi_port_put(port))
        qdi_release(&controller->hooks, port, sizeof *port);
}

struct qdi_shared_cap *qdi_make_cap(qd_controller *controller, uint32_t number)
{
    struct qdi_shared_cap *cap = qdi_allocate(&controller->hooks, sizeof *cap);

    if (!cap)
        return NULL;
    qdi_shared_cap_init(cap, &controller->caps, number);
    qdi_bind_cap(cap);
    return cap;
}

void qdi_free_cap(qd_controller *controller, struct qdi_shared_cap *cap)
{
    qdi_shared_cap_detach(cap);
    qdi_release(&controller->hooks, cap, sizeof *cap);
}

qd_stream *qdi_make_stream(qd_controller *controller, const qd_stream_config *config)
{
    struct qdi_device *device = get_device(controller, config->device);
    qd_stream *stream = device ? qdi_allocate(&controller->hooks, sizeof *stream) : NULL;

    if (!stream) {
        put_device(controller, device);
        return NULL;
    }
    qdi_stream_init(stream, &device->schedule);
    qdi_bind_stream(stream);
    qdi_stream_configure(stream, config, qdi_shared_caps_find(&controller->caps, config->cap));
    return stream;
}

static bool make_room(qd_controller *controller, struct qdi_paths *group)
{
    uint32_t capacity = qdi_paths_wanted_capacity(group);
    void *old = qdi_paths_memory(group);
    size_t old_bytes = qdi_paths_bytes(group->capacity);

    if (!capacity)
        return true;
    void *memory = qdi_allocate(&controller->hooks, qdi_paths_bytes(capacity));
    if (!memory)
        return false;
    qdi_paths_grow(group, memory);
    qdi_release(&controller->hooks, old, old_bytes);
    return true;
}

qd_path *qdi_make_path(qd_controller *controller, const qd_path_config *config)
{
    struct qdi_device *device = get_device(controller, config->device);
    qd_port *target = get_port(controller, QD_PORT_TARGET, config->target_port);
    qd_port *initiator = get_port(controller, QD_PORT_INITIATOR, config->initiator_port);
    qd_path *path = NULL;

    if (device && target && initiator && make_room(controller, &device->paths))
        path = qdi_allocate_aligned(&controller->hooks, sizeof *path);
    if (!path) {
        put_port(controller, initiator);
        put_port(controller, target);
        put_device(controller, device);
        return NULL;
    }
    qdi_path_init(path, &device->paths, target, initiator, config);
    qdi_bind_path(path);
    return path;
}

void qdi_retire_path(qd_path *path)
{
    qd_controller *controller = qdi_controller_of_path(path);

    qdi_path_detach(path);
    qdi_path_changed(path);
    /* A closed controller retries nothing, so no request will look at its last path again. */
    if (!controller->closed)
        qdi_slots_forget_path(&controller->slots, path);
    qdi_list_append(&controller->retired_paths, &path->retired);
    qdi_note_due(&controller->base);
}

void qdi_free_retired(qd_controller *controller)
{
    while (!qdi_list_empty(&controller->retired_streams)) {
        qd_stream *stream =
            QDI_CONTAINER(qdi_list_pop(&controller->retired_streams), qd_stream, retired);
        qdi_stream_detach(stream);
        put_device(controller, qdi_device_of_stream(stream));
        qdi_release(&controller->hooks, stream, sizeof *stream);
    }
    while (!qdi_list_empty(&controller->retired_paths)) {
        qd_path *path = QDI_CONTAINER(qdi_list_pop(&controller->retired_paths), qd_path, retired);
        put_port(controller, path->ports[QD_PORT_TARGET]);
        put_port(controller, path->ports[QD_PORT_INITIATOR]);
        put_device(controller, qdi_device_of_path(path));
        qdi_release_aligned(&controller->hooks, path, sizeof *path);
    }
}
