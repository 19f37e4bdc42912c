/* Multiplies the depth each round trip, pauses when latency may be rising, and stops when it is. */
#include "policy/knee/climb.h"

#define ONE QDI_CLIMB_ONE

/* A gentle climb adds this much for each reply, and less below a depth of SHALLOW. */
#define GENTLE_STEP (ONE * 3 / 4)
#define SHALLOW 4
/* A request that never returns is made up for by this many later ones. */
#define PATIENCE 32

/*
 * Where most requests hit a cache, latencies scatter too much to show a rise. So the climb also
 * ends if this many times the depth has not raised the rate by this much, in rounds of this many
 * replies.
 */
#define FUTILE 4
#define GAIN QDI_PERCENT(25)
#define TELLING_ROUND 64

/* The rise that counts. Fast replies come first, so where latencies scatter it takes more. */
#define RISE QDI_PERCENT(12)
#define SCATTERED_RISE QDI_PERCENT(36)
/* A load that fits in the window is disturbed only for this much more. */
#define UNFILLED_RISE QDI_PERCENT(25)
/* Requests that are sent together return in order of latency, which looks like a rise of this. */
#define SORTING QDI_PERCENT(12)
/* The calm latency is from this many samples, and this many more if they scatter by 100%. */
#define CALM_SAMPLES 16
#define SCATTERED_CALM_SAMPLES 80

void qdi_climb_start(struct qdi_climb *climb, uint32_t depth)
{
    *climb = (struct qdi_climb){
        .depth = (uint64_t)depth * ONE, .jitter = ONE * ONE / 5, .jitter_count = 1};
    climb->batch.next_look = depth / 4 + 3;
}

/* Notes the depth at which the rate of replies last rose by much. */
static void time_round(struct qdi_climb *climb, uint64_t now_ns)
{
    int32_t rate = qdi_log(climb->replies) - qdi_log(now_ns - climb->round_ns) + 64 * QDI_OCTAVE;
    bool telling = !climb->broken && climb->replies >= TELLING_ROUND && climb->round_ns;

    if (!telling || rate > climb->best_rate + GAIN)
        climb->gained_at = climb->depth;
    if (telling && rate > climb->best_rate + GAIN)
        climb->best_rate = rate;
    climb->replies = 0;
    climb->broken = false;
}

/* Cache hits return at once and would feed on themselves, so each round waits for its misses. */
void qdi_climb_grow(struct qdi_climb *climb, const qd_window_sample *sample, bool counts,
                    bool gently, uint64_t now_ns)
{
    climb->replies++;
    climb->broken |= !sample->held_back;
    /* Between replies that come together, what has just been sent would be mistaken for older. */
    if (!climb->round && now_ns != climb->last_ns) {
        time_round(climb, now_ns);
        climb->round_ns = now_ns;
        climb->round = (uint64_t)(sample->in_flight - sample->in_flight / 10) * PATIENCE;
    }
    bool awaited = now_ns - sample->latency_ns < climb->round_ns;
    climb->last_ns = now_ns;
    climb->round = qdi_min(climb->round, (uint64_t)sample->in_flight * PATIENCE);
    climb->round = sample->held_back ? qdi_sub(climb->round, awaited ? PATIENCE : 1) : 0;
    if (awaited && counts && sample->held_back && !climb->paused)
        climb->depth +=
            gently ? qdi_min(climb->depth * GENTLE_STEP / ONE / SHALLOW, GENTLE_STEP) : ONE;
}

static uint32_t scatter_of(const struct qdi_climb *climb)
{
    uint64_t square = climb->jitter / climb->jitter_count / 2;

    return (uint32_t)qdi_min(square * QDI_FULL_VARIANCE / ONE / ONE,
                             (uint64_t)16 * QDI_FULL_VARIANCE);
}

