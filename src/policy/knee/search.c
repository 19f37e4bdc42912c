/* The cycle of holding and probing. */
#include "policy/knee/search.h"

#include "util/math.h"

/* The shapes are not trusted to foretell a gain to better than this part of the change in depth. */
#define SHAPE_ERROR 25
#define GAIN_ERROR 15 /* Nor to better than this percentage of itself. */
/* A backlog is no mere burst once it has lasted this many round trips. */
#define STANDING_TRIPS 40
/* After this many rises in a row, with latency still calm, the depth may double. */
#define RISES 4
/* A move is measured until its variance is this part of its square. */
#define MOVE_PRECISION 50
/* A change of depth by more than this is a move, and the next probe waits for its result. */
#define MOVE QDI_PERCENT(20)
/* At rest there is only a jump to look out for, which is not worth the work of short slots. */
#define REST_SAMPLES 256
/* Latency this far above the calm, where more depth still pays, may be the work of other hosts. */
#define CROWDED QDI_PERCENT(28)
/* In a backlog of only this many round trips, it takes twice as much. */
#define CROWDED_TRIPS 6
/* A soft knee may take the latency this much further before the question is asked again. */
#define SOFT_RISE (QDI_OCTAVE * 3 / 4)
/* The lowest latency is too low by this part of the scatter: short slots miss the slow requests. */
#define CENSORING 2
/* Plans take processor time. After this many, each adds to the least rest, whatever the doubt. */
#define FREE_PLANS 80
#define REST_EACH 100
#define SETTLED_REST 4000
#define NOT_SEEN (INT32_MAX / 2)

void qdi_search_start(struct qdi_search *search, uint32_t depth, bool known)
{
    qdi_curves_start(&search->curves, qdi_log(depth), known);
    qdi_search_resume(search, depth);
    search->evidence = search->rises = 0;
    search->calm_latency = NOT_SEEN;
    search->alone.samples = 0;
}

void qdi_search_resume(struct qdi_search *search, uint32_t depth)
{
    search->plan = (struct qdi_plan){.hold = depth};
    search->last.samples = 0;
    search->probing = false;
    search->rested = UINT32_MAX;
    qdi_curves_follow(&search->curves, qdi_log(depth));
}

void qdi_search_doubt(struct qdi_search *search)
{
    qdi_curves_doubt(&search->curves);
    search->evidence = 0;
    search->calm_latency = NOT_SEEN;
}

/* No curve loses much by more depth, or gains more than in proportion. */
static bool is_beyond_any_curve(int32_t move, int32_t gain, uint64_t variance)
{
    return qdi_log_abs(gain - move / 2) >
           qdi_log_abs(move) * 7 / 10 + 4 * qdi_root(variance) + QDI_PERCENT(10);
}

/* Compares a slot with the last. Returns true if there is news for the plan. */
static bool learn(struct qdi_search *search, struct qdi_point *point, struct qdi_noise *noise)
{
    const struct qdi_point *last = &search->last;
    int32_t move = point->depth - last->depth;
    int32_t gain = point->rate - last->rate;

    if (!last->samples)
        return true;
    uint64_t variance = qdi_noise_between(noise, point->samples, last->samples) +
                        qdi_square(move / SHAPE_ERROR) + qdi_square(gain * GAIN_ERROR / 100);
    if (search->moved ? is_beyond_any_curve(move, gain, variance)
                      : qdi_noise_learn(noise, gain, point->samples, last->samples)) {
        qdi_curves_doubt(&search->curves);
        search->evidence = 0;
        return true;
    }
    if (search->moved) {
        qdi_curves_score(&search->curves, last->depth, point->depth, gain, variance);
        search->evidence += search->evidence < UINT32_MAX;
        return true;
    }
    /* Slots at one depth add up, to a firmer point for the next probe. */
    uint64_t older = qdi_min(last->samples, point->samples * UINT64_C(3));
    point->rate -= (int32_t)(gain * (int64_t)older / (int64_t)(older + point->samples));
    point->samples = qdi_narrow(point->samples + older);
    return false;
}

