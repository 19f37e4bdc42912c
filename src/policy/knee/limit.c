/* Keeps the swing about the likely knee, and decides how wide it is. */
#include "policy/knee/limit.h"

/* Two periods must be this far apart in depth to show a slope. */
#define OTHER_DEPTH QDI_PERCENT(4)
/* A change in throughput that depth cannot explain, by this and so many deviations, is a jump. */
#define JUMP QDI_PERCENT(9)
#define JUMP_DEVIATIONS 4
/* The odds of a change in a cycle of USUAL_AGE pairs. They go with the root of that number. */
#define DRIFT_ODDS (QDI_EVEN_ODDS / 16)
#define JUMP_ODDS (QDI_EVEN_ODDS / 550)
#define USUAL_AGE 200
#define MOST_AGE 800
/* Other hosts raise the noise to over this many times the scatter, and move the knee more often. */
#define CROWDED_NOISE 6
#define CROWDED_DRIFT 3

/* One mistake upward can spoil a p99, and hosts that are not yet in step all see room above. */
#define MOST_RISE QDI_PERCENT(8)
/* It may fall to this far below where the knee is at most, so that noise cannot drag it down. */
#define FALL QDI_PERCENT(50)
#define MOST_FALL QDI_PERCENT(64)
/* Where a queue hits urgent requests harder, the centre is lower by this power of how much. */
#define CAUTION_PERCENT 7
/* The swing either way. Scattered latencies need this part of their deviation more, and hide it. */
#define AMPLITUDE QDI_PERCENT(23)
#define NOISY_AMPLITUDE_PERCENT 24
#define MOST_AMPLITUDE QDI_PERCENT(33)
/*
 * It falls with this power of the depth, above 4: on a shared device, deeper hosts then lose at the
 * crest and give way. It falls likewise with the sensitivity of urgent requests.
 */
#define NARROWING_PERCENT 38
#define WIDEST_DEPTH (2 * QDI_OCTAVE)
/* The trough is rounded up to a whole request, unless it is within this many 16ths of the last. */
#define ROUNDING 3
/* Up to this many requests, each must gain this much. A chance of this much counts as sure. */
#define FEW 2
#define WORTH_A_REQUEST QDI_PERCENT(8)
#define SURE_PERCENT 75

/* A spell is this many requests and four round trips. */
#define SPELL_REQUESTS 120
/* This much over the calm latency may be a queue. Each look for one raises the calm as much. */
#define QUEUEING QDI_PERCENT(40)
#define HOLD_PERIODS 64

void qdi_limit_start(struct qdi_limit *limit, uint32_t level, uint32_t guess)
{
    limit->level = level;
    limit->centre = qdi_log(level);
    limit->climbing = true;
    limit->spell = (struct qdi_spell){.calm = INT32_MAX / 2};
    qdi_climb_start(&limit->climb, level);
    qdi_belief_start(&limit->belief, qdi_log(guess));
}

/*
 * Noise far beyond the scatter of latencies is the doing of other hosts. Then only the swing, which
 * all make together, shows the device's curve: a move of the centre takes from them, and so always
 * seems to gain. So the centre rises only between cycles, and what such a move shows is left out.
 */
static bool is_crowded(const struct qdi_limit *limit)
{
    return limit->trust.noise >
           (uint64_t)limit->meter.scatter * CROWDED_NOISE + QDI_FULL_VARIANCE / 20;
}

static bool is_telling(const struct qdi_limit *limit, enum qdi_phase phase)
{
    int32_t moved = limit->centre - limit->centres[1];

    return !is_crowded(limit) || phase == QDI_CLIMB || phase == QDI_CREST || moved < -FALL / 3 ||
           (phase == QDI_TROUGH && qdi_log_abs(moved) < OTHER_DEPTH);
}

