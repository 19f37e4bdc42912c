/* What operators, clocks and accidents do, from the event loop and from inside any hook. */
#include "world.h"

#define DAY_NS (86400 * QD_SECOND)

static void expect(const struct world *world, int error, int wanted)
{
    REQUIRE(world, error == wanted, "a call returns what its header says");
}

/* A device that was freed with its last user starts afresh. */
static void begin_creation(struct world *world, uint32_t number)
{
    struct device *device = &world->devices[number];

    if (!device_stats(world, number).limit)
        *device = (struct device){.owner = device->owner, .depth = QD_UNLIMITED};
    world->creating = true;
}

static void check_creation(struct world *world, int error, bool closed)
{
    world->creating = false;
    if (error != QD_ERR_NO_MEMORY)
        expect(world, error, closed ? QD_ERR_CLOSED : 0);
}

static void retune(struct world *world, qd_path_config *config)
{
    config->id = chance(world, 300) ? below(world, 8) : 0;
    config->traffic = random_traffic(world);
    config->health = chance(world, 300) ? random_health(world) : (qd_health_config){0};
}

void add_path(struct world *world, struct path *path, uint32_t device)
{
    qd_path_config config = {.struct_size = sizeof config, .device = device, .user = path};
    bool closed = world->shut_down;

    if (!world->calm) {
        config.initiator_port = below(world, SHARED_PORTS + 1);
        config.target_port = chance(world, 500) ? below(world, SHARED_PORTS + 1) : 0;
        config.access = world->side_count > 1 && chance(world, 400);
        config.priority_group = world->side_count > 2 ? below(world, world->side_count) : 0;
        retune(world, &config);
    }
    size_t port =
        config.target_port ? config.target_port - 1 : SHARED_PORTS + (size_t)(path - world->paths);
    *path = (struct path){.world = world, .config = config, .port = &world->ports[port]};
    world_note(world, "add (path, device)", (uint64_t)(path - world->paths), device);
    path->health.known = path->throttle.known = world->hooks.event != NULL;
    begin_creation(world, device);
    check_creation(world, qd_path_create(world->controller, &config, &path->handle), closed);
}

void remove_path(struct world *world, struct path *path)
{
    bool in_use = path->out || path->probe.out || path->activation.out || path_stats(path).held;

    path->closed = true;
    expect(world, qd_path_destroy(path->handle), in_use ? QD_ERR_BUSY : 0);
    world_note(world, "remove (path, busy)", (uint64_t)(path - world->paths), in_use);
    if (!in_use)
        path->handle = NULL;
}

void add_stream(struct world *world, struct stream *stream, const qd_stream_config *config)
{
    *stream = (struct stream){.config = *config, .ordered = config->max_in_flight == 1};
    begin_creation(world, config->device);
    check_creation(world, qd_stream_create(world->controller, config, &stream->handle),
                   world->shut_down);
}

void remove_stream(struct world *world, struct stream *stream)
{
    qd_stream *handle = stream->handle;
    bool again = stream->removed;

    stream->removed = true;
    if (!stream->live)
        stream->handle = NULL;
    expect(world, qd_stream_destroy(handle), again ? QD_ERR_CLOSED : 0);
}

void note_routing(struct world *world, const qd_routing_config *config)
{
    uint64_t wait_ns = config->no_path_wait_ns ? config->no_path_wait_ns : 60 * QD_SECOND;

    if (wait_ns < world->least_path_wait_ns)
        world->least_path_wait_ns = wait_ns;
    world->endless_path_wait |= wait_ns == QD_FOREVER;
}

static void change_behaviour(struct world *world, struct path *path)
{
    path->behaviour = chance(world, 650) ? WELL : (enum behaviour)below(world, BEHAVIOURS);
    path->port->capacity = chance(world, 200) ? (uint32_t)spread(world, 1, 64) : 0;
    path->capacity = chance(world, 200) ? (uint32_t)spread(world, 1, 32) : 0;
    world_note(world, "behaviour (path, behaviour)", (uint64_t)(path - world->paths),
               path->behaviour);
}

static void fence(struct world *world, struct path *path)
{
    (void)world;
    target_fence(path);
}

static void configure_path(struct world *world, struct path *path)
{
    qd_path_config config = path->config;
    bool closed = path->closed;

    retune(world, &config);
    path->config = closed ? path->config : config;
    expect(world, qd_path_configure(path->handle, &config), closed ? QD_ERR_CLOSED : 0);
}

