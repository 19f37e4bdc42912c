#include "core/pace.h"

#include "core/event.h"
#include "core/health.h"
#include "core/watch.h"

/* Successes between reviews: enough for a mean on each path, and to make a review's cost vanish. */
#define REVIEW_PERIOD 128
/* The samples that an old mean is worth against new ones. */
#define MEAN_INERTIA 64
/* One stall or clock leap can raise a mean or a peak by no more than this factor. */
#define MAX_GROWTH 4
/* Reviews in a row that make a path slow, and fast replies in a row that clear it. */
#define STREAK 3
/* A slow path is retested with 0.05% of the requests, and in time to be back within a minute. */
#define RETEST_REQUESTS 2048
#define RETEST_NS (25 * QD_SECOND)

static void fold_peaks(struct qdi_pace *pace)
{
    uint64_t before = qdi_max(pace->peak_ns[0], pace->peak_ns[1]);

    for (unsigned born = 0; born < 2; born++) {
        uint64_t peak = pace->period_peak_ns[born];
        peak = before ? qdi_min(peak, MAX_GROWTH * before) : peak;
        pace->peak_ns[born] = qdi_max(peak, pace->peak_ns[born] - pace->peak_ns[born] / 8);
    }
}

static void fold(qd_path *path)
{
    struct qdi_pace *pace = &path->pace;
    uint64_t count = path->done.requests - pace->reviewed_requests;

    pace->period_mean_ns = 0;
    if (!count)
        return;
    pace->period_mean_ns = (path->done.device_ns - pace->reviewed_ns) / count + 1;
    pace->period_size = (path->done.bytes - pace->reviewed_bytes) / count;
    uint64_t mean = pace->mean_ns ? pace->mean_ns : pace->period_mean_ns;
    uint64_t fresh = qdi_min(pace->period_mean_ns, MAX_GROWTH * mean);
    uint64_t weight = 256 * count / (count + MEAN_INERTIA);
    pace->mean_ns = (mean * (256 - weight) + fresh * weight) / 256;
    fold_peaks(pace);
}

static void start_period(qd_path *path)
{
    struct qdi_pace *pace = &path->pace;

    pace->reviewed_requests = path->done.requests;
    pace->reviewed_bytes = path->done.bytes;
    pace->reviewed_ns = path->done.device_ns;
    pace->period_peak_ns[0] = pace->period_peak_ns[1] = 0;
    pace->slow_run = 0;
}

/* Neither a lucky period nor a slowdown that all paths share should make a sibling look fast. */
static uint64_t yardstick_ns(const qd_path *path)
{
    return qdi_max(path->pace.mean_ns, path->pace.period_mean_ns);
}

/* The fastest of the trusted paths that have fresh samples, or NULL. */
static const qd_path *fastest(const struct qdi_device *device)
{
    const qd_path *best = NULL;

    for (uint32_t i = 0; i < device->path_count; i++) {
        const qd_path *path = qdi_path_at(device, i);
        if (path->pace.period_mean_ns && path->rank == QD_HEALTH_GOOD &&
            (!best || yardstick_ns(path) < yardstick_ns(best)))
            best = path;
    }
    return best;
}

/* A path that is passed over is taken to be ever more like the best, so it comes to be tried. */
static void assume_like(struct qdi_pace *pace, const struct qdi_pace *best)
{
    pace->mean_ns = pace->mean_ns ? (7 * pace->mean_ns + best->mean_ns) / 8 : best->mean_ns;
    pace->peak_ns[0] = best->peak_ns[0];
    pace->peak_ns[1] = best->peak_ns[1];
}

static void weigh(qd_path *path, uint64_t best_ns)
{
    const struct qdi_pace *pace = &path->pace;

    /* Within a quarter is noise: calling such paths equal lets them take turns. */
    path->traffic.slowness =
        pace->mean_ns <= best_ns + best_ns / 4
            ? QDI_SLOWNESS_ONE
            : (uint32_t)qdi_min(QDI_SLOWNESS_ONE * pace->mean_ns / best_ns, 4096);
    qdi_path_bid(path);
}