static int32_t most_rise(const struct qdi_limit *limit, enum qdi_phase phase)
{
    uint32_t requests = (uint32_t)qdi_max(limit->level / limit->unit, 1);
    int32_t one_more = qdi_log(requests + UINT64_C(1)) - qdi_log(requests);

    /* Among few, a whole request is added at once if the knee is surely that far above. */
    if (!is_crowded(limit))
        return qdi_log_max(qdi_log_min(limit->belief.low - limit->centre, one_more), MOST_RISE);
    return phase == QDI_FALL || phase == QDI_CLIMB ? 4 * MOST_RISE : 0;
}

static void weigh(struct qdi_belief *belief, struct qdi_comparison seen)
{
    int32_t change = seen.to - seen.from;
    /* Any gain from nothing to the whole change in depth is explained by that. */
    int32_t unexplained = qdi_log_abs(seen.gain - change / 2) - qdi_log_abs(change / 2);

    if (unexplained > JUMP + JUMP_DEVIATIONS * qdi_root(seen.variance))
        qdi_belief_age(belief, 0, QDI_EVEN_ODDS);
    else if (qdi_log_abs(change) > OTHER_DEPTH)
        qdi_belief_weigh(belief, seen);
}

static void age(struct qdi_limit *limit)
{
    uint32_t sixteenths =
        (uint32_t)qdi_root(qdi_min(limit->age, MOST_AGE * UINT64_C(16)) * 16 / USUAL_AGE);

    qdi_belief_age(&limit->belief,
                   DRIFT_ODDS * sixteenths / 16 * (is_crowded(limit) ? CROWDED_DRIFT : 1),
                   JUMP_ODDS * sixteenths / 16);
    limit->age = 0;
}

static int32_t amplitude(const struct qdi_limit *limit, int32_t requests, int32_t sensitivity)
{
    int32_t deviation = qdi_root(qdi_min(limit->meter.scatter, UINT64_C(2) * QDI_FULL_VARIANCE));
    int32_t widest = AMPLITUDE + deviation * NOISY_AMPLITUDE_PERCENT / 100;
    int32_t excess = qdi_log_max(requests - WIDEST_DEPTH, 0) + sensitivity;

    return qdi_log_min(qdi_exp(qdi_log((uint32_t)widest) - excess * NARROWING_PERCENT / 100),
                       MOST_AMPLITUDE);
}

/* The chance, in percent, that one request more than `count` would gain enough. */
static uint32_t worth_another(const struct qdi_limit *limit, uint32_t count)
{
    int32_t unit = qdi_log(limit->unit);

    return qdi_belief_chance(&limit->belief, unit + qdi_log(count), unit + qdi_log(count + 1),
                             WORTH_A_REQUEST);
}

static void set_range(struct qdi_limit *limit, int32_t sensitivity)
{
    int32_t requests = limit->centre - qdi_log(limit->unit);
    int32_t swing = amplitude(limit, requests, sensitivity);
    uint32_t low = (uint32_t)qdi_exp(requests - swing + 4 * QDI_OCTAVE) + 15 - ROUNDING;
    uint32_t high = (uint32_t)qdi_exp(requests + swing + 4 * QDI_OCTAVE);

    low /= 16;
    high /= 16;
    /* A step of one among few costs much, so it is taken only while its worth is in doubt. */
    if (high <= qdi_max(low, FEW)) {
        low = (uint32_t)qdi_log_max(qdi_exp(requests + 4 * QDI_OCTAVE) / 16, 1);
        low += worth_another(limit, low) > SURE_PERCENT;
        high = low + (worth_another(limit, low) > 100 - SURE_PERCENT);
        low -= high == low && low > 1 && worth_another(limit, low - 1) <= SURE_PERCENT;
    }
    limit->low = qdi_log(low);
    limit->high = qdi_log(high);
}

