/* What must hold as each request is sent, and as it ends. */
#include "world.h"

#include <string.h>

/* The lateness that a rate cap may make up: this long, or two sends. */
#define CAP_CREDIT_NS 100e6
/* Waits that begin with a fault are timed to within this. */
#define FAULT_GRAIN_NS (2 * QD_MILLISECOND)

static bool within_rate(struct meter *meter, uint64_t rate, uint64_t units, uint64_t most_units,
                        uint64_t now_ns)
{
    if (!rate)
        return true;
    double unit_ns = 1e9 / (double)rate;
    double earliest_ns = (double)now_ns - CAP_CREDIT_NS - 2 * (double)most_units * unit_ns;
    bool within = meter->paid_until_ns <= (double)now_ns + 1e3;

    if (meter->paid_until_ns < earliest_ns || !meter->started)
        meter->paid_until_ns = earliest_ns;
    meter->paid_until_ns += (double)units * unit_ns;
    meter->started = true;
    return within;
}

/* Each stream may have paid for one request long ago, so the meter allows for as many of the
 * largest. */
static bool within_shared_rate(const struct job *job, struct meter *meter, double rate,
                               double units)
{
    const qd_cap_config *config = &job->world->caps[job->stream->config.cap].config;
    double earliest_ns = (double)job->world->seen_ns - CAP_CREDIT_NS - (double)config->burst_ns;

    if (rate == 0)
        return true;
    if (meter->paid_until_ns < earliest_ns || !meter->started)
        meter->paid_until_ns = earliest_ns;
    meter->paid_until_ns += units * 1e9 / rate;
    meter->most_units = units > meter->most_units ? units : meter->most_units;
    meter->started = true;
    return meter->paid_until_ns - (job->world->stream_count + 3) * meter->most_units * 1e9 / rate <=
           (double)job->world->seen_ns + 1e3;
}

static void check_part_of_cap(const struct job *job, unsigned part, const qd_cap_rate *rate,
                              uint32_t percent)
{
    struct cap *cap = &job->world->caps[job->stream->config.cap];
    uint64_t bytes = is_slow(job) ? 0 : job->io.bytes * percent / 100;

    REQUIRE(job->world,
            within_shared_rate(job, &cap->sends[part], rate->max_iops, percent / 100.0) &&
                within_shared_rate(job, &cap->bytes[part], (double)rate->max_bytes_per_second,
                                   (double)bytes),
            "streams keep to a shared cap");
}

static void check_shared_cap(const struct job *job)
{
    const qd_cap_config *config = &job->world->caps[job->stream->config.cap].config;
    uint32_t percent = config->cost_percent[job->io.op];

    if (percent != QD_NONE)
        check_part_of_cap(job, 0, &config->total, percent ? percent : 100);
    if (job->io.op == QD_OP_READ)
        check_part_of_cap(job, 1, &config->read, 100);
    if (job->io.op == QD_OP_WRITE)
        check_part_of_cap(job, 2, &config->write, 100);
}

static void check_caps(const struct job *job)
{
    const struct world *world = job->world;
    struct stream *stream = job->stream;
    const qd_stream_config *config = &stream->config;

    REQUIRE(world, !config->max_in_flight || stream->out < config->max_in_flight,
            "a stream keeps to max_in_flight");
    REQUIRE(world, within_rate(&stream->sends, config->max_iops, 1, 1, world->seen_ns),
            "a stream keeps to max_iops");
    REQUIRE(world,
            within_rate(&stream->bytes, config->max_bytes_per_second, job->io.bytes, MAX_BYTES,
                        world->seen_ns),
            "a stream keeps to max_bytes_per_second");
    REQUIRE(world, !stream->ordered || job->serial >= stream->last_sent,
            "an ordered stream sends in order");
    stream->last_sent = job->serial;
    if (config->cap && !stream->cap_changed)
        check_shared_cap(job);
    stream->cap_changed = false;
}

/* The levels at which a request could be going just now. */
static uint32_t possible_levels(const struct job *job)
{
    const qd_stream_config *config = &job->stream->config;
    uint32_t first = QD_BIT(config->urgency ? config->urgency : QD_NORMAL);

    if (!config->min_iops && !config->max_delay_ns && !config->latency_target_ns)
        return first;
    return ~(first - 1) & QD_ALL_LEVELS;
}

