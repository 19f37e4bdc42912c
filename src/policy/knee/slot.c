/* A slot lets the device settle, and then measures two halves, whose difference is noise. */
#include "policy/knee/slot.h"

#include "util/math.h"

/* On most devices this many bytes take about as long as a request does in itself. */
#define REQUEST_BYTES 32768
/* Enough for a cache with 97% hits. */
#define MOST_SCATTER (UINT64_C(32) * QDI_FULL_VARIANCE)
/* The variance that each step of a mix's spacing adds, in 64ths, if cost goes by size alone. */
#define MIXING 12
/* A slot's samples: the least, the most that is always worth taking, and the most. */
#define LEAST_SAMPLES 12
#define ENOUGH_SAMPLES 200
#define MOST_SAMPLES 1600
/* Where latencies scatter by 100%, a slot lasts this many more round trips. */
#define SCATTERED_TRIPS 4

/* Requests from before a change of depth are awaited for at most this many round trips. */
#define PATIENCE 40

/* Neighbouring differences share a slot, so each is worth less than it seems. */
#define CAUTION QDI_PERCENT(45)
/*
 * A long queue evens out latencies, so they may hide service times that scatter by up to the first
 * of these. Latencies that scatter by the second come from a device that reorders, and its
 * throughput can be noisier still by the third. Any more noise is wander.
 */
#define MOST_HIDDEN (QDI_FULL_VARIANCE * 3 / 4)
#define SCATTERED (QDI_FULL_VARIANCE * 2 / 5)
#define MOST_SCALE (3 * QDI_OCTAVE)
#define LEAST_WANDER (2 * qdi_log(QDI_PERCENT(1)))
#define FIRST_WANDER (2 * qdi_log(QDI_PERCENT(2)))
#define MOST_WANDER (2 * qdi_log(QDI_PERCENT(25)))
/* The noise moves by this much for each time that a difference is as large again as expected. */
#define LEARNING QDI_PERCENT(15)
/* A change at one depth is no noise if its square is this many times the usual. */
#define JUMP 16

void qdi_slot_reset(struct qdi_slot *slot, uint32_t scatter)
{
    slot->noise = (struct qdi_noise){.scatter = scatter, .wander = FIRST_WANDER};
}

/*
 * Requests that were sent at the old depth must come back first. However many replies that takes
 * says how long this device needs, which is more where it reorders or has a cache. A deeper window
 * takes longer in proportion.
 */
void qdi_slot_unsettle(struct qdi_slot *slot, uint32_t from, uint32_t to, uint32_t in_flight,
                       uint64_t now_ns)
{
    uint32_t others = (uint32_t)qdi_sub(in_flight, 1);

    slot->changed_ns = now_ns;
    slot->old = others - others / 32;
    slot->patience = qdi_narrow((uint64_t)in_flight * PATIENCE);
    slot->settling = 16;
    slot->settling_each = (uint32_t)qdi_clamp((uint64_t)to * 19 / from, 19, 64) - 16;
}

void qdi_slot_settle(struct qdi_slot *slot, const qd_window_sample *sample, uint64_t now_ns)
{
    /* No more can be awaited than are in flight, whatever was said then. */
    slot->old = (uint32_t)qdi_min(slot->old, sample->in_flight);
    slot->patience = (uint32_t)qdi_min(slot->patience, (uint64_t)sample->in_flight * 4 * PATIENCE);
    if (slot->old && slot->patience) {
        slot->old -= now_ns - sample->latency_ns <= slot->changed_ns;
        slot->patience--;
        slot->settling = qdi_narrow((uint64_t)slot->settling + slot->settling_each);
    } else {
        slot->settling = sample->held_back ? (uint32_t)qdi_sub(slot->settling, 16) : 0;
    }
}

/* Whole round trips, since replies may come in lumps that repeat with each. */
void qdi_slot_open(struct qdi_slot *slot, uint32_t depth, uint32_t samples)
{
    uint64_t least = depth + qdi_scale(depth, (uint64_t)slot->noise.scatter * SCATTERED_TRIPS,
                                       QDI_FULL_VARIANCE);
    uint64_t half = qdi_max(qdi_max(samples, least), LEAST_SAMPLES) / 2;

    slot->quota = qdi_narrow((half + depth - 1) / depth * depth);
    slot->tally = slot->half = (struct qdi_tally){.count = 0};
}

static int32_t depth_of(const struct qdi_tally *tally, uint32_t depth)
{
    if (!tally->held_ns)
        return qdi_log(depth);
    int32_t seen =
        qdi_log(qdi_sub(tally->in_flight_ns, tally->urgent_ns)) - qdi_log(tally->held_ns);
    return qdi_log_clamp(seen, qdi_log(depth) - 2 * QDI_OCTAVE, qdi_log(depth) + 4 * QDI_OCTAVE);
}

static uint32_t scatter_of(const struct qdi_tally *tally)
{
    int32_t mean = qdi_log(tally->latency_ns) - qdi_log(tally->count);
    int32_t square =
        qdi_log(tally->squares) - qdi_log(tally->count) + 2 * QDI_COARSE_SHIFT * QDI_OCTAVE;
    uint64_t ratio = (uint64_t)qdi_exp(qdi_log_max(square - 2 * mean, 0) + 10 * QDI_OCTAVE);

    return (uint32_t)qdi_min((ratio - 1024) * QDI_FULL_VARIANCE / 1024, MOST_SCATTER);
}

/*
 * Little's law gives a rate that holds within a burst, and when replies come in lumps. But where
 * latencies scatter it is slow to forget the last depth, and counting replies does better.
 */