static void replan(struct qdi_search *search, const struct qdi_noise *noise,
                   struct qdi_outlook outlook)
{
    uint32_t depth = search->plan.hold;

    /* Urgent requests may have left more of their room to the others than was thought. */
    if (!search->probing && search->last.depth > qdi_log(depth) + MOVE)
        depth = (uint32_t)qdi_min((uint64_t)qdi_exp(search->last.depth), outlook.most);
    outlook.depth = depth;
    outlook.least = (uint32_t)qdi_min(outlook.least, depth);
    outlook.scatter = qdi_noise_scatter(noise);
    outlook.wander = (uint32_t)qdi_exp(noise->wander);
    outlook.longest = qdi_noise_longest(noise);
    outlook.hurry =
        search->rises >= RISES && search->last.latency < search->calm_latency + CROWDED / 2;
    outlook.soft = search->last.latency > search->calm_latency + QDI_OCTAVE;
    outlook.stay = !search->evidence;
    search->plan = qdi_plan(&search->curves, &outlook);
    uint64_t least_rest = qdi_min(qdi_sub(search->evidence, FREE_PLANS) * REST_EACH, SETTLED_REST);
    search->plan.rest = (uint32_t)qdi_max(search->plan.rest, least_rest);
    search->rises = search->plan.hold > depth + depth / 3 ? search->rises + 1 : 0;
    qdi_curves_follow(&search->curves, qdi_log(search->plan.hold));
}

static bool is_crowded(struct qdi_search *search, const struct qdi_point *point,
                       const struct qdi_noise *noise, uint32_t trips)
{
    int32_t error = 2 * qdi_root(qdi_noise_scatter(noise) / point->samples);

    search->calm_latency = qdi_log_min(search->calm_latency, point->latency + error);
    int32_t calm = search->calm_latency;
    /* If nobody else was there and throughput has grown since, it is most likely a soft knee. */
    if (search->alone.samples && point->rate + error / 2 > search->alone.rate)
        calm = qdi_log_max(calm, search->alone.latency + SOFT_RISE);
    int32_t rise = point->latency - error - calm - qdi_root(noise->scatter) / CENSORING;
    return rise > CROWDED + (int32_t)((uint64_t)CROWDED * CROWDED_TRIPS / (trips + UINT64_C(1)));
}

struct qdi_next_slot qdi_search_step(struct qdi_search *search, uint32_t depth,
                                     struct qdi_point point, struct qdi_noise *noise,
                                     struct qdi_outlook outlook, uint32_t trips)
{
    const struct qdi_plan *plan = &search->plan;
    int32_t held = qdi_log(plan->hold);
    bool crowded = is_crowded(search, &point, noise, trips);

    search->rested = qdi_narrow((uint64_t)search->rested + point.samples);
    bool news = learn(search, &point, noise);
    search->last = point;
    outlook.bursty = trips < STANDING_TRIPS;
    if (news)
        replan(search, noise, outlook);

    int32_t hold = qdi_log(plan->hold);
    search->probing = !search->probing && plan->probe && search->rested >= plan->rest &&
                      qdi_log_abs(hold - qdi_log(depth)) < MOVE;
    search->rested = search->probing ? 0 : search->rested;
    struct qdi_next_slot next = {search->probing ? plan->probe : plan->hold, plan->samples,
                                 crowded && hold > qdi_log_max(held + MOVE / 2, point.depth)};
    search->moved = next.depth != depth;
    if (qdi_log_abs(hold - held) > MOVE)
        next.samples =
            (uint32_t)qdi_min(next.samples, (uint64_t)qdi_noise_scatter(noise) * MOVE_PRECISION /
                                                qdi_square(hold - held));
    if (!search->moved)
        next.samples = (uint32_t)qdi_max(
            next.samples, qdi_min(qdi_sub(plan->rest, search->rested), REST_SAMPLES));
    return next;
}
