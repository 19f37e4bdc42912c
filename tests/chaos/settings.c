/*
 * Random settings. Latency limits stay above what a path that is well needs, so that the speed to
 * be regained after the faults is known.
 */
#include "world.h"

/* Most settings keep their default in most seeds. */
static uint64_t maybe(struct world *world, uint64_t low, uint64_t high)
{
    return chance(world, 300) ? spread(world, low, high) : 0;
}

static uint32_t maybe_count(struct world *world, uint32_t low, uint32_t high)
{
    return (uint32_t)maybe(world, low, high);
}

static uint32_t count_or_none(struct world *world, uint32_t high)
{
    return chance(world, 100) ? QD_NONE : maybe_count(world, 1, high);
}

static uint64_t maybe_trips(struct world *world, uint64_t low, uint64_t high)
{
    return maybe(world, low * world->latency_ns, high * world->latency_ns);
}

static uint64_t patience(struct world *world)
{
    return chance(world, 50) ? QD_FOREVER : maybe_trips(world, 4, 2000);
}

static uint64_t wait_or_none(struct world *world)
{
    return chance(world, 100) ? QD_NO_WAIT : patience(world);
}

static void add_goal(struct world *world, qd_window_config *config)
{
    config->mode = chance(world, 500) ? QD_WINDOW_GOAL : QD_WINDOW_AUTO;
    config->latency_goal_ns = spread(world, 4 * world->latency_ns, 32 * world->latency_ns);
    if (chance(world, 150))
        config->latency_goal_ns = world->latency_ns / 2;
    if (chance(world, 300)) {
        config->high_ns = config->latency_goal_ns;
        config->low_ns = config->high_ns / 2;
    }
    config->interval_ns = maybe_trips(world, 1, 32);
    config->up_step = maybe_count(world, 1, 8);
    config->down_step = maybe_count(world, 1, 64);
    config->up_step_bytes = maybe(world, 512, 1 << 20);
    config->down_step_bytes = maybe(world, 512, 1 << 20);
    config->statistic = below(world, 3);
    config->percentile_permille = maybe_count(world, 400, 999);
    config->steer = below(world, 3);
}

qd_window_config random_window(struct world *world)
{
    qd_window_config config;

    do {
        config = (qd_window_config){.mode = below(world, 2)};
        config.depth = maybe_count(world, 1, 256);
        config.min_depth = maybe_count(world, 1, 8);
        config.max_depth = maybe_count(world, 1, 512);
        config.bytes = maybe(world, 4096, 1 << 24);
        config.min_bytes = maybe(world, 4096, 1 << 16);
        config.max_bytes = maybe(world, 4096, 1 << 26);
        if (chance(world, 350))
            add_goal(world, &config);
    } while (qd_window_check(&config));
    return config;
}

uint32_t window_depth(const struct world *world, const qd_window_config *config)
{
    if (config->latency_goal_ns && config->latency_goal_ns < world->latency_ns)
        return 1;
    if (config->depth && (config->mode == QD_WINDOW_FIXED || config->steer == QD_STEER_BYTES))
        return config->depth;
    return config->max_depth ? config->max_depth : QD_UNLIMITED;
}

qd_routing_config random_routing(struct world *world)
{
    qd_routing_config config = {.strict_order = chance(world, 250)};

    config.selection = chance_unless_plain(world, 500) ? below(world, QD_SELECT_HEADROOM + 1) : 0;
    config.no_path_wait_ns = wait_or_none(world);
    config.level_order = chance_unless_plain(world, 250);
    config.failback = below(world, QD_FAILBACK_DELAYED + 1);
    config.failback_delay_ns = patience(world);
    config.budget_weight = maybe_count(world, 1, 1000);
    config.budget_id = below(world, DEVICES);
    return config;
}

qd_health_config random_health(struct world *world)
{
    qd_health_config config = {.throttle_ns = patience(world)};

    config.check_interval_ns = maybe(world, 100 * QD_MILLISECOND, 2 * QD_SECOND);
    config.check_timeout_ns = patience(world);
    config.age_interval_ns = maybe(world, QD_MILLISECOND, 2 * QD_SECOND);
    config.forget_ns = patience(world);
    config.throttle_depth = chance(world, 400) ? maybe_count(world, 1, 64) : 0;
    config.age_checks = count_or_none(world, 5);
    config.max_doublings = count_or_none(world, 6);
    config.slow_factor = chance(world, 100) ? QD_UNLIMITED : maybe_count(world, 2, 16);
    config.restore = chance(world, 300) ? below(world, QD_RESTORE_PERIODIC + 1) : 0;
    config.restore_rounds = maybe_count(world, 1, 16);
    config.revive_depth = maybe_count(world, 1, 100);
    return config;
}

static qd_backoff_table random_table(struct world *world)
{
    qd_backoff_table table = {0};

    for (unsigned i = 0; i < 2 * QD_SEVERITIES; i++) {
        qd_backoff_cell *cell = &table.cells[i / QD_SEVERITIES][i % QD_SEVERITIES];
        cell->backoff = maybe_count(world, 1, 64);
        cell->backoff_permille = maybe_count(world, 1, 1000);
        cell->increment_permille = maybe_count(world, 1, 2000);
        cell->increment = maybe_count(world, 1, 16) + !cell->increment_permille;
        cell->period_ns = maybe(world, QD_MILLISECOND, 2 * QD_SECOND);
        cell->period_trips = maybe_count(world, 1, 16) + !cell->period_ns;
        cell->sends_per_rejection = maybe_count(world, 1, 200);
    }
    return table;
}