static int32_t rate_of(const struct qdi_tally *tally, uint32_t depth, uint32_t scatter, bool steady)
{
    int32_t work = qdi_log(qdi_add(tally->bytes, (uint64_t)tally->count * REQUEST_BYTES));
    int32_t rate = work + depth_of(tally, depth) - qdi_log(tally->latency_ns);

    if (steady && tally->held_ns) {
        int64_t counted = work - qdi_log(tally->held_ns);
        rate += (int32_t)((counted - rate) * scatter / (scatter + QDI_FULL_VARIANCE / 2));
    }
    return rate;
}

/* Much of what was in flight has not come back: it may have seen only the hits of a cache. */
static bool is_incomplete(const struct qdi_tally *tally)
{
    return tally->latency_ns < qdi_sub(tally->in_flight_ns, tally->urgent_ns) / 5 * 3;
}

bool qdi_slot_close(struct qdi_slot *slot, uint32_t depth, uint32_t run, struct qdi_point *point)
{
    const struct qdi_tally *first = &slot->half;
    const struct qdi_tally *second = &slot->tally;
    struct qdi_noise *noise = &slot->noise;

    if (!first->count && run > second->count && is_incomplete(second) &&
        slot->quota < MOST_SAMPLES) {
        slot->quota *= 2;
        slot->tally = (struct qdi_tally){.count = 0};
        return false;
    }
    if (!first->count) {
        slot->half = slot->tally;
        slot->tally = (struct qdi_tally){.count = 0};
        return false;
    }
    struct qdi_tally both = {first->latency_ns + second->latency_ns,
                             first->squares + second->squares,
                             first->bytes + second->bytes,
                             first->held_ns + second->held_ns,
                             first->in_flight_ns + second->in_flight_ns,
                             first->urgent_ns + second->urgent_ns,
                             first->count + second->count};
    bool steady = run > both.count;
    /* One stall must not pass for scatter. */
    uint64_t scatter =
        qdi_min(scatter_of(&both), (uint64_t)noise->scatter * 4 + QDI_FULL_VARIANCE / 4);
    noise->scatter = (uint32_t)((noise->scatter + scatter) / 2);
    qdi_noise_learn(noise,
                    rate_of(first, depth, noise->scatter, steady) -
                        rate_of(second, depth, noise->scatter, steady),
                    first->count, second->count);
    *point = (struct qdi_point){.depth = qdi_log_max(depth_of(&both, depth), qdi_log(depth)),
                                .rate = rate_of(&both, depth, noise->scatter, steady),
                                .latency = qdi_log(both.latency_ns) - qdi_log(both.count),
                                .samples = both.count};
    return true;
}

void qdi_noise_expect_mix(struct qdi_noise *noise, uint64_t bytes, uint32_t spacing)
{
    uint64_t by_size = qdi_scale(QDI_PERCENT(100), bytes, bytes + REQUEST_BYTES);

    noise->mixing =
        (uint32_t)qdi_min(by_size * by_size * (spacing - 1) * MIXING / 64, MOST_SCATTER);
}

static uint32_t plain_scatter(const struct qdi_noise *noise)
{
    return noise->scatter + noise->mixing + QDI_FULL_VARIANCE / 256;
}

uint32_t qdi_noise_scatter(const struct qdi_noise *noise)
{
    return (uint32_t)qdi_exp(qdi_log(plain_scatter(noise)) + noise->scale + CAUTION);
}

uint32_t qdi_noise_longest(const struct qdi_noise *noise)
{
    int32_t samples = qdi_exp(qdi_log(qdi_noise_scatter(noise)) + 2 * QDI_OCTAVE - noise->wander);

    return (uint32_t)qdi_log_clamp(samples, ENOUGH_SAMPLES, MOST_SAMPLES);
}

uint64_t qdi_noise_between(const struct qdi_noise *noise, uint32_t samples, uint32_t other_samples)
{
    uint64_t scatter = qdi_noise_scatter(noise);

    return scatter / samples + scatter / other_samples + (uint64_t)qdi_exp(noise->wander);
}

/* The two kinds of noise each take the blame for a surprise in proportion to their size. */
bool qdi_noise_learn(struct qdi_noise *noise, int32_t difference, uint32_t samples,
                     uint32_t other_samples)
{
    uint64_t expected = qdi_noise_between(noise, samples, other_samples);
    uint64_t seen = qdi_square(difference);
    int32_t step =
        (int32_t)qdi_min(seen * LEARNING * 3 / 2 / expected, (uint64_t)5 * LEARNING) - LEARNING;
    int32_t most_scale = qdi_log_max(qdi_log(MOST_HIDDEN) - qdi_log(plain_scatter(noise)),
                                     noise->scatter < SCATTERED ? 0 : MOST_SCALE);
    bool unexplained = step > 0 && noise->scatter < SCATTERED && noise->scale >= most_scale;
    int32_t wander_step =
        unexplained ? step : (int32_t)((int64_t)step * qdi_exp(noise->wander) / (int64_t)expected);
    bool jumped = seen > JUMP * qdi_max(expected, noise->jumps) + qdi_square(QDI_PERCENT(10));

    noise->wander = qdi_log_clamp(noise->wander + wander_step, LEAST_WANDER, MOST_WANDER);
    noise->scale = qdi_log_clamp(noise->scale + step - wander_step, -MOST_SCALE, most_scale);
    noise->jumps = (noise->jumps * 31 + seen) / 32;
    return jumped;
}
