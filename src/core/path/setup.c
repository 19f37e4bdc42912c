/* Adds paths to their group and ports, applies their settings, and takes them off again. */
#include "core/path/setup.h"

#include "core/path/attempts.h"
#include "core/path/health.h"
#include "core/path/sides.h"
#include "core/port/ceiling.h"
#include "core/port/line.h"
#include "core/port/setup.h"
#include "policy/health/health.h"
#include "util/settings.h"

void qdi_paths_init(struct qdi_paths *group, struct qdi_base *base, uint32_t device,
                    const qd_controller_config *config, const qd_hooks *hooks)
{
    group->traffic = group->first_traffic;
    group->costs = group->first_costs;
    group->capacity = QDI_FIRST_PATHS;
    group->review_period = group->until_review = 1;
    group->base = base;
    group->config = config;
    group->device = device;
    group->can_probe = hooks->probe != NULL;
    group->can_activate = hooks->activate != NULL;
    qdi_timer_init(&group->sides.timer, NULL);
}

uint32_t qdi_paths_wanted_capacity(const struct qdi_paths *group)
{
    return group->count < group->capacity ? 0 : 2 * group->capacity;
}

void qdi_paths_grow(struct qdi_paths *group, void *memory)
{
    uint64_t *costs = memory;

    group->capacity = qdi_paths_wanted_capacity(group);
    group->costs = memcpy(costs, group->costs, group->count * sizeof *costs);
    group->traffic =
        memcpy(costs + group->capacity, group->traffic, group->count * sizeof(qd_traffic *));
}

void *qdi_paths_memory(const struct qdi_paths *group)
{
    return group->capacity > QDI_FIRST_PATHS ? group->costs : NULL;
}

const char *qdi_path_load(qd_path_config *config, const qd_path_config *given)
{
    const char *problem = NULL;

    *config = (qd_path_config){0};
    if (given)
        problem = qdi_load_sized(config, sizeof *config, given, given->struct_size);
    if (problem)
        return problem;
    if (config->reserved || config->reserved2)
        return "reserved: must be zero";
    if (config->access > QD_ACCESS_PASSIVE)
        return "access: is not a qd_access";
    if (config->priority_group > UINT8_MAX)
        return "priority_group: is above 255";
    if (!config->priority_group)
        config->priority_group = config->access == QD_ACCESS_PASSIVE;
    problem = qd_traffic_check(&config->traffic);
    return problem ? problem : qd_health_check(&config->health);
}

const char *qd_path_check(const qd_path_config *config)
{
    qd_path_config loaded;

    return qdi_path_load(&loaded, config);
}

void qdi_path_configure(qd_path *path, const qd_path_config *config)
{
    bool counted = path->traffic.limited;

    path->config = *config;
    path->health_config = config->health;
    qdi_health_inherit(&path->health_config, &path->group->config->health);
    path->round = qdi_path_now(path) / path->health_config.check_interval_ns;
    if (config->id)
        path->traffic.id = config->id;
    qd_traffic_configure(&path->traffic, &config->traffic);
    if (!counted)
        qdi_attempts_recount_levels(path);
    /* The attempts that are out may now call for a look at once. */
    if (path->traffic.requests)
        qdi_timer_hasten(path->group->base, &path->watch_timer, qdi_path_now(path));
}

/* Beyond 16 paths they share bits, which only makes a retry avoid more paths than it need. */
static uint16_t free_bit(const struct qdi_paths *group)
{
    unsigned used = 0;

    for (uint32_t i = 0; i < group->count; i++)
        used |= qdi_path_at(group, i)->bit;
    return (uint16_t)(used == UINT16_MAX ? 1U << group->count % 16 : ~used & (used + 1));
}

static void init_lists_and_timers(qd_path *path)
{
    struct qdi_list *lists[] = {&path->in_flight[0], &path->in_flight[1], &path->long_running,
                                &path->late,         &path->held,         &path->waiter.link};

    for (size_t i = 0; i < QDI_COUNT(lists); i++)
        qdi_list_init(lists[i]);
    qdi_timer_init(&path->watch_timer, &path->traffic.requests);
    qdi_timer_init(&path->quiesce_timer, &path->held_count);
    qdi_timer_init(&path->check_timer, NULL);
    qdi_timer_init(&path->pause_timer, NULL);
}

