/* A wide swing shows the curve sooner, but its trough costs throughput and its crest latency. */
#include "policy/knee/swing.h"

#include <stdbool.h>

#include "util/math.h"

/* Noisy samples need this part of their deviation more, and hide it. */
#define NOISY_PERCENT 24
#define MOST_VARIANCE (QDI_FULL_VARIANCE * UINT64_C(8))
#define MOST_AMPLITUDE QDI_PERCENT(36)
/*
 * The swing falls with this power of the depth, above 4: on a shared device, deeper hosts then lose
 * at the crest and give way. It falls likewise with the sensitivity of urgent requests.
 */
#define NARROWING_PERCENT 38
#define WIDEST_DEPTH (2 * QDI_OCTAVE)
/* A trough cannot hurt urgent requests, so it reaches at least this part of the belief's width. */
#define DOUBT_PERCENT 19
#define DEEPEST_TROUGH QDI_PERCENT(50)
/*
 * Both ends are rounded inward. If that leaves less than this part, a shallow host would swing as
 * little as deep ones and never catch up with them, so the nearer end is rounded outward.
 */
#define LEAST_WIDTH_PERCENT 60
/* Up to this many requests, each must gain this much. A chance of this much counts as sure. */
#define FEW 2
#define WORTH_A_REQUEST QDI_PERCENT(8)
#define SURE_PERCENT 75

static int32_t amplitude(int32_t requests, uint64_t variance, int32_t sensitivity)
{
    int32_t widest =
        QDI_AMPLITUDE + qdi_root(qdi_min(variance, MOST_VARIANCE)) * NOISY_PERCENT / 100;
    int32_t excess = qdi_log_max(requests - WIDEST_DEPTH, 0) + sensitivity;

    return qdi_log_min(qdi_exp(qdi_log((uint32_t)widest) - excess * NARROWING_PERCENT / 100),
                       MOST_AMPLITUDE);
}

static uint32_t sixteenths(int32_t requests)
{
    return (uint32_t)qdi_exp(requests + 4 * QDI_OCTAVE);
}

/* The chance, in percent, that one request more than `count` would gain enough. */
static uint32_t worth_another(const struct qdi_belief *belief, uint64_t unit, uint32_t count)
{
    return qdi_belief_chance(belief, qdi_log(unit * count), qdi_log(unit * (count + 1)),
                             WORTH_A_REQUEST);
}

/* A step of one among few costs much, so it is taken only while its worth is in doubt. */
static struct qdi_swing among_few(const struct qdi_belief *belief, uint32_t unit, uint32_t count)
{
    uint32_t chance = worth_another(belief, unit, count);
    bool needed = count == 1 || chance > SURE_PERCENT;

    if (chance > SURE_PERCENT)
        chance = worth_another(belief, unit, ++count);
    if (chance > 100 - SURE_PERCENT)
        return (struct qdi_swing){qdi_log(count), qdi_log(count + 1)};
    needed = needed || worth_another(belief, unit, count - 1) > SURE_PERCENT;
    return (struct qdi_swing){qdi_log(count - !needed), qdi_log(count)};
}

struct qdi_swing qdi_swing_about(const struct qdi_belief *belief, int32_t centre, uint32_t unit,
                                 uint64_t variance, int32_t sensitivity)
{
    int32_t requests = centre - qdi_log(unit);
    int32_t above = amplitude(requests, variance, sensitivity);
    int32_t below =
        qdi_log_clamp((belief->high - belief->low) * DOUBT_PERCENT / 100, above, DEEPEST_TROUGH);
    uint32_t low = (sixteenths(requests - below) + 15) / 16;
    uint32_t high = sixteenths(requests + above) / 16;

    if (high <= qdi_max(low, FEW))
        return among_few(belief, unit, (uint32_t)qdi_max(sixteenths(requests) / 16, 1));
    struct qdi_swing swing = {qdi_log(low), qdi_log(high)};
    if (low == 1 || swing.high - swing.low >= (above + below) * LEAST_WIDTH_PERCENT / 100)
        return swing;
    if (requests - below - qdi_log(low - 1) < qdi_log(high + 1) - requests - above)
        return (struct qdi_swing){qdi_log(low - 1), swing.high};
    return (struct qdi_swing){swing.low, qdi_log(high + 1)};
}
