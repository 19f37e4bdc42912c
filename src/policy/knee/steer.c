/*
 * The slope is the part of a swing in depth that the throughput follows: 1 well below the knee, and
 * 0 well past it. Each cycle gives a verdict on it, as sure as the noise allows. The stride grows
 * while verdicts agree, and shrinks when they alternate.
 */
#include "policy/knee/steer.h"

#include "util/math.h"

#define ONE 1024

/* The slope to hold. On a sharp knee, the trough of the wave then just dips below the corner. */
#define AIM (ONE * 15 / 100)
/*
 * A curve that has multiplied the latency on the way here bends slowly, and has much still to give
 * at that slope. Its aim is this part of the lowest latency over the present one, down to the
 * least.
 */
#define SOFT_AIM (ONE * 35 / 100)
#define LEAST_AIM (ONE * 10 / 100)
/* The aim rises by this power of how much harder a queue hits urgent requests. */
#define URGENT_AIM (ONE * 66 / 100)

#define FIRST_STRIDE QDI_PERCENT(30)
#define DOUBTING_STRIDE QDI_PERCENT(25)
#define MOST_STRIDE QDI_PERCENT(50)
/* The least stride on a sharp knee. It grows with this power of the softness, up to the first. */
#define LEAST_STRIDE QDI_PERCENT(4)
#define SOFT_STRIDE (ONE * 70 / 100)
/* A sure verdict in line with the trend lengthens the stride by the first, less the second. */
#define MOMENTUM QDI_PERCENT(85)
#define SETTLING QDI_PERCENT(15)
/* One mistake upward can spoil a p99, so a rise is smaller than a fall may be. */
#define MOST_RISE QDI_PERCENT(24)
/* A wave within one whole number counts as this verdict, so that the next is tried now and then. */
#define CREEP (ONE * 4 / 100)
/* In bursts, a cycle whose slope has a variance well over the second counts as the first. */
#define BENEFIT_OF_DOUBT (ONE * 20 / 100)
#define VAGUE (ONE * ONE * 15 / 100)

/* Noise is averaged over this many cycles, and no one of them counts for over the second times. */
#define NOISE_CYCLES 10
#define MOST_SURPRISE 6
#define LEAST_NOISE (QDI_FULL_VARIANCE / 25)
#define LEAST_WANDER QDI_PERCENT(2)
/* The slow means, and the wander, cover this many cycles. */
#define TRAILING_CYCLES 7
/* A change in rate that neither the depth nor the noise explains, by this much, is the device's. */
#define JUMP QDI_PERCENT(22)
/* Two slopes contradict each other if the square of their gap is this many variances. */
#define CONTRADICTION 4

struct slope {
    int32_t value;
    uint64_t variance;
};

void qdi_steer_start(struct qdi_steer *steer, uint32_t scatter, const struct qdi_progress *progress)
{
    *steer = (struct qdi_steer){.progress.stride = (int16_t)qdi_log(FIRST_STRIDE),
                                .noise = UINT64_C(2) * scatter + LEAST_NOISE};
    if (progress)
        steer->progress = *progress;
}

void qdi_steer_compare_with(struct qdi_steer *steer, int32_t depth, int32_t rate)
{
    steer->trailing_depth = depth;
    steer->trailing_rate = rate;
}

void qdi_steer_doubt(struct qdi_steer *steer)
{
    steer->progress.stride = (int16_t)qdi_log_max(steer->progress.stride, qdi_log(DOUBTING_STRIDE));
    steer->trend = 0;
}

static int32_t slope_of(const struct qdi_cycle *cycle)
{
    return qdi_log_clamp(cycle->response * ONE / cycle->swing, -16 * ONE, 16 * ONE);
}

/* What no device would follow is noise, and so is most of a change in the slope. */
static void learn_noise(struct qdi_steer *steer, const struct qdi_cycle *cycle)
{
    const struct qdi_cycle *last = &steer->last;
    uint64_t seen = qdi_square(cycle->noise) * cycle->samples;
    uint32_t cycles = (uint32_t)qdi_min(steer->cycles + UINT64_C(3), NOISE_CYCLES);

    if (cycle->swing && last->swing) {
        uint64_t strength = qdi_square(cycle->swing) * cycle->samples;
        uint64_t last_strength = qdi_square(last->swing) * last->samples;
        uint64_t both = qdi_scale(strength, last_strength, strength + last_strength);
        seen = qdi_add(seen, qdi_scale(both, qdi_square(slope_of(cycle) - slope_of(last)),
                                       (uint64_t)ONE * ONE)) /
               2;
    }
    seen = qdi_min(seen, qdi_min(MOST_SURPRISE * steer->noise + LEAST_NOISE, UINT32_MAX));
    steer->noise = (steer->noise * (cycles - 1) + seen) / cycles;
}

static uint64_t slope_variance(uint64_t rate_variance, int32_t swing)
{
    return qdi_min(rate_variance * ONE * ONE / qdi_square(swing), UINT64_C(1) << 30) + 1;
}

/*
 * The slope can be no more than what the rate has gained or lost as the middle has lately moved.
 * Hosts that are out of step only take from each other, so the wave can overstate it by far.
 */
