/* One seed from start to end: a storm of faults, then calm, in which all must recover. */
#include "world.h"

#include <string.h>

/* Longer than any wait that the settings allow. */
#define STALL_NS (600 * QD_SECOND)
/* The longest quarantine and the slowest classic recovery fit into this. */
#define HEALING_NS (7200 * QD_SECOND)
/* The default tables count round trips, which a storm can make look very long. */
#define CEILING_RECOVERY_NS (90 * QD_SECOND)
/* The depth that counts as full speed. Latency does not rise with depth in the calm. */
#define FULL_DEPTH 8
#define BURST 32
#define ROUND_REQUESTS 128
#define MAX_ROUNDS 200

#define EACH_PATH(path, world)                                                                     \
    for (struct path * (path) = (world)->paths; (path) < (world)->paths + PATHS; (path)++)

static uint32_t least(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static void build(struct world *world)
{
    /* With one path or one stream, a fast path has no choice to get wrong. */
    uint32_t fewest = world->climate.plain ? 3 : 1;

    world->side_count = chance_unless_plain(world, 500) ? 2 + below(world, SIDES - 1) : 1;
    world->device_count = chance(world, 500) ? 1 : 1 + below(world, DEVICES);
    world->path_count = (uint32_t)spread(world, fewest, chance(world, 100) ? PATHS - DEVICES : 7);
    world->stream_count = (uint32_t)spread(world, fewest, STREAMS);
    for (uint32_t i = 0; i < PORTS; i++)
        world->ports[i].depth = QD_UNLIMITED;
    world->device_count = least(world->device_count, world->path_count + chance(world, 100));
    for (uint32_t caps = chance(world, 400) ? CAPS : 0; caps; caps--)
        change_cap(world);
    for (uint32_t i = 0; i < world->stream_count; i++) {
        qd_stream_config config = random_stream(world, i % world->device_count);
        if (!world->streams[i].handle)
            add_stream(world, &world->streams[i], &config);
    }
    for (uint32_t i = 0; i < world->path_count; i++) {
        if (!world->paths[i].handle)
            add_path(world, &world->paths[i], i % world->device_count);
    }
    for (uint32_t device = chance(world, 250) ? DEVICES : 0; device--;) {
        if (device_stats(world, device).limit)
            set_budget(world, device, true);
    }
}

static void on_pulse(void *user)
{
    struct world *world = user;
    struct stream *stream = &world->streams[below(world, world->stream_count)];

    if (world->calm)
        return;
    uint64_t burst = spread(world, 1, 64);
    if (!hubs_offer(world, burst)) {
        while (burst && application_submit(world, stream))
            burst--;
    }
    if (chance(world, world->climate.meddle))
        meddle(world);
    if (world->climate.plain && chance(world, 50))
        meddle_with_routes(world);
    /* With nothing getting through, hurry on to the timeouts. */
    bool lull = chance(world, world->finished == world->finished_at_pulse ? 100 : 3);
    world->finished_at_pulse = world->finished;
    world_after(
        world, &world->pulse,
        spread(world, world->latency_ns / 4, lull ? 20 * QD_SECOND : 8 * world->latency_ns));
}

static void storm(struct world *world)
{
    world->quota = spread(world, 100, 30000);
    world->pulse = (struct model_timer){.fire = on_pulse, .user = world};
    world_after(world, &world->pulse, 0);
    for (uint64_t steps = 8 * world->quota; steps && world->quota && !world->shut_down; steps--)
        world_step(world);
}

static bool has_owner(struct world *world, uint32_t device)
{
    EACH_PATH(path, world)
    {
        if (path->handle && !path->closed && path->config.device == device &&
            side_of(path) == world->devices[device].owner)
            return true;
    }
    return false;
}

/* Nothing here tells the controller that the faults are over. */
static void stop_faults(struct world *world)
{
    world_note(world, "calm (live, out)", world->live, world->out);
    world->calm = true;
    world->quota = 0;
    world->climate.refill = 0;
    world->grain_ns = world->creep_ns = 0;
    EACH_PATH(path, world)
    {
        if (path->handle)
            target_heal(path);
    }
    world_settle(world);
}

/* Runs until every request and command has finished. Returns false if that stalls. */
static bool drain(struct world *world)
{
    uint64_t progress_ns = world->loop->now_ns;

    world_settle(world);
    while (world->live || hubs_are_busy(world)) {
        uint64_t finished = world->finished;
        if (!world_step(world))
            return false;
        if (world->finished != finished)
            progress_ns = world->loop->now_ns;
        else if (world->loop->now_ns - progress_ns > STALL_NS)
            return false;
    }
    check_counts(world);
    return true;
}

/* Undoes what the operator did to keep requests from the paths, and gives each device one. */
static void open_paths(struct world *world)
{
    EACH_PATH(path, world)
    {
        if (path->handle && !path->closed) {
            path->config.traffic = (qd_traffic_config){0};
            path->disabled = false;
            REQUIRE(world, !qd_path_configure(path->handle, &path->config), "a path is retuned");
            REQUIRE(world, !qd_path_set_enabled(path->handle, true), "a path is enabled");
        }
    }
    for (uint32_t device = 0; device < world->device_count; device++) {
        uint32_t *owner = &world->devices[device].owner;
        for (uint32_t tries = SIDES; tries && !has_owner(world, device); tries--)
            *owner = (*owner + 1) % SIDES;
        if (has_owner(world, device))
            continue;
        *owner = 0;
        add_path(world, &world->paths[PATHS - 1 - device], device);
    }
}

static void replace_streams(struct world *world)
{
    for (uint32_t i = 0; i < STREAMS; i++) {
        qd_stream_config config = {.struct_size = sizeof config, .device = i};
        if (world->streams[i].handle)
            remove_stream(world, &world->streams[i]);
        if (i < world->device_count)
            add_stream(world, &world->streams[i], &config);
    }
    world->quota = UINT64_MAX;
}

static uint32_t path_depth(const struct path *path)
{
    const qd_controller_config *config = &path->world->config;
    uint32_t throttle = path->config.health.throttle_depth;
    uint32_t depth = least(FULL_DEPTH, config->max_requests ? config->max_requests - 1 : JOBS);

    throttle = throttle ? throttle : config->health.throttle_depth;
    depth = least(depth, throttle ? throttle : QD_UNLIMITED);
    return least(depth, least(path->port->depth, port_depth(&config->port)));
}

static bool is_well(const struct path *path)
{
    static const qd_backoff_table default_table;
    const struct world *world = path->world;
    qd_path_stats stats = path_stats(path);
    bool default_backoff = !path->port->retuned && !memcmp(&world->config.port.backoff,
                                                           &default_table, sizeof default_table);
    /* A port that last rejected everything keeps its ceiling until it is used again. */
    bool wide =
        least(stats.ceiling, stats.path_ceiling) > path_depth(path) || !path->port->serving_ns;

    world_note(world, "healing (path, health)", (uint64_t)(path - world->paths), stats.health);
    /* Only traffic can show that a passive path is fast, or without probes that it works. */
    if (stats.access == QD_ACCESS_PASSIVE)
        return !world->hooks.probe || stats.health <= QD_HEALTH_SLOW;
    if (stats.health != QD_HEALTH_GOOD)
        return false;
    REQUIRE(world,
            wide || !default_backoff ||
                world->seen_ns - path->port->serving_ns < CEILING_RECOVERY_NS,
            "with the default tables a ceiling soon recovers");
    return wide;
}

/* Reports clean links, and says whether every path is trusted again. */
static bool inspect_paths(struct world *world)
{
    uint32_t served = 0;
    bool well = true;

    EACH_PATH(path, world)
    {
        if (path->handle && path->closed)
            remove_path(world, path);
        if (!path->handle || path->closed)
            continue;
        if (path_stats(path).access == QD_ACCESS_ACTIVE)
            served |= QD_BIT(path->config.device);
        for (unsigned side = 0; side < 2; side++)
            qd_port_report_link(qd_path_port(path->handle, (qd_port_side)side),
                                &(qd_link_counters){0});
        well &= is_well(path);
    }
    return well && served == QD_BIT(world->device_count) - 1;
}

static void send_burst(struct world *world, uint32_t device)
{
    for (unsigned left = BURST; left && application_submit(world, &world->streams[device]);)
        left--;
}

/* Sends a few requests to serve as trials, and rests. Returns true if they all succeeded. */
static bool trickle(struct world *world, uint64_t rest_ns)
{
    uint64_t failed = world->finished - world->succeeded;

    for (uint32_t device = 0; device < world->device_count; device++) {
        send_burst(world, device);
        REQUIRE(world, drain(world), "requests finish once the faults stop");
    }
    world_after(world, &world->pulse, rest_ns);
    while (world->pulse.place)
        world_step(world);
    return world->finished - world->succeeded == failed;
}

/* All must be well twice in a row, since a path that has just come back has yet to be used. */
static void heal(struct world *world)
{
    uint64_t start_ns = world->loop->now_ns;

    for (unsigned well = 0; well < 2;) {
        uint64_t calm_ns = world->loop->now_ns - start_ns;
        REQUIRE(world, calm_ns < HEALING_NS, "every path regains its trust and its ceiling");
        bool served =
            trickle(world, calm_ns < 80 * QD_SECOND ? QD_SECOND + calm_ns / 4 : 20 * QD_SECOND);
        well = inspect_paths(world) && served ? well + 1 : 0;
    }
}

static uint32_t device_depth(struct world *world, uint32_t device)
{
    uint32_t depth =
        least(world->devices[device].depth, window_depth(world, &world->config.window));

    EACH_PATH(path, world)
    {
        if (path->handle && path->config.device == device)
            depth = least(depth, path_depth(path));
    }
    /* A budget's window may have come from any device that was ever in it. */
    return depth && !world->devices[device].member ? depth : 1;
}

static void regain_speed(struct world *world, uint32_t device)
{
    uint64_t allowed_ns = world->latency_ns * ROUND_REQUESTS * 5 / 4 / device_depth(world, device);
    uint64_t taken_ns = QD_FOREVER;
    uint64_t failed = world->finished - world->succeeded;

    world->climate.refill = 1000;
    world->quota = ROUND_REQUESTS;
    send_burst(world, device);
    world_settle(world);
    for (unsigned round = 0; taken_ns > allowed_ns; round++) {
        uint64_t start_ns = world->loop->now_ns;
        REQUIRE(world, round < MAX_ROUNDS, "a device regains its speed");
        world->quota = ROUND_REQUESTS + BURST;
        for (uint64_t goal = world->finished + ROUND_REQUESTS; world->finished < goal;)
            REQUIRE(world, world_step(world) && world->loop->now_ns - start_ns < STALL_NS,
                    "requests finish once the faults stop");
        REQUIRE(world, world->finished - world->succeeded == failed,
                "requests succeed once the paths are well");
        taken_ns = world->loop->now_ns - start_ns;
        world_note(world, "round (taken, allowed)", taken_ns, allowed_ns);
    }
    world->climate.refill = 0;
    REQUIRE(world, drain(world), "requests finish once the faults stop");
}

static void recover(struct world *world, bool drained)
{
    REQUIRE(world, drained || world->endless_path_wait, "no request waits for ever");
    open_paths(world);
    REQUIRE(world, drain(world), "service resumes when there is a path again");
    hubs_destroy(world);
    replace_streams(world);
    heal(world);
    for (uint32_t device = 0; device < world->device_count; device++)
        regain_speed(world, device);
    /* Leave some waiting, for qd_controller_destroy() to finish. */
    REQUIRE(world, !qd_batch_begin(world->controller), "a batch begins");
    send_burst(world, 0);
}

uint64_t story_run(uint64_t seed, bool trace)
{
    struct world *world = world_create(seed, trace);

    build(world);
    storm(world);
    stop_faults(world);
    bool drained = drain(world);
    if (world->shut_down) {
        REQUIRE(world, drained, "a shutdown finishes all work");
        hubs_destroy(world);
    } else {
        recover(world, drained);
    }
    uint64_t requests = world->accepted;
    world_destroy(world);
    return requests;
}
