/* Bayes' rule on a small grid of curves. */
#include "policy/knee/belief.h"

#include "util/compiler.h"
#include "util/math.h"

#define CURVES (QDI_SHAPES * QDI_PLACES)
#define SPACING (QDI_OCTAVE / 6)
/* The chance, in percent, that the knee is below `low`, `middle` and `high`. */
#define LOW_CHANCE 24
#define MIDDLE_CHANCE 44
#define HIGH_CHANCE 72
/* An error of this many deviations leaves a curve a quarter of its weight. Noise has long tails. */
#define TOLERANCE 2

/* A device is this many times less likely to change its shape than its place. */
#define RARER_RESHAPING 10
/* New places are less likely the further they are from the old ones, by this many 256ths each. */
#define FADING 100

/*
 * Each curve rises as a power of the depth, and then bends to a level. Its place is the depth to
 * hold. That is the further past the corner the softer the bend, since more is then still to gain.
 */
static const struct shape {
    int16_t power;     /* In 16ths. */
    int16_t sharpness; /* In quarters. */
    int16_t place;
} shapes[QDI_SHAPES] = {
    {16, 160, QDI_PERCENT(7)}, /* Servers that share a queue, and take equal times. */
    {16, 48, QDI_PERCENT(11)}, /* The same with scattered times, or a link. */
    {16, 20, QDI_PERCENT(27)}, /* Few servers, or widely scattered times. */
    {16, 9, QDI_PERCENT(70)},  /* Between those and the next. */
    {16, 4, QDI_PERCENT(200)}, /* Servers with a queue each, as in a RAID set. */
    {5, 36, QDI_PERCENT(4)},   /* A disk that reorders a queue of limited length. */
};

/* By how much the throughput falls short of its best, at `below` under the corner. */
static int32_t shortfall(const struct shape *shape, int32_t below)
{
    /* The logarithm of 1 + 2^-x, at each half octave. */
    static const int16_t bend[] = {1024, 790, 599, 447, 330, 240, 174, 125, 90, 64, 45,
                                   32,   23,  16,  11,  8,   6,   4,   2,   0,  0};
    int32_t distance = qdi_log_min(qdi_log_abs(below) * shape->sharpness / 4, 19 * QDI_OCTAVE / 2);
    const int16_t *near = &bend[distance / (QDI_OCTAVE / 2)];
    int32_t rounding =
        near[0] + (near[1] - near[0]) * (distance % (QDI_OCTAVE / 2)) / (QDI_OCTAVE / 2);

    return (qdi_log_max(below, 0) + rounding * 4 / shape->sharpness) * shape->power / 16;
}

static int32_t expected_gain(const struct qdi_belief *belief, unsigned curve, int32_t from,
                             int32_t to)
{
    const struct shape *shape = &shapes[curve / QDI_PLACES];
    int32_t corner = belief->lowest + (int32_t)(curve % QDI_PLACES) * SPACING - shape->place;

    return shortfall(shape, corner - from) - shortfall(shape, corner - to);
}

static int32_t quantile(const struct qdi_belief *belief, const uint32_t sums[QDI_PLACES],
                        uint32_t left)
{
    int32_t place = 0;

    while (left >= sums[place] && place < QDI_PLACES - 1)
        left -= sums[place++];
    return belief->lowest + place * SPACING - SPACING / 2 + (int32_t)(left * SPACING / sums[place]);
}

/* Scales new weights to the range of the old, and works out the answer. No curve is ruled out. */
static void store(struct qdi_belief *belief, const uint32_t weights[CURVES])
{
    uint32_t sums[QDI_PLACES] = {0};
    uint32_t most = 1;
    uint32_t total = 0;

    for (unsigned i = 0; i < CURVES; i++)
        most = weights[i] > most ? weights[i] : most;
    uint64_t scale = ((uint64_t)(UINT16_MAX - 1) << 32) / most;
    for (unsigned i = 0; i < CURVES; i++) {
        uint32_t weight = (uint32_t)qdi_max((weights[i] * scale + INT32_MAX) >> 32, 1);
        belief->weights[i] = (uint16_t)weight;
        sums[i % QDI_PLACES] += weight;
        total += weight;
    }
    belief->low = quantile(belief, sums, total / 100 * LOW_CHANCE);
    belief->middle = quantile(belief, sums, total / 100 * MIDDLE_CHANCE);
    belief->high = quantile(belief, sums, total / 100 * HIGH_CHANCE);
}