static void switch_path(struct world *world, struct path *path)
{
    bool closed = path->closed;

    path->disabled = closed ? path->disabled : chance(world, 300);
    expect(world, qd_path_set_enabled(path->handle, !path->disabled), closed ? QD_ERR_CLOSED : 0);
}

static void report_error(struct world *world, struct path *path)
{
    bool closed = path->closed;

    expect(world, qd_path_report_error(path->handle), closed ? QD_ERR_CLOSED : 0);
}

static void change_side(struct world *world, struct path *path)
{
    if (world->side_count == 1)
        return;
    if (chance(world, 300))
        world->devices[path->config.device].owner = below(world, world->side_count);
    else if (chance(world, 500))
        expect(world, qd_path_set_access(path->handle, (qd_access)below(world, 2)), 0);
    else
        REQUIRE(world, qd_path_activate(path->handle) != QD_ERR_INVALID, "a path can be asked for");
}

static void configure_port(struct world *world, struct path *path)
{
    qd_port_side side = chance(world, 800) ? QD_PORT_TARGET : QD_PORT_INITIATOR;
    bool reset = chance(world, 200);
    qd_port_config config = reset ? world->config.port : random_port(world);

    for (struct path *other = world->paths; other < world->paths + PATHS; other++) {
        if (side == QD_PORT_TARGET && other->port == path->port) {
            other->max_in_flight = config.max_in_flight;
            other->port->depth = port_depth(&config);
            other->port->retuned = true;
        }
    }
    expect(world, qd_port_configure(qd_path_port(path->handle, side), reset ? NULL : &config), 0);
}

static void signal_port(struct world *world, struct path *path)
{
    qd_cause cause = (qd_cause)below(world, 2);
    qd_port *port = qd_path_port(path->handle, QD_PORT_TARGET);

    expect(world, qd_port_signal(port, cause, 1 + below(world, QD_SEVERITIES)), 0);
}

static void report_link(struct world *world, struct path *path)
{
    qd_port_side side = (qd_port_side)below(world, 2);
    qd_link_counters *counters = &path->counters[side];
    uint64_t *count = &counters->counts[below(world, QD_LINK_COUNTERS)];

    if (chance(world, 400))
        *count += spread(world, 1, chance(world, 950) ? 200 : INT64_MAX);
    expect(world, qd_port_report_link(qd_path_port(path->handle, side), counters), 0);
}

static void configure_window(struct world *world, struct path *path)
{
    bool reset = chance(world, 200);
    qd_window_config config = reset ? world->config.window : random_window(world);
    uint32_t device = path->config.device;

    world->devices[device].depth = window_depth(world, &config);
    world->devices[device].fixed = config.mode == QD_WINDOW_FIXED;
    expect(world, qd_device_set_window(world->controller, device, reset ? NULL : &config), 0);
}

static void configure_routing(struct world *world, struct path *path)
{
    qd_routing_config config = random_routing(world);

    note_routing(world, &config);
    expect(world, qd_device_set_routing(world->controller, path->config.device, &config), 0);
}

void set_budget(struct world *world, uint32_t device, bool member)
{
    bool before = world->devices[device].member;

    world_note(world, "budget (device, member)", device, member);
    world->devices[device].member = member;
    world->devices[device].fixed &= member == before;
    world->creating = member && !before;
    int error = qd_device_set_budget(world->controller, device, member ? world->budget : NULL);
    check_creation(world, error, false);
    if (error)
        world->devices[device].member = before;
}

static void change_budget(struct world *world, struct path *path)
{
    set_budget(world, path->config.device, chance(world, 700));
}

static void replace_path(struct world *world, struct path *path)
{
    if (chance(world, 500))
        target_fence(path);
    if (path->handle)
        remove_path(world, path);
}

static void configure_stream(struct world *world, struct stream *stream)
{
    qd_stream_config config = random_stream(world, stream->config.device);
    bool closed = stream->removed || world->shut_down;

    config.max_in_flight = stream->ordered ? 1 : config.max_in_flight;
    if (!closed) {
        stream->target_missed.known = false;
        stream->config = config;
        stream->sends = stream->bytes = (struct meter){0};
        stream->cap_changed = true;
    }
    expect(world, qd_stream_configure(stream->handle, &config), closed ? QD_ERR_CLOSED : 0);
}

static void change_stream(struct world *world)
{
    struct stream *stream = &world->streams[below(world, world->stream_count)];

    if (!stream->handle) {
        qd_stream_config config = random_stream(world, below(world, world->device_count));
        add_stream(world, stream, &config);
    } else if (chance(world, 250)) {
        remove_stream(world, stream);
    } else {
        configure_stream(world, stream);
    }
}

