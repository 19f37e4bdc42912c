/* A few shapes of curve, each at many places, and their scores. */
#include "policy/knee/curves.h"

#include "util/math.h"

#define SPACING (QDI_OCTAVE / 8)
/* A soft curve bends far below its knee, so most places lie above the depth that is held. */
#define PLACES_BELOW 16

/* No curve falls further behind than this, so a few measurements can always bring it back. */
#define MOST_ERROR (QDI_OCTAVE * 23 / 2)
#define RULED_OUT (QDI_OCTAVE * 11)
#define MOST_ERROR_IN_DOUBT (QDI_OCTAVE * 23 / 4)
/* Each measurement takes this part off all older evidence, so nothing is believed untested. */
#define FORGETTING 128
/* Real devices stall and jump, so misses follow Student's t, under which no one result is fatal. */
#define DEGREES 6
/* How far a knee is likely to be from where it was last time. */
#define KNOWN_SPREAD QDI_PERCENT(20)

/* Throughput follows one power of the depth, and after a bend another. */
static const struct shape {
    int8_t before, after; /* The powers, in 32nds. */
    uint16_t sharpness;   /* Of the bend, in quarters. */
    int16_t knee;         /* How far past the bend 95% of the best throughput is reached. */
    int16_t best;         /* The best throughput, against that where the two powers would meet. */
    int16_t rarity;       /* The logarithm of the odds against it, before any measurement. */
} shapes[QDI_SHAPES] = {
    /* Parallel servers, from steady service times to scattered ones. */
    {32, 0, 256, -74, 0, 0},
    {32, 0, 56, -5, 0, 0},
    {32, 0, 24, 252, 0, 440},
    {32, 0, 14, 687, 0, 1000},
    /* Soft knees, down to the hyperbola of requests spread at random over a RAID set. */
    {32, 0, 9, 1380, 0, 1200},
    {32, 0, 6, 2488, 0, 1500},
    {32, 0, 4, 4350, 0, 400},
    /* Softer still: a stack of layers, each of which gains a little from larger batches. */
    {32, 0, 3, 6379, 0, 800},
    /* Disks that reorder or merge, until their own queue is full. */
    {16, 0, 80, -141, 0, 2000},
    {9, 0, 80, -268, 0, 1200},
    {4, 0, 80, -606, 0, 1200},
    /* A device that thrashes. */
    {32, -8, 14, 75, -264, 1500},
};

/* log2(1 + 2^-x), for x in quarters. */
static const int16_t rounding[] = {1024, 902, 790, 689, 599, 518, 447, 385, 330, 282, 240, 205,
                                   174,  148, 125, 106, 90,  76,  64,  54,  45,  38,  32,  27,
                                   23,   19,  16,  14,  11,  10,  8,   7,   6,   5,   4,   3};

int32_t qdi_curve_shortfall(const struct qdi_curve *curve, int32_t depth)
{
    const struct shape *shape = &shapes[curve->shape];
    int32_t past_bend = depth - curve->knee + shape->knee;
    int32_t rate = past_bend * (past_bend < 0 ? shape->before : shape->after) / 32;
    uint32_t quarters = (uint32_t)(qdi_log_abs(past_bend) * shape->sharpness);

    if (quarters / QDI_OCTAVE < QDI_COUNT(rounding) - 1) {
        const int16_t *knot = &rounding[quarters / QDI_OCTAVE];
        int32_t cut = knot[0] + (knot[1] - knot[0]) * (int32_t)(quarters % QDI_OCTAVE) / QDI_OCTAVE;
        rate -= cut * (shape->before - shape->after) / (8 * shape->sharpness);
    }
    return shape->best - rate;
}

static int32_t knee_at(const struct qdi_curves *curves, unsigned place)
{
    return curves->lowest + (int32_t)place * SPACING;
}

/* No knee lies below a depth of 1. */
static int32_t lowest_for(int32_t depth)
{
    return qdi_log_max((depth + SPACING / 2) / SPACING - PLACES_BELOW, -1) * SPACING;
}

void qdi_curves_start(struct qdi_curves *curves, int32_t depth, bool known)
{
    curves->lowest = lowest_for(depth);
    for (unsigned place = 0; place < QDI_PLACES; place++) {
        /* A depth that is held lies a little past the knee. */
        int32_t away = knee_at(curves, place) + QDI_PERCENT(10) - depth;
        uint64_t error = qdi_square(away) * QDI_PERCENT(50) / qdi_square(KNOWN_SPREAD);
        for (unsigned shape = 0; shape < QDI_SHAPES; shape++)
            curves->errors[shape][place] = known ? (uint16_t)qdi_min(error, MOST_ERROR * 2 / 3) : 0;
    }
}