static void aim(struct qdi_limit *limit, const struct qdi_conditions *conditions)
{
    int32_t knee = limit->belief.middle - conditions->sensitivity * CAUTION_PERCENT / 100;
    int32_t fall = qdi_log_clamp(limit->centre - limit->belief.high + FALL, FALL / 4, MOST_FALL);
    int32_t centre = qdi_log_clamp(knee, limit->centre - fall,
                                   limit->centre + most_rise(limit, conditions->timing.phase));
    int32_t unit = qdi_log(limit->unit);

    if (limit->spell.hold) {
        limit->spell.hold--;
        centre = qdi_log_min(centre, limit->spell.ceiling);
    }
    if (conditions->sure_rise > 0)
        centre = qdi_log_max(centre, limit->centre + conditions->sure_rise);
    /* It may sink a little below the least depth, or every crest would be above that. */
    limit->centre = qdi_log_clamp(centre, unit + qdi_log(conditions->least) - QDI_PERCENT(10),
                                  unit + qdi_log(conditions->most));
    set_range(limit, conditions->sensitivity);
}

void qdi_limit_learn(struct qdi_limit *limit, const struct qdi_reading *reading,
                     const struct qdi_conditions *conditions)
{
    uint32_t scatter = limit->meter.scatter;

    limit->started = true;
    limit->age += reading->pairs;
    qdi_belief_follow(&limit->belief, reading->depth + QDI_OCTAVE / 4);
    if (reading->pairs) {
        struct qdi_comparison seen =
            qdi_trust_compare(&limit->trust, reading, &conditions->timing, scatter);
        if (is_telling(limit, conditions->timing.phase))
            weigh(&limit->belief, seen);
    }
    limit->centres[1] = limit->centres[0];
    limit->centres[0] = limit->centre;
    if (conditions->timing.phase == QDI_FALL) {
        age(limit);
        limit->spell.calm = qdi_log_min(limit->spell.calm, reading->trip);
    }
    if (limit->climbing) {
        limit->centre = reading->depth;
        limit->climbing = !qdi_climb_is_over(&limit->climb, reading, scatter, &limit->belief);
    } else if (reading->novel) {
        qdi_limit_start(limit, limit->level, limit->level);
    }
    aim(limit, conditions);
}

void qdi_limit_swing(struct qdi_limit *limit, int32_t height)
{
    int32_t units = qdi_exp(limit->low + (limit->high - limit->low) * height / QDI_WAVE_HEIGHT);

    if (!limit->climbing)
        limit->level = qdi_narrow((uint64_t)units * limit->unit);
}

/*
 * A limit that holds nothing back learns nothing, though a queue may stand in the device. If the
 * latency says so, the limit stays under the load for long enough for other hosts to fall into
 * step.
 */
static QDI_NOINLINE bool end_spell(struct qdi_limit *limit)
{
    struct qdi_spell *spell = &limit->spell;
    int32_t latency = qdi_log(spell->latency_ns) - qdi_log(spell->samples);
    int32_t peak = qdi_log(spell->peak);

    spell->count = 0;
    spell->calm = qdi_log_min(spell->calm, latency);
    if (spell->peak <= limit->unit)
        return false;
    if (latency > spell->calm + QUEUEING) {
        spell->calm += QUEUEING;
        spell->hold = HOLD_PERIODS;
        qdi_belief_start(&limit->belief, peak);
    }
    if (limit->belief.low >= peak)
        return false;
    limit->climbing = false;
    limit->started = true;
    spell->ceiling = peak - AMPLITUDE;
    limit->centre = qdi_log_min(limit->centre, spell->ceiling);
    set_range(limit, 0);
    return true;
}

bool qdi_limit_add_unmet(struct qdi_limit *limit, uint32_t depth, uint64_t latency_ns)
{
    struct qdi_spell *spell = &limit->spell;

    if (!spell->count)
        spell->latency_ns = spell->peak = spell->samples = 0;
    spell->peak = (uint32_t)qdi_max(spell->peak, depth);
    spell->latency_ns += latency_ns;
    spell->samples++;
    return ++spell->count >= SPELL_REQUESTS &&
           (uint64_t)(spell->count - SPELL_REQUESTS) / 4 * limit->unit >= spell->peak &&
           end_spell(limit);
}