/* Counts only the attempts whose level is known. A trial may break the limit, so one attempt can.
 */
static void check_traffic(struct job *job, struct path *path, uint32_t percent)
{
    const qd_traffic_config *traffic = &path->config.traffic;
    const qd_level_limit *limits[QD_LEVELS] = {NULL, &traffic->low, &traffic->normal,
                                               &traffic->high};
    uint32_t pending = 0;

    job->level = QD_URGENT;
    while (job->level && possible_levels(job) != QD_BIT(job->level))
        job->level--;
    const qd_level_limit *limit = limits[job->level];
    if (!limit || !limit->max_requests)
        return;
    for (uint32_t level = QD_LOW; level <= QD_URGENT; level++) {
        if (limit->counts ? limit->counts & QD_BIT(level) : level == job->level)
            pending += path->level_out[level];
    }
    if (!pending || pending < limit->max_requests * percent / 100)
        return;
    REQUIRE(job->world, !path->trial, "a path keeps to its traffic limits");
    path->trial = job;
}

static bool takes_op(const struct path *path, const struct job *job)
{
    return !path->config.traffic.ops || (path->config.traffic.ops & QD_BIT(job->io.op));
}

static bool has_trusted_path(const struct job *job)
{
    for (const struct path *path = job->world->paths; path < job->world->paths + PATHS; path++) {
        if (!path->handle || path->closed || path->config.device != job->stream->config.device ||
            !takes_op(path, job) || (path->config.traffic.closed_levels & possible_levels(job)))
            continue;
        qd_path_stats stats = path_stats(path);
        if (stats.health == QD_HEALTH_GOOD && stats.access == QD_ACCESS_ACTIVE && !stats.throttle)
            return true;
    }
    return false;
}

static void check_path(struct job *job, struct path *path)
{
    const struct world *world = job->world;
    const qd_traffic_config *traffic = &path->config.traffic;
    qd_path_stats stats = path_stats(path);
    bool by_trial = !world->hooks.probe || path->probe.out;

    REQUIRE(world, !path->closed && !path->disabled, "a closed or disabled path takes nothing");
    REQUIRE(world, takes_op(path, job), "a path takes only its kinds of operation");
    REQUIRE(world, possible_levels(job) & ~traffic->closed_levels,
            "a path takes no level to which it is closed");
    REQUIRE(world, stats.access == QD_ACCESS_ACTIVE || (by_trial && stats.health != QD_HEALTH_GOOD),
            "a passive path takes nothing but a trial of its health");
    REQUIRE(world, stats.health != QD_HEALTH_FAILED || by_trial,
            "a failed path takes nothing but a trial");
    REQUIRE(world,
            stats.health <= QD_HEALTH_SLOW || by_trial || job->attempts || !has_trusted_path(job),
            "a path that is not trusted is a last resort");
    REQUIRE(world, stats.throttle != QD_THROTTLE_SILENT, "a silent path takes nothing");
    REQUIRE(world, path->port->out < stats.ceiling, "a port keeps to its ceiling");
    REQUIRE(world, path->out < stats.path_ceiling, "a path keeps to its own ceiling");
    REQUIRE(world, !path->max_in_flight || path->port->out < path->max_in_flight,
            "a port keeps to max_in_flight");
    check_traffic(job, path, stats.limit_percent);
}

/* Counts the attempt at hand, and the other transfers that were born urgent and are in the window.
 */
static bool fits_allowance_alone(const struct job *job, const qd_device_stats *stats)
{
    uint64_t requests = 1;
    uint64_t bytes = job->io.bytes;

    for (const struct path *path = job->world->paths; path < job->world->paths + PATHS; path++) {
        if (path->urgent.requests && path->config.device == job->stream->config.device &&
            path_stats(path).throttle != QD_THROTTLE_SILENT) {
            requests += path->urgent.requests;
            bytes += path->urgent.bytes;
        }
    }
    return requests == 1 || (requests <= qd_urgency_allowance(stats->limit, true) &&
                             bytes <= qd_urgency_allowance(stats->limit_bytes, true));
}

