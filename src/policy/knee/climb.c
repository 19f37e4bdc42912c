/*
 * Fast replies come first, so latency is hard to judge while the depth grows. A rise in it is only
 * an alarm. The climb then holds one depth after another, each half the last, while the latency
 * falls in proportion. If it does not fall at all, the alarm was false and the rise goes on.
 */
#include "policy/knee/climb.h"

#define ONE QDI_CLIMB_ONE

/* A gentle climb adds this much for each reply, and less below a depth of SHALLOW. */
#define GENTLE_STEP (ONE * 85 / 100)
#define SHALLOW 4
/* A request that never returns is made up for by this many later ones. */
#define PATIENCE 32

/* The calm latency is from this many samples, and this many more if they scatter by 100%. */
#define CALM_SAMPLES 16
#define SCATTERED_CALM_SAMPLES 80
/* But it is from no more than this many times the first depth, for by then a queue may form. */
#define CALM_TRIPS 2
/* Likewise for each look at the latency while the depth grows. */
#define LOOK_SAMPLES 4
#define SCATTERED_LOOK_SAMPLES 16
/* The rise that is an alarm, beyond twice the noise. It takes more where latencies scatter. */
#define RISE QDI_PERCENT(20)
#define SCATTERED_RISE QDI_PERCENT(30)
/* A load that fits in the window is disturbed only for this much more. */
#define UNFILLED_RISE QDI_PERCENT(25)
/*
 * Where most requests hit a cache, latencies scatter too much to show a rise. So it is an alarm too
 * if this many halves of the depth have not raised the rate by this much, in rounds of this size.
 */
#define FUTILE_HALVES 5
#define GAIN QDI_PERCENT(18)
#define TELLING_ROUND 48

/* The first check is this far above the likely knee, so that the second is below it. */
#define FIRST_CHECK QDI_PERCENT(34)
/* A check takes this many samples, and this many more if they scatter by 100%, up to the most. */
#define CHECK_SAMPLES 8
#define SCATTERED_CHECK_SAMPLES 110
#define MOST_CHECK_SAMPLES 300
/* Halving has lowered the latency if it falls by this much. */
#define FALL QDI_PERCENT(9)
/* If it falls by this part of the change in depth, the lower depth was past the knee as well. */
#define IN_PROPORTION (ONE * 85 / 100)
#define SOFT_MARGIN QDI_PERCENT(20)
#define MOST_ALARMS 8

void qdi_climb_start(struct qdi_climb *climb, uint32_t depth, uint32_t least, uint32_t most,
                     uint64_t since_ns)
{
    *climb = (struct qdi_climb){.depth = (uint64_t)depth * ONE,
                                .since_ns = since_ns,
                                .first_depth = depth,
                                .least = least,
                                .most = most,
                                .jitter = ONE * ONE * 2 / 5,
                                .jitter_count = 2};
}

static void start_round(struct qdi_climb *climb, uint32_t in_flight, uint64_t now_ns)
{
    struct qdi_round *round = &climb->round;
    int32_t rate = qdi_log(round->replies) - qdi_log(now_ns - round->start_ns) + 64 * QDI_OCTAVE;
    bool telling = !round->broken && round->replies >= TELLING_ROUND && !climb->checks;

    if (!telling || rate > round->best_rate + GAIN) {
        round->gained_at = climb->depth;
        round->best_rate = telling ? rate : 0;
    }
    round->start_ns = now_ns;
    round->awaited = (uint64_t)(in_flight - in_flight / 10) * PATIENCE;
    round->replies = 0;
    round->broken = false;
    round->count++;
}

/* Returns true for a reply that the round awaited. Cache hits would else feed on themselves. */
static bool count_reply(struct qdi_climb *climb, const qd_window_sample *sample, uint64_t now_ns)
{
    struct qdi_round *round = &climb->round;

    /* Between replies that come together, what has just been sent would be mistaken for older. */
    if (!round->awaited && now_ns != round->last_ns)
        start_round(climb, sample->in_flight, now_ns);
    bool awaited = now_ns - sample->latency_ns < round->start_ns;
    round->last_ns = now_ns;
    round->replies++;
    round->broken |= !sample->held_back;
    round->awaited = qdi_min(round->awaited, (uint64_t)sample->in_flight * PATIENCE);
    round->awaited = sample->held_back ? qdi_sub(round->awaited, awaited ? PATIENCE : 1) : 0;
    return awaited;
}