static qd_link_config random_link(struct world *world)
{
    qd_link_config config = {.interval_ns = maybe(world, QD_MILLISECOND, 10 * QD_SECOND)};

    config.high = maybe_count(world, 16, 1000);
    config.low = maybe_count(world, 1, 16);
    config.test_requests = maybe_count(world, 1, 16);
    for (unsigned i = 0; i < QD_LINK_COUNTERS; i++)
        config.weights[i] = count_or_none(world, 50);
    return config;
}

qd_port_config random_port(struct world *world)
{
    qd_port_config config = {.max_in_flight = maybe_count(world, 1, 128)};
    uint64_t threshold_ns = maybe_trips(world, 3, 20);

    config.utilisation = chance(world, 300);
    config.keep_period = chance(world, 300);
    config.give_back = chance(world, 300);
    config.throttle_depth = chance(world, 400) ? maybe_count(world, 1, 64) : 0;
    config.throttle_ns = chance(world, 500) ? patience(world) : 0;
    for (unsigned i = 0; i < COUNT(config.severity); i++)
        config.severity[i] = count_or_none(world, QD_SEVERITIES);
    for (uint32_t i = below(world, 3) + 1; i--;)
        config.latency_threshold_ns[i] = threshold_ns << i;
    if (chance(world, 400))
        config.backoff = chance(world, 500) ? *qd_backoff_classic() : random_table(world);
    config.link = random_link(world);
    return config;
}

/* One slot of a ceiling may be kept for urgent requests. */
uint32_t port_depth(const qd_port_config *config)
{
    uint32_t depth = config->max_in_flight ? config->max_in_flight - 1 : QD_UNLIMITED;

    return config->throttle_depth && config->throttle_depth < depth ? config->throttle_depth
                                                                    : depth;
}

static qd_level_limit random_limit(struct world *world)
{
    qd_level_limit limit = {.max_requests = maybe_count(world, 1, 32)};

    limit.counts = chance(world, 400) ? below(world, 32) & QD_ALL_LEVELS : 0;
    limit.max_bytes = maybe(world, 512, 1 << 22);
    limit.spacing_ns = maybe(world, world->latency_ns / 16, 8 * world->latency_ns);
    return limit;
}

qd_traffic_config random_traffic(struct world *world)
{
    qd_traffic_config config = {0};

    if (!chance_unless_plain(world, 250))
        return config;
    config.low = random_limit(world);
    config.normal = random_limit(world);
    config.high = random_limit(world);
    config.closed_levels = chance(world, 400) ? below(world, 32) & QD_URGENT_ONLY : 0;
    config.ops = chance(world, 300) ? below(world, 32) : 0;
    config.urgent_response_ns = maybe_trips(world, 1, 8);
    config.backlog = maybe_count(world, 1, 64);
    return config;
}

qd_stream_config random_stream(struct world *world, uint32_t device)
{
    uint32_t trips_a_second = (uint32_t)(QD_SECOND / world->latency_ns);
    qd_stream_config config = {.struct_size = sizeof config, .device = device};

    config.urgency = below(world, QD_URGENT + 1);
    config.weight = maybe_count(world, 1, QD_MAX_WEIGHT);
    config.max_in_flight = maybe_count(world, 1, 64);
    config.max_waiting = chance(world, 500) ? maybe_count(world, 1, 64) : 0;
    config.cap = below(world, CAPS + 1);
    config.cap = world->caps[config.cap].exists ? config.cap : 0;
    if (chance(world, 400))
        return config;
    config.max_delay_ns = patience(world);
    config.latency_target_ns = chance(world, 400) ? maybe_trips(world, 1, 100) : 0;
    config.min_iops = maybe_count(world, 1, 8 * trips_a_second);
    config.max_iops = maybe_count(world, 3, 64 * trips_a_second);
    config.max_iops += config.max_iops ? config.min_iops : 0;
    config.max_bytes_per_second = maybe(world, 1 << 18, UINT64_C(1) << 34);
    return config;
}

qd_cap_config random_cap(struct world *world)
{
    uint32_t trips_a_second = (uint32_t)(QD_SECOND / world->latency_ns);
    qd_cap_config config = {.struct_size = sizeof config};
    qd_cap_rate *rates[] = {&config.total, &config.read, &config.write};

    for (size_t i = 0; i < COUNT(rates); i++) {
        rates[i]->max_iops = maybe_count(world, 10, 64 * trips_a_second);
        rates[i]->max_bytes_per_second = maybe(world, 1 << 20, UINT64_C(1) << 34);
    }
    config.burst_ns = maybe(world, QD_MILLISECOND, 2 * QD_SECOND);
    for (unsigned op = 0; op <= QD_OP_DISCARD; op++)
        config.cost_percent[op] = count_or_none(world, 400);
    return config;
}

qd_controller_config random_controller(struct world *world)
{
    qd_controller_config config = {.struct_size = sizeof config};

    config.max_requests = chance(world, 100) ? 0 : (uint32_t)spread(world, 32, JOBS);
    if (chance(world, 100))
        config.max_requests = (uint32_t)spread(world, 1, 16);
    config.spare_requests = chance(world, 600) ? count_or_none(world, 64) : 8;
    config.timeout_ns = patience(world);
    config.quiesce_ns = wait_or_none(world);
    config.retry_ns = maybe_trips(world, 1, 2000);
    config.max_retries = chance(world, 50) ? QD_UNLIMITED : count_or_none(world, 200);
    config.window = random_window(world);
    config.routing = random_routing(world);
    if (chance(world, 600))
        config.health = random_health(world);
    if (chance(world, 600))
        config.port = random_port(world);
    return config;
}
