/* The goal mode: steers the window to keep a latency between two thresholds. */
#include "policy/window/window.h"

#include "util/math.h"

/* The unit of fractions: of a request, and of the latency aimed at. */
#define ONE UINT64_C(65536)
/*
 * Hosts that share a device overshoot at their floors now and then. The goal counts as missed when
 * the overshoots add up to twice the goal, over four intervals at least.
 */
#define MISSED_EXCESS (2 * ONE)
#define MOST_EXCESS (ONE / 2)
#define SETTLED_EXCESS (4 * MISSED_EXCESS)
/* The knee finder's turn, in trials of the floor: they cost under 1% of the time. */
#define KNEE_TURN 128
/* Times the floor: enough for what the last cuts bought to stand out from noise. */
#define WELL_ABOVE 4

static bool steers_requests(const qd_window_config *config)
{
    return config->steer != QD_STEER_BYTES;
}

static bool steers_bytes(const qd_window_config *config)
{
    return config->steer != QD_STEER_REQUESTS;
}

void qdi_goal_start(struct qdi_window *window, const qd_window_config *given, uint64_t now_ns)
{
    struct qdi_goal *goal = &window->goal;

    goal->level = (struct qdi_goal_level){window->limit * ONE, window->limit_bytes};
    goal->changed_ns = now_ns;
    goal->derived =
        !(given->up_step | given->down_step | given->up_step_bytes | given->down_step_bytes);
    goal->sliding = goal->derived && !given->low_ns;
    qdi_interval_start(&goal->interval, now_ns);
}

/* Makes the level the window's answer. Returns `reason` if that changed it. */
static qd_reason publish(struct qdi_window *window, qd_reason reason, uint64_t now_ns)
{
    struct qdi_goal *goal = &window->goal;
    uint32_t limit = (uint32_t)(goal->level.requests / ONE);

    if (limit == window->limit && goal->level.bytes == window->limit_bytes)
        return QD_REASON_NONE;
    window->limit = limit;
    window->limit_bytes = goal->level.bytes;
    goal->changed_ns = now_ns;
    return reason;
}

static uint64_t mean_bytes(const struct qdi_interval *interval)
{
    return interval->count ? interval->bytes / interval->count : 0;
}

static bool may_grow(const struct qdi_goal *goal)
{
    return goal->interval.held_back && !goal->interval.overdue;
}

/* In 256ths. */
static uint32_t root(uint32_t depth)
{
    uint32_t square = (depth < UINT16_MAX ? depth : UINT16_MAX) << 16;
    uint32_t result = 0;

    for (uint32_t bit = 0x8000; bit; bit >>= 1)
        if ((result | bit) * (result | bit) <= square)
            result |= bit;
    return result;
}

/*
 * Hosts on one device see one latency, so holding anywhere between the thresholds would freeze any
 * split of it. Unless the host chose that, the aim slides from the high threshold at depth 1
 * towards the low one: whoever has more in flight then gives way to whoever has less. It goes
 * with the root of the depth, as the noise that it must overcome does.
 */
static uint64_t aim_ns(const struct qdi_window *window)
{
    uint64_t band_ns = window->config.high_ns - window->config.low_ns;
    uint32_t parts = window->goal.sliding ? root(window->goal.interval.depth) : 2 * 256;

    return window->config.low_ns + qdi_scale(band_ns, 256, parts);
}

/* How far apart two latencies are, as a fraction of the second, and at most all of it. */
static uint64_t error_of(uint64_t latency_ns, uint64_t wanted_ns)
{
    uint64_t gap_ns = qdi_max(latency_ns, wanted_ns) - qdi_min(latency_ns, wanted_ns);

    return qdi_min(qdi_scale(gap_ns, ONE, wanted_ns), ONE);
}

/* Correcting half of the error is stable even if every host on the device does so at once. */
static uint64_t step_of(uint64_t given, uint64_t level, uint64_t error)
{
    return given ? given : qdi_scale(level, error, 2 * ONE) + 1;
}

/* Returns true if there was nothing left to cut. */
static bool step_down(struct qdi_window *window, uint64_t error)
{
    const qd_window_config *config = &window->config;
    struct qdi_goal_level *level = &window->goal.level;
    bool at_floor = true;

    if (steers_requests(config)) {
        uint64_t step = step_of(config->down_step * ONE, level->requests, error);
        at_floor = window->limit == config->min_depth;
        level->requests = qdi_max(qdi_sub(level->requests, step), config->min_depth * ONE);
    }
    if (steers_bytes(config)) {
        uint64_t step = step_of(config->down_step_bytes, level->bytes, error);
        /* Requests over the limit already go alone. A deeper cut would only hurt smaller ones. */
        uint64_t alone = config->down_step_bytes ? 0 : mean_bytes(&window->goal.interval);
        uint64_t least = qdi_clamp(alone, config->min_bytes, level->bytes);
        at_floor &= level->bytes == least;
        level->bytes = qdi_max(qdi_sub(level->bytes, step), least);
    }
    return at_floor;
}