uint32_t qdi_climb_scatter(const struct qdi_climb *climb)
{
    uint64_t square = climb->jitter / climb->jitter_count / 2;

    return (uint32_t)qdi_min(square * QDI_FULL_VARIANCE / ONE / ONE,
                             (uint64_t)16 * QDI_FULL_VARIANCE);
}

/* `amount` for latencies that scatter by 100%, and in proportion for others. */
static uint32_t by_scatter(const struct qdi_climb *climb, uint32_t amount)
{
    return (uint32_t)((uint64_t)amount * qdi_climb_scatter(climb) / QDI_FULL_VARIANCE);
}

static uint32_t by_scatter_at_most(const struct qdi_climb *climb, uint32_t amount)
{
    return (uint32_t)qdi_min(by_scatter(climb, amount), amount);
}

static void add_to_batch(struct qdi_climb *climb, const qd_window_sample *sample, uint64_t calm_ns)
{
    struct qdi_batch *batch = &climb->batch;
    uint32_t ratio =
        (uint32_t)qdi_min(qdi_scale(sample->latency_ns, ONE, calm_ns), (uint64_t)64 * ONE);

    if (climb->last_ratio && climb->jitter_count < UINT16_MAX) {
        /* Against the level of the batch, or a real rise would pass for scatter. */
        uint64_t level = qdi_max(qdi_scale(batch->latency_ns, ONE, batch->calm_ns + 1), ONE);
        climb->jitter += qdi_square((int32_t)ratio - (int32_t)climb->last_ratio) * ONE / level;
        climb->jitter_count++;
    }
    climb->last_ratio = ratio | 1;
    batch->latency_ns += sample->latency_ns;
    batch->calm_ns += calm_ns;
    batch->ahead += climb->ahead;
    batch->unfilled += !sample->held_back;
    batch->count++;
}

static void record(struct qdi_climb *climb, const qd_window_sample *sample, uint32_t in_flight)
{
    struct qdi_calm *calm = &climb->calm[qdi_kind_of(sample->op == QD_OP_WRITE, sample->bytes)];
    uint64_t wanted = qdi_min(CALM_SAMPLES + by_scatter_at_most(climb, SCATTERED_CALM_SAMPLES),
                              climb->alarms ? 1 : (uint64_t)climb->first_depth * CALM_TRIPS);

    /* It follows the requests in flight, a round trip behind. */
    climb->ahead = climb->ahead + ONE - climb->ahead / in_flight;
    if (calm->count)
        add_to_batch(climb, sample, calm->latency_ns / calm->count + 1);
    if (calm->count < wanted) {
        calm->latency_ns += sample->latency_ns;
        calm->count++;
    }
}

static void start_stage(struct qdi_climb *climb, int32_t depth, uint32_t checks, uint64_t now_ns)
{
    climb->depth = qdi_clamp((uint32_t)qdi_exp(depth), climb->least, climb->most) * ONE;
    climb->checks = checks;
    climb->since_ns = checks ? now_ns : climb->since_ns;
    climb->round.awaited = climb->round.count = 0;
    climb->round.gained_at = climb->depth;
    climb->batch = (struct qdi_batch){.count = 0};
}

static int32_t log_depth(uint64_t depth)
{
    return qdi_log(depth) - qdi_log(ONE);
}

static int32_t batch_ratio(const struct qdi_batch *batch)
{
    return qdi_log(batch->latency_ns) - qdi_log(batch->calm_ns);
}

static void raise_alarm(struct qdi_climb *climb, int32_t depth, uint64_t now_ns)
{
    climb->alarms++;
    start_stage(climb, qdi_log_min(depth, log_depth(climb->depth)), 1, now_ns);
}

