/* Compares the latencies of a device's paths, every hundred successes or so. */
#include "core/path/latency.h"

#include "core/path/health.h"

/* Successes between reviews: enough for a mean on each path, and to make a review's cost vanish. */
#define REVIEW_PERIOD 128
/* The samples that an old mean is worth against new ones. */
#define MEAN_INERTIA 64
/* One stall or clock leap can raise a mean or a peak by no more than this factor. */
#define MAX_GROWTH 4
/* A review's weight in a mean is counted in these parts. */
#define WEIGHT_PARTS 256
/* A peak fades by this part at each review. */
#define PEAK_FADING 8
/* The peak of flushes and discards fades by this part at each of them. */
#define SLOW_OP_FADING 16
/* Reviews in a row that make a path slow, and fast replies in a row that clear it. */
#define STREAK 3
/* A slow path is retested with 0.05% of the requests, and in time to be back within a minute. */
#define RETEST_REQUESTS 2048
#define RETEST_NS (25 * QD_SECOND)
/* A path weighs no more than this many times its fastest sibling. */
#define MOST_SLOWNESS (256 * QDI_SLOWNESS_ONE)

static void fold_peaks(qd_path *path)
{
    uint64_t *peaks_ns = path->latency.peak_ns;
    uint64_t before = qdi_max(peaks_ns[0], peaks_ns[1]);

    for (unsigned born_urgent = 0; born_urgent < 2; born_urgent++) {
        uint64_t peak = path->period.peak_ns[born_urgent];
        peak = before ? qdi_min(peak, MAX_GROWTH * before) : peak;
        peaks_ns[born_urgent] =
            qdi_max(peak, peaks_ns[born_urgent] - peaks_ns[born_urgent] / PEAK_FADING);
    }
}

static void fold(qd_path *path)
{
    struct qdi_latency *latency = &path->latency;
    struct qdi_totals before = latency->reviewed;

    latency->reviewed = qdi_path_totals(path, QD_OP_FLUSH);
    uint64_t count = latency->reviewed.requests - before.requests;
    latency->period_samples = count;
    latency->period_mean_ns = 0;
    if (!count)
        return;
    latency->period_mean_ns = (latency->reviewed.device_ns - before.device_ns) / count + 1;
    latency->period_size = (latency->reviewed.bytes - before.bytes) / count;
    uint64_t mean = latency->mean_ns ? latency->mean_ns : latency->period_mean_ns;
    uint64_t fresh = qdi_min(latency->period_mean_ns, MAX_GROWTH * mean);
    uint64_t weight = WEIGHT_PARTS * count / (count + MEAN_INERTIA);
    latency->mean_ns = (mean * (WEIGHT_PARTS - weight) + fresh * weight) / WEIGHT_PARTS;
    fold_peaks(path);
}

static void start_period(qd_path *path)
{
    path->period.peak_ns[0] = path->period.peak_ns[1] = 0;
    path->period.slow_run = 0;
}

/* Neither a lucky period nor a slowdown that all paths share should make a sibling look fast. */
static uint64_t yardstick_ns(const qd_path *path)
{
    return qdi_max(path->latency.mean_ns, path->latency.period_mean_ns);
}

/* The fastest of the trusted paths that have fresh samples, or NULL. */
static const qd_path *fastest(const struct qdi_paths *group)
{
    const qd_path *best = NULL;

    for (uint32_t i = 0; i < group->count; i++) {
        const qd_path *path = qdi_path_at(group, i);
        if (path->latency.period_mean_ns && path->health.state == QD_HEALTH_GOOD &&
            qdi_path_is_usable(path) && (!best || yardstick_ns(path) < yardstick_ns(best)))
            best = path;
    }
    return best;
}

/* A path that is passed over is taken to be ever more like the best, so it comes to be tried. */
static void assume_like(struct qdi_latency *latency, const struct qdi_latency *best)
{
    latency->mean_ns =
        latency->mean_ns ? (7 * latency->mean_ns + best->mean_ns) / 8 : best->mean_ns;
    latency->peak_ns[0] = best->peak_ns[0];
    latency->peak_ns[1] = best->peak_ns[1];
}

/* Within a quarter is noise: calling such paths equal lets them take turns. */
static uint32_t slowness_of(uint64_t mean_ns, uint64_t best_ns)
{
    if (mean_ns <= best_ns + best_ns / 4)
        return QDI_SLOWNESS_ONE;
    return (uint32_t)qdi_min(QDI_SLOWNESS_ONE * mean_ns / best_ns, (uint64_t)MOST_SLOWNESS);
}

