/* How long is too long for an attempt, by the path's own recent latency. */
#include "core/path/watch.h"

#include "core/path/attempts.h"
#include "core/path/health.h"

/* Below this, lateness is as likely the host's scheduling as the device's. */
#define MIN_OVERDUE_NS QD_MILLISECOND
/* A throttle costs a probe and a line in the log, so it waits out a few scheduling quanta. */
#define MIN_SILENCE_NS (25 * QD_MILLISECOND)
/* The wait where there is no latency to go by, or no better path to turn to. */
#define PATIENCE_NS QD_SECOND
/* Multiples of the mean latency. */
#define OVERDUE_MEANS 8
#define STARVED_MEANS 4
/* A request this many times larger or smaller than the others is unlike them. */
#define UNLIKE_FACTOR 4

/* The peak term keeps the ordinary tail of a reordering disk or a cache from counting. */
static uint64_t overdue_age_ns(const qd_path *path)
{
    const struct qdi_latency *latency = &path->latency;
    uint64_t peak_ns = qdi_max(latency->peak_ns[0], latency->peak_ns[1]);

    if (!latency->mean_ns)
        return PATIENCE_NS;
    return qdi_max(qdi_max(OVERDUE_MEANS * latency->mean_ns, 2 * peak_ns), MIN_OVERDUE_NS);
}

/* Urgent requests are held to the tail of the others: their own may be the very starvation. */
uint64_t qdi_watch_starved_ns(const qd_path *path)
{
    const struct qdi_latency *latency = &path->latency;

    if (!latency->mean_ns)
        return PATIENCE_NS;
    return qdi_max(
        qdi_max(STARVED_MEANS * latency->mean_ns, latency->peak_ns[0] + latency->peak_ns[0] / 2),
        MIN_OVERDUE_NS);
}

uint64_t qdi_watch_first_look_ns(const qd_path *path)
{
    uint64_t age_ns = qdi_min(qdi_watch_starved_ns(path), path->group->config->timeout_ns);

    return path->health_config.throttle_ns ? qdi_min(age_ns, path->health_config.throttle_ns)
                                           : age_ns;
}

bool qdi_watch_reached(qd_path *path, uint64_t from_ns, uint64_t age_ns)
{
    uint64_t time_ns = qdi_add(from_ns, age_ns);

    if (time_ns <= qdi_path_now(path))
        return true;
    qdi_timer_hasten(path->group->base, &path->watch_timer, time_ns);
    return false;
}

static struct qdi_request *older(struct qdi_request *a, struct qdi_request *b)
{
    return !a || (b && b->sent_ns < a->sent_ns) ? b : a;
}

/* The oldest of the attempts that should take about as long as the path's recent ones did. */
static struct qdi_request *oldest_ordinary(const qd_path *path)
{
    return older(qdi_request_first(&path->in_flight[0]), qdi_request_first(&path->in_flight[1]));
}

static struct qdi_request *oldest_in_time(const qd_path *path)
{
    return older(oldest_ordinary(path), qdi_request_first(&path->long_running));
}

/* The oldest that can be overdue. A slow attempt cannot, even once it has timed out. */
static struct qdi_request *oldest_expected(const qd_path *path)
{
    QDI_LIST_EACH (link, &path->late) {
        if (!(qdi_request_of(link)->flags & QDI_MAY_TAKE_LONG))
            return qdi_request_of(link);
    }
    return oldest_ordinary(path);
}

struct qdi_request *qdi_watch_timeout(qd_path *path)
{
    struct qdi_request *request = oldest_in_time(path);

    if (!request || !qdi_watch_reached(path, request->sent_ns, path->group->config->timeout_ns))
        return NULL;
    qdi_attempts_mark_late(path, request);
    qdi_paths_review_sides(path->group);
    /* One at a time, so that the host hears of each. */
    qdi_timer_set(path->group->base, &path->watch_timer, qdi_path_now(path));
    return request;
}

static bool has_better_sibling(const qd_path *path, uint64_t since_ns)
{
    for (uint32_t i = 0; i < path->group->count; i++) {
        const qd_path *other = qdi_path_at(path->group, i);
        if (other != path && qdi_path_is_usable(other) &&
            (!other->traffic.requests || other->period.heard_ns >= since_ns))
            return true;
    }
    return false;
}

/* When the whole device stalls, throttling each path in turn would pile work on the last. */
static bool has_gone_silent(qd_path *path)
{
    const struct qdi_request *expected = oldest_expected(path);
    const struct qdi_request *oldest = older(qdi_request_first(&path->late), oldest_in_time(path));
    uint64_t quiet_ns = qdi_max(path->period.heard_ns, (expected ? expected : oldest)->sent_ns);
    uint64_t age_ns = expected
                          ? qdi_max(overdue_age_ns(path), MIN_SILENCE_NS)
                          : qdi_max(qdi_mul(path->latency.slow_op_ns, OVERDUE_MEANS), PATIENCE_NS);

    if (path->health_config.throttle_ns)
        return qdi_watch_reached(path, qdi_max(path->period.heard_ns, oldest->sent_ns),
                                 path->health_config.throttle_ns);
    if (!qdi_watch_reached(path, quiet_ns, age_ns))
        return false;
    /* A long discard alone is no reason to hold back reads that have nowhere else to go. */
    if (has_better_sibling(path, qdi_path_now(path) - age_ns / 2) ||
        (expected && qdi_watch_reached(path, quiet_ns, PATIENCE_NS)))
        return true;
    return path->group->count > 1 && qdi_watch_reached(path, qdi_path_now(path), age_ns);
}

void qdi_watch_silence(qd_path *path)
{
    if (!qdi_path_is_silent(path) && has_gone_silent(path))
        qdi_health_input(path, QD_INPUT_SILENT, QD_REASON_STALL);
}

/* A request that is unlike those which overtake it, in operation or in size, is merely slow. */
static bool is_outlier(const qd_path *path, const struct qdi_request *request)
{
    uint64_t bytes = request->io.bytes;
    uint64_t usual = path->latency.period_size;

    return !(request->flags & QDI_LATE) &&
           path->period.heard_ns > request->sent_ns + overdue_age_ns(path) / 2 &&
           (request->io.op != path->period.last_op || bytes / UNLIKE_FACTOR > usual ||
            bytes < usual / UNLIKE_FACTOR);
}

uint64_t qdi_watch_overdue(qd_path *path)
{
    struct qdi_request *request = oldest_expected(path);

    path->overdue = false;
    while (request && qdi_watch_reached(path, request->sent_ns, overdue_age_ns(path))) {
        if (!is_outlier(path, request)) {
            path->overdue = true;
            return qdi_path_now(path) - request->sent_ns;
        }
        qdi_attempts_mark_outlier(path, request);
        request = oldest_expected(path);
    }
    return 0;
}