/* Makes the best error 0 and none worse than `most`, and takes `fading` 1024ths off each. */
static void rebase(struct qdi_curves *curves, uint32_t fading, uint32_t most)
{
    uint32_t least = UINT16_MAX;

    for (unsigned shape = 0; shape < QDI_SHAPES; shape++) {
        for (unsigned place = 0; place < QDI_PLACES; place++)
            least = curves->errors[shape][place] < least ? curves->errors[shape][place] : least;
    }
    for (unsigned shape = 0; shape < QDI_SHAPES; shape++) {
        for (unsigned place = 0; place < QDI_PLACES; place++) {
            uint32_t error = (curves->errors[shape][place] - least) * (1024 - fading) / 1024;
            curves->errors[shape][place] = (uint16_t)(error < most ? error : most);
        }
    }
}

void qdi_curves_follow(struct qdi_curves *curves, int32_t depth)
{
    int32_t shift = (lowest_for(depth) - curves->lowest) / SPACING;

    if (qdi_log_abs(shift) < 3)
        return;
    curves->lowest += shift * SPACING;
    /* A new place has said what its neighbour at the edge did, so it takes that one's score. */
    for (unsigned shape = 0; shape < QDI_SHAPES; shape++) {
        uint16_t *errors = curves->errors[shape];
        for (int32_t i = 0; i < QDI_PLACES; i++) {
            int32_t place = shift > 0 ? i : QDI_PLACES - 1 - i;
            errors[place] = errors[qdi_log_clamp(place + shift, 0, QDI_PLACES - 1)];
        }
    }
    rebase(curves, 0, MOST_ERROR);
}

void qdi_curves_score(struct qdi_curves *curves, int32_t from, int32_t to, int32_t gain,
                      uint64_t variance)
{
    uint64_t width = DEGREES * variance + 1;
    int32_t exact = qdi_log(width);

    for (unsigned shape = 0; shape < QDI_SHAPES; shape++) {
        for (unsigned place = 0; place < QDI_PLACES; place++) {
            struct qdi_curve curve = {shape, knee_at(curves, place), 0};
            int32_t foretold = qdi_curve_shortfall(&curve, from) - qdi_curve_shortfall(&curve, to);
            int32_t miss = qdi_log(width + qdi_square(gain - foretold)) - exact;
            int32_t error = curves->errors[shape][place] + miss * (DEGREES + 1) / 2;
            curves->errors[shape][place] = (uint16_t)qdi_log_clamp(error, 0, UINT16_MAX);
        }
    }
    rebase(curves, 1024 / FORGETTING, MOST_ERROR);
}

void qdi_curves_doubt(struct qdi_curves *curves)
{
    rebase(curves, 0, MOST_ERROR_IN_DOUBT);
}

/* Neighbours that differ little are given as one: those of a soft shape, and those far away. */
static unsigned group_size(unsigned shape, unsigned place)
{
    if (place >= 2 * PLACES_BELOW || shapes[shape].sharpness < 8)
        return 4;
    return shapes[shape].sharpness < 16 || place < PLACES_BELOW / 2 ? 2 : 1;
}

bool qdi_curves_next(const struct qdi_curves *curves, unsigned *cursor, struct qdi_curve *curve)
{
    while (*cursor < QDI_CURVES) {
        unsigned shape = *cursor / QDI_PLACES;
        unsigned first = *cursor % QDI_PLACES;
        unsigned size = group_size(shape, first);
        uint32_t weight = 0;
        uint32_t moment = 0;

        *cursor += size;
        for (unsigned i = 0; i < size; i++) {
            int32_t error = curves->errors[shape][first + i];
            if (error > RULED_OUT)
                continue;
            uint32_t part = (uint32_t)qdi_exp(12 * QDI_OCTAVE - error - shapes[shape].rarity);
            weight += part;
            moment += part * i;
        }
        if (weight) {
            *curve = (struct qdi_curve){
                shape, knee_at(curves, first) + (int32_t)(moment * SPACING / weight), weight};
            return true;
        }
    }
    return false;
}