static void watch_rise(struct qdi_climb *climb, bool held_back, uint64_t now_ns)
{
    struct qdi_batch batch = climb->batch;

    if (batch.count < qdi_max(qdi_max(LOOK_SAMPLES, qdi_climb_depth(climb) / 12),
                              by_scatter(climb, SCATTERED_LOOK_SAMPLES)))
        return;
    int32_t rise = batch_ratio(&batch) - climb->level;
    int32_t bar = RISE + (int32_t)by_scatter_at_most(climb, SCATTERED_RISE) +
                  2 * qdi_root(qdi_climb_scatter(climb) / batch.count) +
                  (held_back ? 0 : UNFILLED_RISE);

    climb->batch = (struct qdi_batch){.count = 0};
    if (climb->depth / FUTILE_HALVES * 2 > climb->round.gained_at) {
        raise_alarm(climb, log_depth(climb->round.gained_at), now_ns);
    } else if (rise > bar) {
        /* Past the knee, latency rises as the depth does. Scatter may account for some of it. */
        int32_t sure_rise = rise - (int32_t)by_scatter_at_most(climb, (uint32_t)rise);
        int32_t knee = qdi_log_max(log_depth(batch.ahead / batch.count) - sure_rise,
                                   log_depth(climb->proven) - RISE);
        raise_alarm(climb, knee + FIRST_CHECK, now_ns);
    } else if (rise < RISE) {
        climb->proven = qdi_max(climb->proven, batch.ahead / batch.count);
    }
}

static void resume_rise(struct qdi_climb *climb, int32_t depth, int32_t ratio, uint64_t now_ns)
{
    start_stage(climb, depth, 0, now_ns);
    climb->level = ratio;
    climb->proven = climb->depth;
}

/* Returns true if the knee is found. */
static bool end_check(struct qdi_climb *climb, uint64_t now_ns)
{
    const struct qdi_batch *batch = &climb->batch;
    bool unfilled = batch->unfilled > batch->count / 2;
    int32_t depth =
        log_depth(unfilled ? qdi_min(batch->ahead / batch->count, climb->depth) : climb->depth);
    int32_t ratio = batch_ratio(batch);
    bool first = climb->checks == 1;
    bool lowest = qdi_climb_depth(climb) <= climb->least;
    int32_t fall = first ? 0 : climb->checked_ratio - ratio;
    int32_t above = first ? depth : climb->checked_depth;

    if ((first ? lowest && ratio < climb->level + 2 * RISE : climb->checks == 2 && fall < FALL) &&
        climb->alarms < MOST_ALARMS) {
        resume_rise(climb, above, ratio, now_ns);
        return false;
    }
    if (lowest || !(first || fall >= (above - depth) * IN_PROPORTION / ONE)) {
        /* Latency that is still above the calm shows a soft knee, which has more to give. */
        bool soft = !lowest && fall >= FALL && ratio >= climb->level + FALL;
        int32_t knee = qdi_log_max(above - qdi_log_max(fall, 0), qdi_log_max(depth, 0));
        climb->depth = (uint64_t)qdi_exp(knee + (soft ? SOFT_MARGIN : 0) + qdi_log(ONE));
        return true;
    }
    climb->checked_depth = depth;
    climb->checked_ratio = ratio;
    start_stage(climb, depth - QDI_OCTAVE, climb->checks + 1, now_ns);
    return false;
}

/* The first round at each depth lets the device settle, and at least one more is measured. */
static bool check_is_complete(const struct qdi_climb *climb)
{
    uint64_t samples =
        CHECK_SAMPLES + qdi_min(by_scatter(climb, SCATTERED_CHECK_SAMPLES), MOST_CHECK_SAMPLES);

    return climb->round.count > 2 &&
           climb->batch.count >= qdi_max(samples, qdi_climb_depth(climb) * UINT64_C(3) / 2);
}

bool qdi_climb_update(struct qdi_climb *climb, const qd_window_sample *sample, uint32_t urgent,
                      bool gently, uint64_t now_ns)
{
    bool awaited = count_reply(climb, sample, now_ns);

    if (now_ns - sample->latency_ns < climb->since_ns || sample->sent == QD_SENT_URGENTLY ||
        sample->overdue || (climb->checks && climb->round.count < 2))
        return false;
    record(climb, sample, (uint32_t)qdi_max(qdi_sub(sample->in_flight, urgent), 1));
    if (climb->checks)
        return check_is_complete(climb) && end_check(climb, now_ns);
    if (awaited && sample->held_back && qdi_climb_depth(climb) / 2 <= sample->in_flight) {
        uint64_t step =
            gently ? qdi_min(climb->depth * GENTLE_STEP / ONE / SHALLOW, GENTLE_STEP) : ONE;
        climb->depth = qdi_min(climb->depth + step, (uint64_t)climb->most * ONE);
    }
    watch_rise(climb, sample->held_back, now_ns);
    return false;
}