static struct slope check_against_gain(const struct qdi_steer *steer, const struct qdi_cycle *cycle,
                                       struct slope slope)
{
    int32_t added = cycle->depth - steer->trailing_depth;

    if (!added)
        return slope;
    int32_t gained = qdi_log_max((cycle->rate - steer->trailing_rate) * ONE / added, 0);
    if (gained >= slope.value)
        return slope;
    uint64_t variance = slope_variance(
        steer->noise / cycle->samples + 2 * steer->wander + qdi_square(LEAST_WANDER), added);
    if (qdi_square(slope.value - gained) > CONTRADICTION * (slope.variance + variance))
        return (struct slope){gained, variance};
    uint64_t both = slope.variance + variance;
    slope.value -= (int32_t)((uint64_t)(slope.value - gained) * slope.variance / both);
    slope.variance = slope.variance * variance / both;
    return slope;
}

/* From -1, surely too deep, to 2, far too shallow. */
static int32_t verdict_on(const struct qdi_steer *steer, struct slope slope, int32_t sensitivity)
{
    int32_t usual =
        qdi_log_clamp(qdi_exp(qdi_log(SOFT_AIM) - steer->progress.softness), LEAST_AIM, AIM);
    int32_t aim = qdi_exp(qdi_log((uint32_t)usual) + sensitivity * URGENT_AIM / ONE);
    int64_t verdict =
        (int64_t)aim * (slope.value - aim) * ONE / (int64_t)(slope.variance + qdi_square(aim));

    return qdi_log_clamp((int32_t)verdict, -ONE, 2 * ONE);
}

static void adapt_stride(struct qdi_steer *steer, int32_t verdict)
{
    int32_t sure = qdi_log_min(verdict, ONE);
    int32_t change = sure * (MOMENTUM * steer->trend - SETTLING * sure) / ONE / ONE;
    int32_t least =
        qdi_log_min(qdi_log(LEAST_STRIDE) + steer->progress.softness * SOFT_STRIDE / ONE,
                    qdi_log(FIRST_STRIDE));

    steer->progress.stride =
        (int16_t)qdi_log_clamp(steer->progress.stride + change, least, qdi_log(MOST_STRIDE));
    steer->trend = (steer->trend + sure) / 2;
}

static int32_t judge(struct qdi_steer *steer, const struct qdi_cycle *cycle, int32_t sensitivity)
{
    if (!cycle->swing)
        return CREEP;
    /* Noise comes in spells, so a cycle's own counts for as much as the usual. */
    uint64_t variance = (steer->noise / cycle->samples + qdi_square(cycle->noise)) / 2;
    struct slope slope = {slope_of(cycle), slope_variance(variance, cycle->swing)};
    int32_t verdict = verdict_on(steer, check_against_gain(steer, cycle, slope), sensitivity);

    adapt_stride(steer, verdict);
    /* Bursts give few cycles, and in doubt a slower burst is the greater harm. */
    if (cycle->bursty)
        verdict += (int32_t)(BENEFIT_OF_DOUBT * slope.variance / (slope.variance + VAGUE));
    return verdict;
}

/* Compares a cycle with the last, to follow the softness and to notice a change in the device. */
static void follow(struct qdi_steer *steer, const struct qdi_cycle *cycle)
{
    const struct qdi_cycle *last = &steer->last;
    int32_t moved = cycle->depth - last->depth;
    /* Any gain from nothing to the whole change in depth is explained by that. */
    int32_t unexplained =
        qdi_log_max(qdi_log_abs(cycle->rate - last->rate - moved / 2) - qdi_log_abs(moved) / 2, 0);
    bool jumped = unexplained > JUMP + 3 * qdi_root(steer->noise / cycle->samples + steer->wander);
    int32_t softness = steer->progress.softness + (jumped ? 0 : cycle->latency - last->latency);
    /* Or the luckiest cycle would come to stand for the lowest latency. */
    int32_t luck = qdi_root(2 * steer->noise / cycle->samples);

    steer->progress.softness =
        (int16_t)qdi_log_clamp(softness, -qdi_log_min(luck, JUMP), INT16_MAX);
    steer->wander =
        (steer->wander * (TRAILING_CYCLES - 1) + qdi_square(qdi_log_min(unexplained, JUMP))) /
        TRAILING_CYCLES;
    int32_t cycles = jumped ? 1 : TRAILING_CYCLES;
    steer->trailing_depth += (cycle->depth - steer->trailing_depth) / cycles;
    steer->trailing_rate += (cycle->rate - steer->trailing_rate) / cycles;
    if (jumped)
        qdi_steer_doubt(steer);
}

int32_t qdi_steer(struct qdi_steer *steer, const struct qdi_cycle *cycle, int32_t sensitivity)
{
    if (!steer->cycles && !steer->trailing_depth)
        qdi_steer_compare_with(steer, cycle->depth, cycle->rate);
    learn_noise(steer, cycle);
    int32_t verdict = judge(steer, cycle, sensitivity);
    if (steer->cycles)
        follow(steer, cycle);
    steer->last = *cycle;
    steer->cycles += steer->cycles < UINT32_MAX;
    return qdi_log_min(qdi_exp(steer->progress.stride) * verdict / ONE, MOST_RISE);
}