/* A limit that is not half used, while the other one is, holds nothing back and must not grow. */
static void step_up(struct qdi_window *window, uint64_t error)
{
    const qd_window_config *config = &window->config;
    const struct qdi_interval *interval = &window->goal.interval;
    struct qdi_goal_level *level = &window->goal.level;
    bool requests_bind = interval->depth > window->limit / 2;
    bool bytes_bind = qdi_mul(mean_bytes(interval), interval->depth) > level->bytes / 2;

    if (steers_requests(config) && (requests_bind || !bytes_bind)) {
        uint64_t step = step_of(config->up_step * ONE, level->requests, error);
        level->requests = qdi_min(level->requests + step, config->max_depth * ONE);
    }
    if (steers_bytes(config) && (bytes_bind || !requests_bind)) {
        uint64_t step = step_of(config->up_step_bytes, level->bytes, error);
        level->bytes = qdi_min(qdi_add(level->bytes, step), config->max_bytes);
    }
}

/* No depth meets the goal, so the floor may give away throughput for nothing: find the knee. */
static qd_reason hand_to_knee(struct qdi_window *window)
{
    struct qdi_goal *goal = &window->goal;

    goal->knee_rounds = KNEE_TURN * qdi_interval_least_samples(&window->config);
    window->limit = goal->knee_limit
                        ? goal->knee_limit
                        : (uint32_t)qdi_clamp(QDI_FIRST_DEPTH, window->config.min_depth,
                                              window->config.max_depth);
    if (steers_bytes(&window->config))
        window->limit_bytes = window->config.max_bytes;
    qdi_knee_start(&window->knee, &window->config, window->limit);
    return QD_REASON_EXPLORE;
}

/* Takes the window back: at its present depth if that meets the goal, or to try the floor. */
static qd_reason watch_knee(struct qdi_window *window, uint64_t latency_ns, uint64_t now_ns)
{
    const qd_window_config *config = &window->config;
    struct qdi_goal *goal = &window->goal;
    uint32_t depth = goal->interval.depth;

    goal->knee_rounds = (uint32_t)qdi_sub(goal->knee_rounds, goal->interval.count / depth);
    if (latency_ns <= config->high_ns) {
        uint64_t bytes = qdi_mul(mean_bytes(&goal->interval), depth);
        if (steers_requests(config))
            goal->level.requests = window->limit * ONE;
        if (steers_bytes(config))
            goal->level.bytes = qdi_clamp(bytes, config->min_bytes, config->max_bytes);
        goal->knee_rounds = goal->excess = 0;
    }
    if (goal->knee_rounds)
        return QD_REASON_NONE;
    goal->knee_limit = window->limit;
    return publish(window, QD_REASON_EXPLORE, now_ns);
}

/*
 * A floor that too many hosts have reached together is the best place for all of them, and one that
 * left it would drive the rest off too. So leaving needs proof that the last cuts drained no
 * queue: they took under a third off the latency. That is weighed once, when any other hosts have
 * had time to come down.
 */
static bool floor_is_for_nothing(struct qdi_goal *goal, uint64_t latency_ns)
{
    if (goal->excess < SETTLED_EXCESS)
        return false;
    bool proven = goal->deeper_ns && latency_ns > goal->deeper_ns - goal->deeper_ns / 3;
    goal->deeper_ns = 0;
    return proven || goal->knee_limit;
}

static qd_reason steer_down(struct qdi_window *window, uint64_t latency_ns, uint64_t now_ns)
{
    struct qdi_goal *goal = &window->goal;
    uint64_t high_ns = window->config.high_ns;

    if (goal->interval.depth / WELL_ABOVE >= window->config.min_depth)
        goal->deeper_ns = latency_ns;
    if (!step_down(window, error_of(latency_ns, aim_ns(window))) || latency_ns <= high_ns)
        return publish(window, QD_REASON_LATENCY_HIGH, now_ns);
    if (goal->excess < SETTLED_EXCESS)
        goal->excess += (uint32_t)qdi_min(error_of(latency_ns, high_ns), MOST_EXCESS);
    window->goal_missed |= !goal->derived || goal->excess >= MISSED_EXCESS;
    if (goal->derived && may_grow(goal) && floor_is_for_nothing(goal, latency_ns))
        return hand_to_knee(window);
    return QD_REASON_NONE;
}