void change_cap(struct world *world)
{
    uint32_t number = 1 + below(world, CAPS);
    struct cap *cap = &world->caps[number];
    bool in_use = false;

    for (struct stream *stream = world->streams; stream < world->streams + STREAMS; stream++) {
        in_use |=
            stream->handle && !stream->removed && !world->shut_down && stream->config.cap == number;
        stream->cap_changed |= stream->config.cap == number;
    }
    if (cap->exists && chance(world, 300)) {
        cap->exists = in_use;
        expect(world, qd_cap_set(world->controller, number, NULL), in_use ? QD_ERR_BUSY : 0);
        return;
    }
    qd_cap_config config = random_cap(world);
    bool existed = cap->exists;
    *cap = (struct cap){.config = config, .exists = true};
    world->creating = !existed;
    int error = qd_cap_set(world->controller, number, &config);
    check_creation(world, error, false);
    cap->exists &= !error;
}

/* Free slots are reused last in, first out, so the busy ones are at the end. */
static void cancel_some(struct world *world)
{
    for (uint64_t tries = spread(world, 1, 32); tries; tries--) {
        struct job *job = &world->jobs[JOBS - spread(world, 1, JOBS)];
        if (job->stream && job->id)
            application_cancel(world, job);
    }
}

static void reply_out_of_turn(struct world *world)
{
    struct job *job = &world->jobs[JOBS - spread(world, 1, JOBS)];

    if (job->tag)
        target_reply(job);
}

static void submit_one(struct world *world)
{
    application_submit(world, &world->streams[below(world, world->stream_count)]);
}

static void repeat_old_names(struct world *world)
{
    uint32_t which = below(world, OLD_NAMES);
    qd_result result = {.outcome = below(world, QD_IO_DEVICE_ERROR + 1)};

    REQUIRE(world, qd_complete(world->controller, world->old_tags[which], result) == QD_ERR_STALE,
            "a tag that was returned or fenced is stale");
    REQUIRE(world, qd_cancel(world->controller, world->old_ids[which]) == QD_ERR_STALE,
            "the id of a finished request is stale");
}

static void move_clock(struct world *world)
{
    uint64_t step_ns = spread(world, QD_MICROSECOND, 2 * DAY_NS);

    world->offset_ns += chance(world, 500) ? step_ns : 0 - step_ns;
}

static void call_at_a_bad_time(struct world *world)
{
    if (world->in_hook || world->out)
        expect(world, qd_controller_destroy(world->controller), QD_ERR_BUSY);
    if (!world->in_hook)
        return;
    expect(world, qd_batch_begin(world->controller), QD_ERR_BUSY);
    expect(world, qd_batch_end(world->controller), QD_ERR_BUSY);
    REQUIRE(world, qd_tick(world->controller) <= world->host_ns, "a tick in a hook is put off");
}

static void shut_down(struct world *world)
{
    if (world->quota > world->accepted / 8 || !chance(world, 100))
        return;
    world->shut_down = true;
    expect(world, qd_controller_shutdown(world->controller), 0);
}

void meddle_with_routes(struct world *world)
{
    struct path *path = &world->paths[below(world, world->path_count)];

    if (path->handle)
        (chance(world, 500) ? configure_routing : configure_path)(world, path);
}

void meddle(struct world *world)
{
    static void (*const on_path[])(struct world *, struct path *) = {
        change_behaviour, change_behaviour, change_behaviour, change_behaviour, fence,
        configure_path,   switch_path,      report_error,     change_side,      configure_port,
        signal_port,      report_link,      replace_path,     configure_window, configure_routing,
        change_budget};
    static void (*const on_world[])(struct world *) = {
        change_stream,    cancel_some, reply_out_of_turn,  submit_one,
        repeat_old_names, move_clock,  call_at_a_bad_time, shut_down,
        hubs_revoke_one,  change_cap,  check_snapshot};
    uint32_t kind = below(world, COUNT(on_path) + COUNT(on_world));
    struct path *path = &world->paths[below(world, world->path_count)];

    if (!(world->climate.meddling & QD_BIT(kind)))
        return;
    world_note(world, "meddle (kind, path)", kind, (uint64_t)(path - world->paths));
    if (kind >= COUNT(on_path))
        on_world[kind - COUNT(on_path)](world);
    else if (!path->handle)
        add_path(world, path, below(world, world->device_count));
    else if (path->closed && chance(world, 500))
        remove_path(world, path);
    else
        on_path[kind](world, path);
}