void qdi_belief_start(struct qdi_belief *belief, int32_t depth)
{
    uint32_t weights[CURVES];

    for (unsigned i = 0; i < CURVES; i++)
        weights[i] = 1;
    belief->lowest = depth - QDI_PLACES / 2 * SPACING;
    store(belief, weights);
}

void qdi_belief_weigh(struct qdi_belief *belief, struct qdi_comparison seen)
{
    int32_t deviation = qdi_root(seen.variance);
    int32_t low = qdi_log_min(seen.from, seen.to);
    int32_t high = qdi_log_max(seen.from, seen.to);
    /* No curve falls, and none rises faster than the depth. */
    int32_t gain = qdi_log_clamp(seen.to > seen.from ? seen.gain : -seen.gain, -deviation,
                                 high - low + deviation);
    int32_t strictness = (1 << 16) / (deviation * TOLERANCE + 1);
    uint32_t weights[CURVES];

    for (unsigned i = 0; i < CURVES; i++) {
        int32_t expected = expected_gain(belief, i, low, high);
        uint32_t error =
            (uint32_t)qdi_log_min(qdi_log_abs(gain - expected) * strictness / 256, 4096);
        uint32_t fit = (UINT32_C(1) << 27) / (4096 + error * error / 16);
        weights[i] = belief->weights[i] * (fit * fit >> 14);
    }
    store(belief, weights);
}

uint32_t qdi_belief_chance(const struct qdi_belief *belief, int32_t from, int32_t to, int32_t gain)
{
    uint32_t total = 0;
    uint32_t gaining = 0;

    for (unsigned i = 0; i < CURVES; i++) {
        total += belief->weights[i];
        gaining += expected_gain(belief, i, from, to) > gain ? belief->weights[i] : 0;
    }
    return gaining * 100 / total;
}

void qdi_belief_age(struct qdi_belief *belief, uint32_t drift, uint32_t upheaval)
{
    uint32_t sums[QDI_PLACES] = {0};
    uint32_t weights[CURVES];
    uint64_t total = 0;

    for (unsigned i = 0; i < CURVES; i++) {
        sums[i % QDI_PLACES] += belief->weights[i];
        total += belief->weights[i];
    }
    uint32_t anywhere = (uint32_t)(total * upheaval / QDI_SHAPES / QDI_PLACES >> 12);
    for (unsigned i = 0; i < CURVES; i++) {
        const uint16_t *row = &belief->weights[i - i % QDI_PLACES];
        unsigned place = i % QDI_PLACES;
        uint32_t beside =
            (uint32_t)row[place - (place > 0)] + row[place + (place < QDI_PLACES - 1)];
        uint32_t nearby = beside + sums[place] / QDI_SHAPES / RARER_RESHAPING;
        weights[i] =
            row[place] * UINT32_C(16) + (uint32_t)((uint64_t)nearby * drift >> 12) + anywhere;
    }
    store(belief, weights);
}

void qdi_belief_follow(struct qdi_belief *belief, int32_t depth)
{
    int32_t shift = (depth - belief->lowest) / SPACING - QDI_PLACES / 2;
    uint32_t weights[CURVES];

    if (qdi_log_abs(shift) < 2)
        return;
    for (unsigned i = 0; i < CURVES; i++) {
        int32_t place = (int32_t)(i % QDI_PLACES) + shift;
        int32_t nearest = qdi_log_clamp(place, 0, QDI_PLACES - 1);
        weights[i] = belief->weights[i - i % QDI_PLACES + (unsigned)nearest] * UINT32_C(256) /
                     (256 + (uint32_t)qdi_log_abs(place - nearest) * FADING);
    }
    belief->lowest += shift * SPACING;
    store(belief, weights);
}
