/* Holds the depth that the likely curves regret least, and probes where they disagree. */
#include "policy/knee/plan.h"

#include "util/math.h"

#define ONE 1024

/* This shortfall in throughput is regretted as much as this rise in latency. */
#define SHORTFALL QDI_PERCENT(10)
#define DELAY QDI_PERCENT(30)
/* Delay counts from this far below the latency at the knee, which leaves soft knees a margin. */
#define DELAY_MARGIN QDI_PERCENT(6)
/* A depth fails a curve if it is this short of its throughput, or over its latency at the knee. */
#define TOO_SHORT QDI_PERCENT(9)
#define TOO_LATE QDI_PERCENT(36)
/* Bursts finish sooner with a little more than a backlog needs. */
#define BURST_ROOM QDI_PERCENT(10)
/*
 * A device whose speed wanders by more than the first of these has a tail that no depth will cure,
 * and its throughput is hard to judge. At the second, delay counts for half.
 */
#define STEADY QDI_PERCENT(5)
#define RESTLESS QDI_PERCENT(8)
/* The depth moves only for a gain in regret of this many 1024ths. */
#define RELUCTANCE 30

/*
 * A probe's price is the throughput that it gives up, and something for the disturbance. One that
 * would spoil the p99 must be rare, so it costs as much as ten times all the throughput.
 */
#define LEAST_PRICE QDI_PERCENT(4)
#define PRICE_OF_DELAY QDI_PERCENT(1000)
/* Latencies that scatter by 100% have a long tail anyway, and hide a deeper spell this many times.
 */
#define HIDING 6
/* What probes may cost on average: always, and on top of that if the held depth is sure to fail. */
#define BUDGET (QDI_PERCENT(16) / 10)
#define BUDGET_IN_DOUBT QDI_PERCENT(10)
/* Once under this part of the weight is in doubt, plans are this rare, for they take processor
 * time. */
#define SETTLED 16
#define SETTLED_REST 3000
/* A slot is long enough for its variance to be this part of that of the curves' forecasts. */
#define PRECISION 3
/* Beyond this distance, it only matters on which side the knee is. */
#define FAR QDI_PERCENT(90)

/* The depths to consider, in 64ths of the one held. */
static const uint8_t steps[] = {22, 32, 40, 47, 54, 60, 64, 68, 76, 83, 90, 128};
/* A move may halve the depth. It seldom adds over two fifths, lest one mistake spoil the p99. */
#define LOWEST_MOVE 32
#define HIGHEST_MOVE 93

struct option {
    uint32_t depth;
    int32_t log;
    uint64_t regret;       /* This and the next two are sums over curves, by weight. */
    uint32_t short_weight; /* Of the curves for which it gives too little throughput. */
    uint32_t late_weight;  /* Of those for which it gives too much latency. */
    int64_t gain, squares; /* Of the gain that each foretells, from the held depth to this. */
    int64_t products;      /* Of that gain and the place of the knee. */
};

struct choice {
    struct option options[QDI_COUNT(steps)];
    unsigned count;
    const struct option *hold;
    int32_t care; /* For delay, in 1024ths. */
    uint32_t weight;
    int64_t places;
};

static void list_options(struct choice *choice, const struct qdi_outlook *outlook)
{
    uint64_t held = outlook->depth;

    for (unsigned i = 0; i < QDI_COUNT(steps); i++) {
        uint64_t depth = (held * steps[i] + 32) / 64;
        if (steps[i] != 64)
            depth = steps[i] < 64 ? qdi_min(depth, held - 1) : qdi_max(depth, held + 1);
        depth = qdi_clamp(depth, outlook->least, outlook->most);
        if (!choice->count || depth > choice->options[choice->count - 1].depth)
            choice->options[choice->count++] =
                (struct option){.depth = (uint32_t)depth, .log = qdi_log(depth)};
    }
}

/* The square of the harm, and from one and a half on a straight line. All in 1024ths. */
static uint32_t regret_of(int32_t harm)
{
    uint32_t size = (uint32_t)qdi_log_max(harm, 0);

    return size < ONE * 3 / 2 ? size * size / ONE : 3 * size - ONE * 9 / 4;
}

/* By Little's law, latency is depth over throughput. */
static int32_t latency_at(const struct qdi_curve *curve, int32_t depth)
{
    return depth + qdi_curve_shortfall(curve, depth);
}

/* The best that a fixed limit can do is the next whole depth. */
static int32_t whole_knee(const struct qdi_curve *curve)
{
    if (curve->knee > 5 * QDI_OCTAVE)
        return curve->knee;
    return qdi_log(((uint32_t)qdi_exp(curve->knee + 4 * QDI_OCTAVE) + 15) / 16);
}

static void weigh(struct choice *choice, const struct qdi_curve *curve,
                  const struct qdi_outlook *outlook)
{
    int32_t sensitivity = (int32_t)outlook->sensitivity;
    int32_t room = outlook->bursty ? BURST_ROOM * 16 / sensitivity : 0;
    int32_t best = latency_at(curve, whole_knee(curve));

    choice->weight += curve->weight;
    for (struct option *option = choice->options; option < choice->options + choice->count;
         option++) {
        int32_t shortfall = qdi_curve_shortfall(curve, option->log - room);
        int32_t delay = (option->log - room + shortfall - best) * sensitivity / 16;
        int32_t felt = (delay + DELAY_MARGIN) * choice->care / ONE;
        option->regret += (uint64_t)curve->weight *
                          (regret_of(shortfall * ONE / SHORTFALL) + regret_of(felt * ONE / DELAY));
        option->short_weight += shortfall > TOO_SHORT ? curve->weight : 0;
        option->late_weight += felt > TOO_LATE + DELAY_MARGIN ? curve->weight : 0;
    }
}