static void check_window(const struct job *job)
{
    qd_device_stats stats = device_stats(job->world, job->stream->config.device);
    uint64_t excess = stats.in_flight_bytes - stats.limit_bytes;

    /* A member may go a little past the window, to take its turn. */
    if (is_slow(job) || job->world->devices[job->stream->config.device].member ||
        (job->stream->config.urgency == QD_URGENT && fits_allowance_alone(job, &stats)))
        return;
    /* Only a fixed window binds a stream with a latency target. */
    if (job->stream->config.latency_target_ns &&
        !job->world->devices[job->stream->config.device].fixed)
        return;
    REQUIRE(job->world, stats.in_flight <= stats.limit + qd_urgency_allowance(stats.limit, true),
            "the window is exceeded by no more than the allowance");
    REQUIRE(job->world,
            stats.in_flight == 1 || stats.in_flight_bytes <= stats.limit_bytes ||
                excess <= qd_urgency_allowance(stats.limit_bytes, true),
            "only a lone request exceeds the byte limit and its allowance");
}

static void check_retry(const struct job *job)
{
    const qd_controller_config *config = &job->world->config;
    uint32_t retries = config->max_retries == QD_NONE ? 0 : config->max_retries;

    if (!config->max_retries)
        retries = config->retry_ns ? QD_UNLIMITED : 5;
    REQUIRE(job->world, job->retries <= retries, "retries are bounded");
    REQUIRE(job->world, job->reply.outcome != QD_IO_OK && job->reply.outcome < QD_IO_DEVICE_ERROR,
            "nothing is resent after a final reply");
    REQUIRE(job->world, !(job->io.flags & QD_REQ_NO_RETRY) || !job->may_have_run,
            "a request that is not idempotent is resent only if it did not run");
}

/* Only a request that is a poor trial waits for a time that no timer marks. */
static bool is_ordinary(const struct job *job)
{
    return !job->attempts && !(possible_levels(job) & QD_BIT(QD_URGENT));
}

void check_send(struct job *job, struct path *path)
{
    struct world *world = job->world;

    REQUIRE(world, !job->tag && job->unsafe_until_ns <= world->seen_ns,
            "a request is not resent while an attempt may run");
    REQUIRE(world, !job->cancelled && !job->stream->removed && !world->shut_down,
            "nothing is sent after a cancel, removal or shutdown");
    /* A member finds room that another has left only when it next looks. */
    REQUIRE(world,
            !world->poking || !is_ordinary(job) || world->devices[path->config.device].member,
            "what can be sent is sent unprompted");
    world->poking = false;
    if (job->attempts)
        check_retry(job);
    check_caps(job);
    check_path(job, path);
    check_window(job);
}

/* Whether the controller may end a request in a way that its last reply did not say. */
static bool is_justified(const struct job *job, uint32_t outcome)
{
    const struct world *world = job->world;
    uint64_t age_ns = world->seen_ns - job->arrived_ns;

    switch (outcome) {
    case QD_IO_CANCELLED:
        return job->cancelled || job->stream->removed;
    case QD_IO_DEADLINE:
        return job->io.deadline_ns && age_ns >= job->io.deadline_ns;
    case QD_IO_SHUTDOWN:
        return world->shut_down;
    case QD_IO_NO_PATH:
        return age_ns + FAULT_GRAIN_NS >= world->least_path_wait_ns;
    case QD_IO_DEVICE_ERROR:
        return job->reply.outcome == QD_IO_RETRY || job->reply.outcome == QD_IO_PATH_ERROR;
    default:
        return false;
    }
}

void check_ending(const struct job *job, const qd_result *result)
{
    const struct world *world = job->world;
    const qd_result *reply = &job->reply;
    bool passed_on = job->attempts && result->outcome == reply->outcome;
    bool retriable = result->outcome != QD_IO_OK && result->outcome < QD_IO_DEVICE_ERROR;

    REQUIRE(world, !job->tag && job->unsafe_until_ns <= world->seen_ns,
            "a request is not finished while an attempt may run");
    REQUIRE(world, passed_on || is_justified(job, result->outcome), "an outcome has its cause");
    REQUIRE(world, !retriable || (job->io.flags & QD_REQ_NO_RETRY),
            "the application sees no error that a retry could hide");
    REQUIRE(world, result->native_status == reply->native_status,
            "the native status arrives untouched");
    if (job->attempts && reply->outcome == QD_IO_OK)
        REQUIRE(world, !memcmp(result, reply, sizeof *reply), "a success is passed on whole");
}
