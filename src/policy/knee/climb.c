/* Each reply that is no slower than the first ones makes room for about one more request. */
#include "policy/knee/climb.h"

#include "util/math.h"

#define LATENCY_UNIT_NS 16
#define GENTLE_STEP_PERCENT 75
#define BOLD_STEP_PERCENT 125
/* A reply makes no room if it is slower by this, and by half the deviation of single latencies. */
#define SLOW QDI_PERCENT(28)
/* Nor if the level is this many times what was in flight, when it was sent. */
#define MOST_GROWTH 3
/* The climb ends when the latency of a period is up by this, beyond so many deviations. */
#define RISE QDI_PERCENT(21)
#define RISE_DEVIATIONS_PERCENT 150
/* Or by half that, once it has doubled, if the knee is most likely no more than this much higher.
 */
#define NEAR QDI_PERCENT(20)
#define NEAR_SAMPLES 8
/* Or when it has got no deeper for this many periods, as when the other limit is in the way. */
#define MOST_STALLED 8
/* The calm latency is the mean of this part of the first window, within these counts. */
#define CALM_PERCENT 65
#define LEAST_CALM 2
#define MOST_CALM 64
/* Requests that are sent together queue about as they would under a steady depth this much lower.
 */
#define CLUMP QDI_PERCENT(55)
#define CLUMP_ERROR QDI_PERCENT(20)
/* A request that never returns is made up for by this many later ones. */
#define PATIENCE 32

void qdi_climb_start(struct qdi_climb *climb, uint32_t level)
{
    *climb = (struct qdi_climb){.first_level = level};
}

/* Returns true for a reply that took much of the round. Cache hits would else feed on themselves.
 */
static bool count_round(struct qdi_climb *climb, uint32_t level, const struct qdi_measured *reply,
                        uint64_t now_ns)
{
    const qd_window_sample *sample = reply->sample;

    /* Between replies that come together, what has just been sent would be mistaken for older. */
    if (!climb->awaited && now_ns != climb->last_ns) {
        climb->round_ns = now_ns;
        uint64_t count = qdi_min(sample->in_flight, level / reply->size);
        climb->awaited = qdi_narrow(qdi_sub(count - count / 8, 1) * PATIENCE);
    }
    bool awaited = sample->latency_ns > now_ns - climb->round_ns;
    climb->last_ns = now_ns;
    climb->awaited =
        sample->held_back ? (uint32_t)qdi_sub(climb->awaited, awaited ? PATIENCE : 1) : 0;
    return sample->latency_ns > (now_ns - climb->round_ns) / 2;
}

/* Returns the logarithm of how much slower than the calm the reply was. */
static int32_t record(struct qdi_climb *climb, const struct qdi_measured *reply)
{
    struct qdi_calm *calm = &climb->calm[reply->kind];
    uint32_t latency = qdi_narrow(reply->sample->latency_ns / LATENCY_UNIT_NS + 1);
    uint64_t wanted = LEAST_CALM + (uint64_t)climb->first_level * CALM_PERCENT / 100 / reply->size;

    /* If the climb has halted and yet no rise is sure, the first replies were just lucky. */
    if (calm->count < (climb->stalled > 1 ? MOST_CALM : qdi_min(wanted, MOST_CALM))) {
        uint64_t sum = (uint64_t)calm->latency * calm->count + latency;
        calm->latency = (uint32_t)(sum / ++calm->count);
    }
    if (reply->met_limit) {
        climb->latencies += latency;
        climb->calm_latencies += calm->latency;
        climb->calm_count = calm->count;
    }
    return qdi_log(latency) - qdi_log(calm->latency);
}

uint32_t qdi_climb_step(struct qdi_climb *climb, uint32_t level, const struct qdi_measured *reply,
                        uint32_t scatter, bool gently, uint64_t now_ns)
{
    bool lasted = count_round(climb, qdi_narrow(qdi_max(level, reply->size)), reply, now_ns);

    level = (uint32_t)qdi_max(level, reply->size);
    /* It was sent before the climb, under a far higher limit. */
    if (reply->depth / MOST_GROWTH > level)
        return level;
    bool slow = record(climb, reply) > SLOW + qdi_root(scatter) / 2;
    if (slow || !lasted || reply->sample->overdue ||
        !(reply->met_limit || reply->sample->held_back) ||
        level / MOST_GROWTH >= qdi_max(reply->depth, climb->first_level))
        return level;
    climb->owed += gently ? GENTLE_STEP_PERCENT : BOLD_STEP_PERCENT;
    uint64_t requests = climb->owed / 100;
    climb->owed %= 100;
    return qdi_narrow(level + requests * reply->size);
}

bool qdi_climb_is_over(struct qdi_climb *climb, const struct qdi_reading *reading, uint32_t scatter,
                       struct qdi_belief *belief)
{
    int32_t rise = qdi_log(climb->latencies) - qdi_log(climb->calm_latencies);
    int32_t from = qdi_log(climb->first_level) - CLUMP;
    uint64_t variance =
        (uint64_t)scatter / reading->samples + scatter / qdi_max(climb->calm_count, 1);

    climb->latencies = climb->calm_latencies = 0;
    climb->stalled = reading->depth > climb->deepest ? 0 : climb->stalled + 1;
    climb->deepest = qdi_log_max(climb->deepest, reading->depth);
    bool near = rise > RISE / 2 && reading->samples >= NEAR_SAMPLES &&
                reading->depth > from + CLUMP + QDI_OCTAVE && belief->high < reading->depth + NEAR;
    if (rise <= RISE + qdi_root(variance) * RISE_DEVIATIONS_PERCENT / 100)
        return near || climb->stalled >= MOST_STALLED;
    if (reading->depth > from)
        qdi_belief_weigh(belief,
                         (struct qdi_comparison){from, reading->depth, reading->depth - from - rise,
                                                 qdi_narrow(variance + qdi_square(CLUMP_ERROR))});
    return true;
}
