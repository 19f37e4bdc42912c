/* Compares the controller's snapshots and events with the world's own account. */
#include "world.h"

qd_stream_stats stream_stats(const struct world *world, const struct stream *stream)
{
    qd_stream_stats stats;

    stats.struct_size = sizeof stats;
    REQUIRE(world, !qd_stream_get_stats(stream->handle, &stats), "a stream has a snapshot");
    return stats;
}

qd_path_stats path_stats(const struct path *path)
{
    qd_path_stats stats;

    stats.struct_size = sizeof stats;
    REQUIRE(path->world, !qd_path_get_stats(path->handle, &stats), "a path has a snapshot");
    return stats;
}

qd_device_stats device_stats(const struct world *world, uint32_t device)
{
    qd_device_stats stats = {.struct_size = sizeof stats};
    int error = qd_device_get_stats(world->controller, device, &stats);

    REQUIRE(world, !error || error == QD_ERR_NOT_FOUND, "a device has a snapshot");
    return stats;
}

static void hear(const struct world *world, struct told *told, const qd_event *event)
{
    REQUIRE(world, !told->known || told->value == event->before || world->events_lost,
            "each event starts from where the last one ended");
    *told = (struct told){event->after, true};
}

static void hear_of_path(struct path *path, const qd_event *event)
{
    world_note(path->world, "of (path, device)", (uint64_t)(path - path->world->paths),
               event->device);
    if (event->kind == QD_EVENT_HEALTH)
        hear(path->world, &path->health, event);
    else if (event->kind == QD_EVENT_THROTTLE)
        hear(path->world, &path->throttle, event);
    else if (event->kind == QD_EVENT_ACCESS)
        hear(path->world, &path->access, event);
    else if (event->kind == QD_EVENT_CEILING)
        hear(path->world, &path->ceiling, event);
    else if (event->kind == QD_EVENT_PATH_CEILING)
        hear(path->world, &path->path_ceiling, event);
}

static void hear_of_stream(struct world *world, const qd_event *event)
{
    struct stream *stream = world->streams;

    while (stream < world->streams + STREAMS && stream->handle != event->stream)
        stream++;
    REQUIRE(world, stream < world->streams + STREAMS && !stream->removed,
            "no event names a stream that has been destroyed");
    hear(world, &stream->target_missed, event);
}

/* The host's settings move a ceiling too, and give the same reason as its signals. */
static void check_verdict(const struct world *world, const qd_event *event)
{
    bool rises = event->after > event->before;

    if (event->severity)
        REQUIRE(world, event->verdict && rises == (event->verdict == QD_VERDICT_EASING),
                "a signal cuts a ceiling, unless it is an easing");
    else
        REQUIRE(world, !event->verdict && (rises || event->reason == QD_REASON_HOST),
                "a cut gives its severity");
}

void check_event(struct world *world, const qd_event *event)
{
    struct device *device = &world->devices[event->device];
    bool exists = !event->path;

    world_note(world, qd_event_name(event->kind), event->before, event->after);
    for (struct path *path = world->paths; path < world->paths + PATHS; path++) {
        if (path->handle &&
            (event->path ? event->path == path->handle
                         : event->port == qd_path_port(path->handle, QD_PORT_TARGET))) {
            hear_of_path(path, event);
            exists = true;
        }
    }
    REQUIRE(world, exists, "no event names a path that has been destroyed");
    if (event->kind == QD_EVENT_WINDOW)
        hear(world, &device->limit, event);
    else if (event->kind == QD_EVENT_WINDOW_BYTES)
        hear(world, &device->limit_bytes, event);
    else if (event->kind == QD_EVENT_GOAL_MISSED)
        hear(world, &device->goal_missed, event);
    else if (event->kind == QD_EVENT_TARGET_MISSED)
        hear_of_stream(world, event);
    else if (event->kind == QD_EVENT_NO_PATH)
        hear(world, &device->no_path, event);
    if (event->kind == QD_EVENT_CEILING || event->kind == QD_EVENT_PATH_CEILING)
        check_verdict(world, event);
    world->events_lost |= event->kind == QD_EVENT_LOST;
    REQUIRE(world, event->reason != QD_REASON_NONE || event->kind == QD_EVENT_LOST,
            "an event has a reason");
}

static void audit_told(const struct world *world, const struct told *told, uint64_t value)
{
    REQUIRE(world, !told->known || told->value == value || world->events_lost,
            "each change of a limit or of a path's state is reported");
}

static void audit_job(const struct job *job)
{
    const struct world *world = job->world;
    uint64_t timeout_ns = world->config.timeout_ns ? world->config.timeout_ns : 30 * QD_SECOND;
    bool unwanted =
        job->cancelled || job->stream->removed || world->shut_down ||
        (job->io.deadline_ns && world->seen_ns - job->stamped_ns >= job->io.deadline_ns);

    if (!job->tag)
        REQUIRE(world, !unwanted || job->unsafe_until_ns,
                "a request that is cancelled or expired ends once that is safe");
    else if (world->hooks.abort && (unwanted || world->seen_ns - job->sent_ns >= timeout_ns))
        REQUIRE(world, job->aborted, "an attempt that is late or unwanted is aborted");
}

static bool has_cap(const qd_stream_config *config)
{
    return config->max_in_flight || config->max_iops || config->max_bytes_per_second || config->cap;
}