static qd_reason steer(struct qdi_window *window, uint64_t latency_ns, uint64_t now_ns)
{
    struct qdi_goal *goal = &window->goal;
    uint64_t aim = aim_ns(window);

    if (latency_ns > (goal->sliding ? aim : window->config.high_ns)) {
        goal->before_stall.requests = 0;
        return steer_down(window, latency_ns, now_ns);
    }
    if (!may_grow(goal))
        return QD_REASON_NONE;
    if (goal->before_stall.requests) {
        goal->level = goal->before_stall;
        goal->before_stall.requests = 0;
        return publish(window, QD_REASON_RECOVERY, now_ns);
    }
    if (latency_ns < (goal->sliding ? aim : window->config.low_ns))
        step_up(window, error_of(latency_ns, aim));
    return publish(window, QD_REASON_LATENCY_LOW, now_ns);
}

/* While the limit stays at the floor, a good interval may be luck, and only offsets a bad one. */
static void note_met(struct qdi_window *window, uint64_t latency_ns, bool moved)
{
    struct qdi_goal *goal = &window->goal;
    uint32_t credit = (uint32_t)error_of(latency_ns, window->config.high_ns);

    if (goal->derived && !moved && goal->excess > credit) {
        goal->excess -= credit;
        return;
    }
    window->goal_missed = goal->excess = goal->knee_limit = 0;
    if (latency_ns <= aim_ns(window))
        goal->deeper_ns = 0;
}

static qd_reason end_interval(struct qdi_window *window, uint64_t now_ns)
{
    struct qdi_goal *goal = &window->goal;
    uint64_t latency_ns = qdi_interval_statistic(&goal->interval, &window->config);
    uint32_t was_missed = window->goal_missed;
    qd_reason reason = goal->knee_rounds ? watch_knee(window, latency_ns, now_ns)
                                         : steer(window, latency_ns, now_ns);

    if (latency_ns <= window->config.high_ns)
        note_met(window, latency_ns, reason != QD_REASON_NONE);
    goal->recovering = false;
    qdi_interval_start(&goal->interval, now_ns);
    if (window->goal_missed == was_missed)
        return reason;
    return was_missed ? QD_REASON_LATENCY_LOW : QD_REASON_LATENCY_HIGH;
}

qd_reason qdi_goal_update(struct qdi_window *window, const qd_window_sample *sample,
                          uint64_t now_ns)
{
    struct qdi_goal *goal = &window->goal;
    qd_reason reason = QD_REASON_NONE;

    /* What was sent into a frozen device is part of the stall too. */
    if (goal->frozen)
        goal->changed_ns = goal->stalled_ns = now_ns;
    goal->frozen = false;
    if (qdi_sub(now_ns, sample->latency_ns) < goal->changed_ns) {
        /* While older requests are still coming back, the newer ones that do are the fast ones. */
        if (!window->config.interval_ns)
            qdi_interval_start(&goal->interval, now_ns);
    } else if (qdi_interval_add(&goal->interval, &window->config, sample, now_ns)) {
        reason = end_interval(window, now_ns);
    }
    if (reason || !goal->knee_rounds)
        return reason;
    /* Whoever sets a goal cares for latency, so the window must not open for want of urgency. */
    qd_window_sample plain = *sample;
    plain.sent = QD_SENT_UNKNOWN;
    qdi_knee_update(&window->knee, &plain, now_ns);
    return qdi_window_follow_knee(window, sample, false);
}

qd_reason qdi_goal_stall(struct qdi_window *window, uint64_t age_ns, uint64_t now_ns)
{
    struct qdi_goal *goal = &window->goal;
    bool known = goal->recovering || qdi_sub(now_ns, age_ns) < goal->stalled_ns;

    goal->interval.overdue = true;
    if (known || goal->knee_rounds || age_ns <= window->config.high_ns)
        return QD_REASON_NONE;
    /* The one cut stands for all the late samples that are to come, so they are left out. */
    goal->frozen = goal->recovering = true;
    qdi_interval_start(&goal->interval, now_ns);
    if (goal->before_stall.requests)
        return QD_REASON_NONE;
    goal->before_stall = goal->level;
    step_down(window, ONE);
    return publish(window, QD_REASON_STALL, now_ns);
}