void qdi_path_init(qd_path *path, struct qdi_paths *group, qd_port *target, qd_port *initiator,
                   const qd_path_config *config)
{
    init_lists_and_timers(path);
    qd_health_init(&path->health);
    qd_traffic_init(&path->traffic, NULL);
    path->traffic.id = path->number = ++group->made;
    path->group = group;
    path->ports[QD_PORT_TARGET] = target;
    path->ports[QD_PORT_INITIATOR] = initiator;
    qdi_ceiling_init(&path->ceiling, target, path, group->device);
    path->period.slow_ns = QD_FOREVER;
    path->ramp = QD_UNLIMITED;
    path->bit = free_bit(group);
    path->access =
        config->priority_group == group->sides.current ? QD_ACCESS_ACTIVE : QD_ACCESS_PASSIVE;
    group->sides.several |= config->priority_group != 0;
    group->traffic[group->count++] = &path->traffic;
    for (unsigned side = 0; side < 2; side++)
        qdi_list_append(&path->ports[side]->paths, &path->port_link[side]);
    qdi_path_configure(path, config);
    qdi_health_follow_links(path);
    qdi_paths_review_sides(group);
}

bool qdi_path_close(qd_path *path)
{
    path->closed = true;
    if (path->activation == QDI_WANTED)
        qdi_sides_abandon(path);
    qdi_paths_review_sides(path->group);
    return !path->traffic.requests && !path->held_count && path->probe == QDI_IDLE &&
           path->activation == QDI_IDLE;
}

void qdi_path_detach(qd_path *path)
{
    struct qdi_paths *group = path->group;
    struct qdi_timer *timers[] = {&path->watch_timer, &path->check_timer, &path->pause_timer,
                                  &path->quiesce_timer, &path->ceiling.recovery_timer};
    uint32_t kept = 0;

    qdi_sides_abandon(path);
    for (uint32_t i = 0; i < group->count; i++) {
        if (qdi_path_at(group, i) != path)
            group->traffic[kept++] = group->traffic[i];
    }
    group->count = kept;
    for (size_t i = 0; i < QDI_COUNT(timers); i++)
        qdi_timer_set(group->base, timers[i], QD_NEVER);
    for (unsigned side = 0; side < 2; side++) {
        qdi_port_keep_successes(path->ports[side], qdi_path_successes(path));
        qdi_list_unlink(&path->port_link[side]);
    }
    qdi_line_leave(qdi_path_target(path), &path->waiter);
    path->removed = true;
}

uint64_t qdi_path_successes(const qd_path *path)
{
    return qdi_path_totals(path, QDI_OPS).requests + path->probes_passed;
}

void qdi_path_read(const qd_path *path, qd_path_stats *stats)
{
    const struct qdi_clock *clock = &path->group->base->clock;
    struct qdi_totals done = qdi_path_totals(path, QDI_OPS);

    *stats = (qd_path_stats){
        .health = path->health.state,
        .throttle = path->health.throttle,
        .access = path->access,
        .in_flight = path->traffic.requests,
        .held = path->held_count,
        .ceiling = qdi_ceiling_value(&qdi_path_target(path)->ceiling),
        .limit_percent = path->traffic.scale_percent,
        .in_flight_bytes = path->traffic.bytes,
        .latency_ns = path->latency.mean_ns,
        .rejected = path->rejected,
        .timeouts = path->timeouts,
        .failures = path->health.failures,
        .failed_requests = path->health.failed_requests,
        .last_failure_ns = qdi_clock_to_host(clock, path->health.last_failure_ns),
        .path_ceiling = qdi_ceiling_value(&path->ceiling),
        .last_revival_ns = qdi_clock_to_host(clock, path->health.last_revival_ns),
        .reads = path->done[QD_OP_READ].requests,
        .read_bytes = path->done[QD_OP_READ].bytes,
        .writes = path->done[QD_OP_WRITE].requests,
        .write_bytes = path->done[QD_OP_WRITE].bytes,
    };
    qdi_successes_read(&stats->done, &done, &path->buckets);
}