static void compare(struct qdi_climb *climb, const qd_window_sample *sample, uint64_t calm_ns)
{
    uint32_t ratio =
        (uint32_t)qdi_min(qdi_scale(sample->latency_ns, ONE, calm_ns), (uint64_t)64 * ONE);

    if (climb->last_ratio && climb->jitter_count < UINT16_MAX) {
        /* Against the level of the batch, or a real rise would pass for scatter. */
        uint64_t level =
            qdi_max(qdi_scale(climb->batch.latency_ns, ONE, climb->batch.calm_ns + 1), ONE);
        climb->jitter += qdi_square((int32_t)ratio - (int32_t)climb->last_ratio) * ONE / level;
        climb->jitter_count++;
    }
    climb->last_ratio = ratio | 1;
    climb->batch.latency_ns += sample->latency_ns;
    climb->batch.calm_ns += calm_ns;
    climb->batch.ahead += climb->ahead;
    climb->batch.at_once += sample->sent == QD_SENT_AT_ONCE;
    climb->batch.count++;
}

static void add_calm(struct qdi_calm *calm, const qd_window_sample *sample)
{
    calm->latency_ns += sample->latency_ns;
    calm->count++;
}

static struct qdi_summit summit_of(const struct qdi_climb *climb)
{
    const struct qdi_climb_batch *batch = &climb->batch;
    int32_t calm_count = qdi_log(climb->all_calm.count);
    uint32_t scatter = scatter_of(climb);

    return (struct qdi_summit){
        .calm_depth = qdi_log(climb->calm_ahead) - calm_count - qdi_log(ONE),
        .proven_depth = qdi_log(climb->proven / ONE),
        .depth = qdi_log(batch->ahead / batch->count) - qdi_log(ONE),
        .calm_latency = qdi_log(climb->all_calm.latency_ns) - calm_count,
        .rise = qdi_log(batch->latency_ns) - qdi_log(batch->calm_ns),
        .variance = scatter / batch->count + scatter / climb->all_calm.count +
                    qdi_square((int32_t)((uint64_t)SORTING * batch->at_once / batch->count)),
        .scatter = scatter};
}

bool qdi_climb_judge(struct qdi_climb *climb, const qd_window_sample *sample, uint32_t in_flight,
                     uint32_t spacing, struct qdi_summit *summit)
{
    struct qdi_calm *calm = &climb->calm[qdi_kind_of(sample->op == QD_OP_WRITE, sample->bytes)];
    struct qdi_climb_batch *batch = &climb->batch;

    /* It follows the requests in flight, a round trip behind. */
    climb->ahead = climb->ahead + ONE - climb->ahead / in_flight;
    if (calm->count)
        compare(climb, sample, calm->latency_ns / calm->count + 1);
    uint64_t scatter = qdi_min(scatter_of(climb), QDI_FULL_VARIANCE);
    if (calm->count <
        (climb->paused ? 1 : CALM_SAMPLES) + SCATTERED_CALM_SAMPLES * scatter / QDI_FULL_VARIANCE) {
        add_calm(calm, sample);
        add_calm(&climb->all_calm, sample);
        climb->calm_ahead += climb->ahead;
    }
    if (batch->count < batch->next_look)
        return false;

    *summit = summit_of(climb);
    summit->sure_rise =
        summit->rise - (int32_t)(summit->rise * (int64_t)scatter / QDI_FULL_VARIANCE);
    if (climb->gained_at && climb->depth / FUTILE > climb->gained_at) {
        summit->proven_depth = qdi_log(climb->gained_at / ONE / 2);
        summit->sure_rise = summit->rise = summit->depth - summit->proven_depth;
        return true;
    }
    int32_t excess = summit->rise - RISE - (int32_t)(SCATTERED_RISE * scatter / QDI_FULL_VARIANCE);
    excess -= sample->held_back ? 0 : UNFILLED_RISE;
    int32_t deviation = qdi_root(summit->variance);
    uint32_t more =
        (uint32_t)qdi_max((uint64_t)qdi_root((uint64_t)spacing * 9), qdi_climb_depth(climb) / 12);
    climb->paused = excess > deviation / 2 && summit->depth > summit->calm_depth + QDI_PERCENT(14);
    if (climb->paused) {
        batch->next_look += more;
        return excess > 2 * deviation || batch->count / 2 > qdi_max(qdi_climb_depth(climb), 16);
    }
    if (excess < 0)
        climb->proven = qdi_max(climb->proven, batch->ahead / batch->count);
    *batch = (struct qdi_climb_batch){.next_look = more};
    return false;
}