static void audit_stream(const struct world *world, const struct stream *stream)
{
    qd_stream_stats stats = stream_stats(world, stream);

    REQUIRE(world,
            stats.waiting + stats.in_flight == stream->live && stats.in_flight >= stream->out &&
                stats.done.requests == stream->succeeded && stats.failed == stream->failed,
            "a stream's counts are true");
    if (!stream->removed)
        audit_told(world, &stream->target_missed, stats.target_missed);
    REQUIRE(world, !stats.waiting == !stats.waits_for, "a stream that waits says what for");
    REQUIRE(world, stats.waits_for != QD_GATE_CAP || has_cap(&stream->config),
            "only a stream with a cap waits for one");
}

static void audit_device(const struct world *world, uint32_t device)
{
    qd_device_stats stats = device_stats(world, device);
    uint64_t live = 0;
    uint64_t sent = 0;
    uint64_t in_window = 0;
    uint64_t bytes = 0;
    bool lives = false;
    bool may_live = false;

    for (const struct path *path = world->paths; path < world->paths + PATHS; path++) {
        if (!path->handle || path->config.device != device)
            continue;
        qd_path_stats own = path_stats(path);
        REQUIRE(world, own.in_flight == path->out && (path->out || !own.in_flight_bytes),
                "a path's counts are true");
        REQUIRE(world,
                own.reads == path->done[QD_OP_READ].requests &&
                    own.read_bytes == path->done[QD_OP_READ].bytes &&
                    own.writes == path->done[QD_OP_WRITE].requests &&
                    own.write_bytes == path->done[QD_OP_WRITE].bytes,
                "a path counts its reads and writes");
        may_live |= !path->closed && own.health < QD_HEALTH_FAILED;
        lives |= !path->closed && own.health < QD_HEALTH_DOUBTFUL && !own.throttle;
        audit_told(world, &path->health, own.health);
        audit_told(world, &path->throttle, own.throttle);
        audit_told(world, &path->access, own.access);
        audit_told(world, &path->ceiling, own.ceiling);
        audit_told(world, &path->path_ceiling, own.path_ceiling);
        sent += own.in_flight + own.held;
        in_window += own.throttle == QD_THROTTLE_SILENT ? 0 : own.in_flight - path->slow.requests;
        bytes += own.throttle == QD_THROTTLE_SILENT ? 0 : own.in_flight_bytes - path->slow.bytes;
    }
    for (const struct stream *stream = world->streams; stream < world->streams + STREAMS; stream++)
        live += stream->config.device == device ? stream->live : 0;
    REQUIRE(world,
            stats.waiting + sent == live && stats.in_flight == in_window &&
                stats.in_flight_bytes == bytes,
            "a device's counts are true");
    if (!stats.limit)
        return;
    audit_told(world, &world->devices[device].limit, stats.limit);
    audit_told(world, &world->devices[device].limit_bytes, stats.limit_bytes);
    audit_told(world, &world->devices[device].goal_missed, stats.goal_missed);
    audit_told(world, &world->devices[device].no_path, stats.no_path);
    REQUIRE(world, stats.no_path ? !lives : may_live, "a device knows whether it has a path");
}

void check_counts(const struct world *world)
{
    for (const struct job *job = world->jobs; job < world->jobs + JOBS; job++) {
        if (job->stream)
            audit_job(job);
    }
    for (const struct stream *stream = world->streams; stream < world->streams + STREAMS;
         stream++) {
        if (stream->handle)
            audit_stream(world, stream);
    }
    for (uint32_t device = 0; device < DEVICES; device++)
        audit_device(world, device);
}

/* Those that the world knows of, a bit for each stream and then for each path. */
struct census {
    const struct world *world;
    uint64_t unseen;
};

static const char *count_object(void *user, const qd_object *object)
{
    struct census *census = user;
    const struct world *world = census->world;
    bool known = !object->stream && !object->path;

    for (unsigned i = 0; i < STREAMS + PATHS; i++) {
        if (i < STREAMS ? object->stream && object->stream == world->streams[i].handle &&
                              !world->streams[i].removed
                        : object->path && object->path == world->paths[i - STREAMS].handle) {
            census->unseen &= ~(UINT64_C(1) << i);
            known = true;
        }
    }
    REQUIRE(world, known, "a snapshot has nothing that was destroyed");
    return NULL;
}

void check_snapshot(struct world *world)
{
    struct census census = {world, 0};
    qd_snapshot_config config = {
        .struct_size = sizeof config, .name = count_object, .user = &census};

    /* It costs as much as hundreds of requests. */
    if (!chance(world, 30))
        return;
    config.format = chance(world, 100) ? QD_FORMAT_PROMETHEUS : QD_FORMAT_JSON;
    for (unsigned i = 0; i < STREAMS + PATHS; i++) {
        if (i < STREAMS ? world->streams[i].handle && !world->streams[i].removed
                        : world->paths[i - STREAMS].handle != NULL)
            census.unseen |= UINT64_C(1) << i;
    }
    REQUIRE(world, qd_snapshot_print(world->controller, &config, NULL, 0) > 0 && !census.unseen,
            "a snapshot has every stream and path");
}

void check_wake_up(const struct world *world)
{
    uint32_t held = 0;

    if (world->out || !world->live)
        return;
    for (const struct path *path = world->paths; path < world->paths + PATHS; path++)
        held += path->handle ? path_stats(path).held : 0;
    REQUIRE(world, held, "waiting work has something in flight or a wake-up time");
}

/* A call that changes nothing makes the controller look again. It must find nothing to send. */
void check_nothing_missed(struct world *world)
{
    struct path *path = &world->paths[below(world, world->path_count)];

    if (!path->handle || path->closed)
        return;
    world_note(world, "poke (path, live)", (uint64_t)(path - world->paths), world->live);
    world->poking = true;
    REQUIRE(world, !qd_path_set_enabled(path->handle, !path->disabled), "a path can be switched");
    world->poking = false;
}