/* Its last samples must all be slow, not just the mean, which a few cache misses can carry. */
static void judge(qd_path *path)
{
    struct qdi_pace *pace = &path->pace;
    uint64_t count = path->done.requests - pace->reviewed_requests;

    if (pace->period_mean_ns <= pace->slow_ns || pace->slow_run < qdi_min(count, QDI_SLOW_RUN)) {
        pace->streak = 0;
    } else if (++pace->streak < STREAK) {
        path->retest = true;
        qdi_health_sync(path);
    } else {
        qdi_pace_put_off_retest(path);
        qdi_health_input(path, QD_INPUT_SLOW, QD_REASON_LATENCY_HIGH);
    }
}

static void compare(qd_path *path, const qd_path *best)
{
    struct qdi_pace *pace = &path->pace;

    if (!pace->period_mean_ns && path->health.state != QD_HEALTH_SLOW)
        assume_like(pace, &best->pace);
    weigh(path, qdi_max(best->pace.mean_ns, 1));
    pace->slow_ns = qdi_mul(yardstick_ns(best), path->health_config.slow_factor);
    /* Larger requests may take longer in proportion. */
    if (pace->period_size > 2 * best->pace.period_size)
        pace->slow_ns =
            qdi_scale(pace->slow_ns, pace->period_size + 4096, best->pace.period_size + 4096);
    if (path->health.state == QD_HEALTH_GOOD && pace->period_mean_ns) {
        judge(path);
    } else if (path->health.state == QD_HEALTH_SLOW && !path->retest) {
        pace->until_retest = (uint32_t)qdi_sub(pace->until_retest, path->device->review_period);
        path->retest = !pace->until_retest;
        qdi_health_sync(path);
    }
}

static void adjust_limits(struct qdi_device *device)
{
    uint64_t urgent_ns = 0;

    for (uint32_t i = 0; i < device->path_count; i++)
        urgent_ns = qdi_max(urgent_ns, qdi_path_at(device, i)->pace.period_peak_ns[1]);
    for (uint32_t i = 0; i < device->path_count; i++) {
        qd_traffic *traffic = device->paths[i];
        uint32_t before = traffic->scale_percent;
        if (qd_traffic_adjust(traffic, device->waiting, urgent_ns))
            qdi_event_path(qdi_path_at(device, i), QD_EVENT_PATH_LIMITS,
                           traffic->scale_percent < before ? QD_REASON_LATENCY_HIGH
                                                           : QD_REASON_BACKLOG,
                           before, traffic->scale_percent);
    }
}

void qdi_pace_review(struct qdi_device *device)
{
    if (device->limited)
        adjust_limits(device);
    for (uint32_t i = 0; i < device->path_count; i++)
        fold(qdi_path_at(device, i));
    const qd_path *best = fastest(device);
    for (uint32_t i = 0; i < device->path_count; i++) {
        qd_path *path = qdi_path_at(device, i);
        if (best)
            compare(path, best);
        start_period(path);
        qdi_watch_tune(path);
    }
    /* The first reviews come sooner, so that a new device soon has a latency to go by. */
    device->review_period = (uint32_t)qdi_min(UINT64_C(2) * device->review_period,
                                              qdi_max(REVIEW_PERIOD, device->in_flight));
    device->until_review = device->review_period;
}

void qdi_pace_sample_slow(qd_path *path, uint64_t bytes, uint64_t latency_ns)
{
    struct qdi_pace *pace = &path->pace;

    pace->reviewed_requests++;
    pace->reviewed_bytes += bytes;
    pace->reviewed_ns += latency_ns;
    pace->slow_op_ns = qdi_max(latency_ns, pace->slow_op_ns - pace->slow_op_ns / 16);
    pace->heard_ns = qdi_now(path);
}

void qdi_pace_put_off_retest(qd_path *path)
{
    path->retest = false;
    path->pace.until_retest = RETEST_REQUESTS;
    path->pace.retest_ns = qdi_now(path) + RETEST_NS;
}

void qdi_pace_retested(qd_path *path, uint64_t latency_ns)
{
    struct qdi_pace *pace = &path->pace;

    if (path->health.state != QD_HEALTH_SLOW)
        return;
    if (latency_ns > pace->slow_ns - pace->slow_ns / 4) {
        pace->streak = 0;
    } else if (++pace->streak < STREAK) {
        path->retest = true;
        qdi_health_sync(path);
    } else {
        pace->mean_ns = qdi_min(pace->mean_ns, pace->slow_ns / path->health_config.slow_factor);
        path->traffic.slowness = QDI_SLOWNESS_ONE;
        path->retest = false;
        qdi_health_input(path, QD_INPUT_FAST, QD_REASON_LATENCY_LOW);
    }
}