static const struct option *choose_hold(const struct choice *choice,
                                        const struct qdi_outlook *outlook)
{
    const struct option *best = choice->options;
    uint64_t held = outlook->depth;

    while (best->depth < held && best + 1 < choice->options + choice->count)
        best++;
    uint64_t to_beat = qdi_sub(best->regret, (uint64_t)choice->weight * RELUCTANCE);
    for (unsigned i = 0; i < choice->count && !outlook->stay; i++) {
        const struct option *option = &choice->options[i];
        if (option->regret < to_beat && option->depth >= held * LOWEST_MOVE / 64 &&
            option->depth <=
                qdi_max(outlook->hurry ? 2 * held : held * HIGHEST_MOVE / 64, held + 1)) {
            to_beat = option->regret;
            best = option;
        }
    }
    return best;
}

static void foretell(struct choice *choice, const struct qdi_curve *curve, int32_t hold)
{
    int32_t at_hold = qdi_curve_shortfall(curve, hold);
    int32_t place = qdi_log_clamp(curve->knee - hold, -FAR, FAR);

    choice->places += (int64_t)curve->weight * place;
    for (struct option *option = choice->options; option < choice->options + choice->count;
         option++) {
        int32_t gain = at_hold - qdi_curve_shortfall(curve, option->log);
        int64_t weighted = (int64_t)curve->weight * gain;
        option->gain += weighted;
        option->squares += weighted * gain;
        option->products += weighted * place;
    }
}

/* Fills in the plan's probe. Returns how much it tells of the knee, for the time that it takes. */
static int32_t appraise(struct qdi_plan *plan, const struct choice *choice,
                        const struct option *probe, const struct qdi_outlook *outlook,
                        uint64_t budget)
{
    int64_t weight = choice->weight;
    int64_t gain = probe->gain * 16 / weight;
    uint64_t variance =
        qdi_sub((uint64_t)(probe->squares * 256 / weight), (uint64_t)(gain * gain)) / 256;
    int64_t covariance = (probe->products - gain * choice->places / 16) / weight;
    uint64_t price = LEAST_PRICE + (uint64_t)(gain < 0 ? -gain / 16 : 0);

    uint64_t price_of_delay = (uint64_t)PRICE_OF_DELAY * QDI_FULL_VARIANCE /
                              (QDI_FULL_VARIANCE + (uint64_t)outlook->scatter * HIDING);
    price +=
        price_of_delay * qdi_sub(probe->late_weight, choice->hold->late_weight) / choice->weight;
    plan->probe = probe->depth;
    plan->samples = (uint32_t)qdi_min((uint64_t)outlook->scatter * PRECISION /
                                          (qdi_sub(variance, outlook->wander) + 1),
                                      outlook->longest);
    uint64_t samples = qdi_max(plan->samples, qdi_max(probe->depth, 12));
    /* The device takes a round trip or more to settle at each depth. */
    uint64_t length = samples + (uint64_t)probe->depth * 3 / 2;
    uint64_t cycle = qdi_max(length * price / budget, length * 3 / 2);
    plan->rest = qdi_narrow(cycle - length);
    return 2 * qdi_log((uint64_t)(covariance < 0 ? -covariance : covariance)) -
           qdi_log(variance + UINT64_C(2) * (outlook->scatter / samples) +
                   UINT64_C(2) * outlook->wander) -
           qdi_log(cycle);
}

/* The depths next to the held one may always be tried, so that no limit stops being tested. */
static bool is_worth_trying(const struct choice *choice, const struct option *probe, bool soft)
{
    const struct option *hold = choice->hold;

    if (probe + 1 == hold || probe == hold + 1)
        return true;
    /* Far below, a probe tells more of the curve's shape than of its knee. */
    if (probe < hold)
        return probe->depth >= (uint64_t)hold->depth * 2 / 5;
    return probe > hold &&
           probe->depth <=
               (soft ? hold->depth * UINT64_C(2) : (uint64_t)hold->depth * HIGHEST_MOVE / 64) &&
           qdi_sub(probe->late_weight, hold->late_weight) < choice->weight - choice->weight / 4;
}

struct qdi_plan qdi_plan(const struct qdi_curves *curves, const struct qdi_outlook *outlook)
{
    uint64_t unrest = qdi_sub(outlook->wander, qdi_square(STEADY));
    struct choice choice = {
        .care = (int32_t)(ONE * qdi_square(RESTLESS) / (qdi_square(RESTLESS) + unrest))};
    struct qdi_curve curve;

    list_options(&choice, outlook);
    for (unsigned cursor = 0; qdi_curves_next(curves, &cursor, &curve);)
        weigh(&choice, &curve, outlook);
    const struct option *hold = choice.hold = choose_hold(&choice, outlook);
    for (unsigned cursor = 0; qdi_curves_next(curves, &cursor, &curve);)
        foretell(&choice, &curve, hold->log);

    uint64_t doubt = hold->short_weight + hold->late_weight;
    uint64_t budget = BUDGET + BUDGET_IN_DOUBT * doubt / choice.weight;
    struct qdi_plan best = {.hold = hold->depth, .samples = outlook->longest, .rest = UINT32_MAX};
    int32_t best_worth = INT32_MIN;
    for (const struct option *probe = choice.options; probe < choice.options + choice.count;
         probe++) {
        if (!is_worth_trying(&choice, probe, outlook->soft))
            continue;
        struct qdi_plan plan = best;
        int32_t worth = appraise(&plan, &choice, probe, outlook, budget);
        if (worth > best_worth) {
            best_worth = worth;
            best = plan;
        }
    }
    if (doubt < choice.weight / SETTLED)
        best.rest = (uint32_t)qdi_max(best.rest, SETTLED_REST);
    return best;
}
