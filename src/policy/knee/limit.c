/* Weighs what each period shows, and keeps the centre of the swing at the likely knee. */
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
/* It may fall to this far below the belief's `high`, so that noise cannot drag it down. */
#define FALL QDI_PERCENT(55)
#define MOST_FALL QDI_PERCENT(64)
/* Where a queue hits urgent requests harder, the centre is lower by this power of how much. */
#define CAUTION_PERCENT 7
/* Under an overload it rises by the excess of arrivals and this more, to clear the backlog. */
#define CATCHING_UP QDI_PERCENT(9)
#define MOST_CATCHING_UP QDI_PERCENT(70)
/* A limit that has come down to a queue stays there until other hosts can have fallen into step. */
#define HOLD_PERIODS 64
/* A load this far under the centre is faster because it is light, and says nothing of a change. */
#define LIGHT_LOAD (2 * QDI_OCTAVE)

void qdi_limit_start(struct qdi_limit *limit, uint32_t level, uint32_t guess)
{
    limit->level = level;
    limit->centre = qdi_log(level);
    limit->climbing = true;
    limit->hold = 0;
    qdi_slack_start(&limit->slack);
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

static void set_swing(struct qdi_limit *limit, int32_t sensitivity)
{
    uint64_t variance = (uint64_t)limit->meter.scatter + limit->trust.noise / 2;

    limit->swing =
        qdi_swing_about(&limit->belief, limit->centre, limit->unit, variance, sensitivity);
}

/* The least that the centre may be, where waiting for proof would cost too much. */
static int32_t least_centre(const struct qdi_limit *limit, const struct qdi_conditions *conditions)
{
    int32_t rise = qdi_log_min(conditions->overload + CATCHING_UP, MOST_CATCHING_UP);
    int32_t least = conditions->sure_rise > 0 ? limit->centre + conditions->sure_rise : INT32_MIN;

    if (conditions->overload)
        least = qdi_log_max(least, qdi_log_min(limit->centre + rise, limit->belief.high));
    return least;
}

static void aim(struct qdi_limit *limit, const struct qdi_conditions *conditions)
{
    int32_t knee = limit->belief.middle - conditions->sensitivity * CAUTION_PERCENT / 100;
    int32_t fall = qdi_log_clamp(limit->centre - limit->belief.high + FALL, FALL / 4, MOST_FALL);
    int32_t centre = qdi_log_clamp(knee, limit->centre - fall,
                                   limit->centre + most_rise(limit, conditions->timing.phase));
    int32_t unit = qdi_log(limit->unit);

    if (limit->hold) {
        limit->hold--;
        centre = qdi_log_min(centre, limit->ceiling);
    }
    centre = qdi_log_max(centre, least_centre(limit, conditions));
    /* It may sink a little below the least depth, or every crest would be above that. */
    limit->centre = qdi_log_clamp(centre, unit + qdi_log(conditions->least) - QDI_PERCENT(10),
                                  unit + qdi_log(conditions->most));
    set_swing(limit, conditions->sensitivity);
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
        qdi_slack_note_latency(&limit->slack, reading->trip);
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
    const struct qdi_swing *swing = &limit->swing;
    int32_t units = qdi_exp(swing->low + (swing->high - swing->low) * height / QDI_WAVE_HEIGHT);

    if (!limit->climbing)
        limit->level = qdi_narrow((uint64_t)units * limit->unit);
}

bool qdi_limit_add_unmet(struct qdi_limit *limit, uint32_t depth, uint64_t latency_ns)
{
    enum qdi_slack_verdict verdict = qdi_slack_add(&limit->slack, depth, limit->unit, latency_ns);

    if (verdict == QDI_SLACK_UNSURE)
        return false;
    int32_t peak = qdi_log(limit->slack.peak);
    if (verdict == QDI_SLACK_QUEUED)
        limit->hold = HOLD_PERIODS;
    if (verdict == QDI_SLACK_QUEUED ||
        (verdict == QDI_SLACK_FASTER && peak > limit->centre - LIGHT_LOAD))
        qdi_belief_start(&limit->belief, peak);
    if (limit->belief.low >= peak)
        return false;
    limit->climbing = false;
    limit->started = true;
    limit->ceiling = peak - QDI_AMPLITUDE;
    limit->centre = qdi_log_min(limit->centre, limit->ceiling);
    set_swing(limit, 0);
    return true;
}