/* Its last samples must all be slow, not just the mean, which a few cache misses can carry. */
static void judge(qd_path *path)
{
    struct qdi_latency *latency = &path->latency;

    if (latency->period_mean_ns <= path->period.slow_ns ||
        path->period.slow_run < qdi_min(latency->period_samples, QDI_SLOW_RUN)) {
        latency->streak = 0;
    } else if (++latency->streak < STREAK) {
        latency->retest = true;
    } else {
        qdi_latency_put_off_retest(path);
        qdi_health_input(path, QD_INPUT_SLOW, QD_REASON_LATENCY_HIGH);
    }
}

static void compare(qd_path *path, const qd_path *best)
{
    struct qdi_latency *latency = &path->latency;
    uint64_t slow_ns = 0;

    if (!latency->period_mean_ns && path->health.state != QD_HEALTH_SLOW)
        assume_like(latency, &best->latency);
    path->traffic.slowness = slowness_of(latency->mean_ns, qdi_max(best->latency.mean_ns, 1));
    slow_ns = qdi_mul(yardstick_ns(best), path->health_config.slow_factor);
    /* Larger requests may take longer in proportion. */
    if (latency->period_size > 2 * best->latency.period_size)
        slow_ns = qdi_scale(slow_ns, latency->period_size + QDI_COMMAND_BYTES,
                            best->latency.period_size + QDI_COMMAND_BYTES);
    path->period.slow_ns = slow_ns;
    if (path->health.state == QD_HEALTH_GOOD && latency->period_mean_ns) {
        judge(path);
    } else if (path->health.state == QD_HEALTH_SLOW && !latency->retest) {
        latency->until_retest =
            (uint32_t)qdi_sub(latency->until_retest, path->group->review_period);
        latency->retest = !latency->until_retest;
    }
}

static void adjust_limits(struct qdi_paths *group, uint32_t waiting)
{
    uint64_t urgent_ns = 0;

    for (uint32_t i = 0; i < group->count; i++)
        urgent_ns = qdi_max(urgent_ns, qdi_path_at(group, i)->period.peak_ns[1]);
    for (uint32_t i = 0; i < group->count; i++) {
        qd_traffic *traffic = group->traffic[i];
        uint32_t before = traffic->scale_percent;
        if (qd_traffic_adjust(traffic, waiting, urgent_ns))
            qdi_path_report(qdi_path_at(group, i), QD_EVENT_PATH_LIMITS,
                            traffic->scale_percent < before ? QD_REASON_LATENCY_HIGH
                                                            : QD_REASON_BACKLOG,
                            before, traffic->scale_percent);
    }
}

void qdi_latency_review(struct qdi_paths *group, uint32_t in_flight, uint32_t waiting)
{
    if (group->summary.limited)
        adjust_limits(group, waiting);
    for (uint32_t i = 0; i < group->count; i++)
        fold(qdi_path_at(group, i));
    const qd_path *best = fastest(group);
    for (uint32_t i = 0; i < group->count; i++) {
        if (best)
            compare(qdi_path_at(group, i), best);
        start_period(qdi_path_at(group, i));
    }
    /* The first reviews come sooner, so that a new device soon has a latency to go by. */
    group->review_period =
        (uint32_t)qdi_min(UINT64_C(2) * group->review_period, qdi_max(REVIEW_PERIOD, in_flight));
    group->until_review = group->review_period;
}

void qdi_latency_sample_slow_op(qd_path *path, const struct qdi_success *success)
{
    struct qdi_latency *latency = &path->latency;

    latency->slow_op_ns =
        qdi_max(success->device_ns, latency->slow_op_ns - latency->slow_op_ns / SLOW_OP_FADING);
}

void qdi_latency_put_off_retest(qd_path *path)
{
    path->latency.retest = false;
    path->latency.until_retest = RETEST_REQUESTS;
    path->latency.retest_ns = qdi_path_now(path) + RETEST_NS;
}

void qdi_latency_retested(qd_path *path, uint64_t latency_ns)
{
    struct qdi_latency *latency = &path->latency;
    uint64_t slow_ns = path->period.slow_ns;

    if (path->health.state != QD_HEALTH_SLOW)
        return;
    if (latency_ns > slow_ns - slow_ns / 4) {
        latency->streak = 0;
    } else if (++latency->streak < STREAK) {
        latency->retest = true;
    } else {
        latency->mean_ns = qdi_min(latency->mean_ns, slow_ns / path->health_config.slow_factor);
        latency->retest = false;
        path->traffic.slowness = QDI_SLOWNESS_ONE;
        qdi_health_input(path, QD_INPUT_FAST, QD_REASON_LATENCY_LOW);
    }
}
