/* Each reply that is no slower than the first ones makes room for more. */
#include "policy/knee/climb.h"

#include "util/math.h"

#define LATENCY_UNIT_NS 16
/* The room that a reply makes, in percent of its size. */
#define GENTLE_STEP_PERCENT 75
#define BOLD_STEP_PERCENT 125
/* A reply makes no room if it is slower by this, and by half the deviation of single latencies. */
#define SLOW QDI_PERCENT(28)
/* Nor if the level is this many times what was in flight, when it was sent. */
#define MOST_GROWTH 3
/* The climb ends when the latency of a period is up by this, beyond so many deviations. */
#define RISE QDI_PERCENT(19)
#define RISE_DEVIATIONS_PERCENT 150
/* Or when it has got no deeper for this many periods, as when the other limit is in the way. */
#define MOST_STALLED 8
/* The calm latency is the mean of this part of the first window, within these counts. */
#define CALM_PERCENT 55
#define LEAST_CALM 2
#define MOST_CALM 64
/* The first window meets an idle device, and so queues as a steady depth this much lower would. */
#define IDLE_START QDI_PERCENT(50)
#define IDLE_START_ERROR QDI_PERCENT(20)
/* A round does not wait for this part of its requests. */
#define STRAGGLERS_PART 10

void qdi_climb_start(struct qdi_climb *climb, uint32_t level)
{
    *climb = (struct qdi_climb){.first_level = level};
}

bool qdi_round_add(struct qdi_round *round, const qd_window_sample *sample, uint32_t limit,
                   uint64_t now_ns)
{
    /* Between replies that come together, what has just been sent would be mistaken for older. */
    if (!round->awaited && now_ns != round->last_ns) {
        uint64_t count = qdi_min(sample->in_flight, limit);
        round->start_ns = now_ns;
        round->awaited = qdi_sub(count - count / STRAGGLERS_PART, 1);
    }
    uint64_t age_ns = now_ns - round->start_ns;
    round->last_ns = now_ns;
    round->awaited = sample->held_back ? qdi_sub(round->awaited, sample->latency_ns > age_ns) : 0;
    return sample->latency_ns > age_ns / 2;
}

/* Returns the logarithm of how much slower than the calm the reply was. */
static int32_t record(struct qdi_climb *climb, const struct qdi_measured *reply)
{
    uint32_t *calm = &climb->calm[reply->kind];
    uint16_t *count = &climb->calm_counts[reply->kind];
    uint32_t latency = qdi_narrow(reply->sample->latency_ns / LATENCY_UNIT_NS + 1);
    uint64_t wanted = LEAST_CALM + (uint64_t)climb->first_level * CALM_PERCENT / 100 / reply->size;

    if (*count < qdi_min(wanted, MOST_CALM)) {
        uint64_t sum = (uint64_t)*calm * *count + latency;
        *calm = (uint32_t)(sum / ++*count);
    }
    if (reply->met_limit) {
        climb->latencies += latency;
        climb->calm_latencies += *calm;
        climb->calm_count = *count;
    }
    return qdi_log(latency) - qdi_log(*calm);
}

uint32_t qdi_climb_step(struct qdi_climb *climb, uint32_t level, const struct qdi_measured *reply,
                        uint32_t scatter, bool lasted, bool gently)
{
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
    int32_t from = qdi_log(climb->first_level) - IDLE_START;
    uint64_t variance =
        (uint64_t)scatter / reading->samples + scatter / qdi_max(climb->calm_count, 1);

    climb->latencies = climb->calm_latencies = 0;
    climb->stalled = reading->depth > climb->deepest ? 0 : (uint16_t)(climb->stalled + 1);
    climb->deepest = qdi_log_max(climb->deepest, reading->depth);
    if (rise <= RISE + qdi_root(variance) * RISE_DEVIATIONS_PERCENT / 100)
        return climb->stalled >= MOST_STALLED;
    if (reading->depth > from)
        qdi_belief_weigh(
            belief, (struct qdi_comparison){from, reading->depth, reading->depth - from - rise,
                                            qdi_narrow(variance + qdi_square(IDLE_START_ERROR))});
    return true;
}
