/* Gathers measurements into curves. */
#ifndef TRACE_POINTS_H
#define TRACE_POINTS_H

#include "trace/curves.h"

enum {
    PART_DEVICE,
    PART_RW,
    PART_BS,
    PARTS
};

struct measurement {
    const char *parts[PARTS]; /* Of its curve's name. Any may be NULL. */
    uint64_t depth;           /* Of all jobs together. */
    uint64_t jobs;
    double iops;
    uint64_t line;
};

/* The measurements behind one point of a curve. */
struct tally {
    uint64_t jobs; /* A bit for each number of them, hashed. */
    unsigned count;
};

/* Zero it, and set the first three. */
struct points {
    struct text *text;
    struct model_curve *curves;
    unsigned room;

    unsigned count;
    uint64_t first_lines[CURVES_MOST];
    struct tally tallies[CURVES_MOST][MODEL_CURVE_POINTS];
};

/* Both fail the text if something is amiss. Ways of reaching one depth are averaged. */
bool points_add(struct points *points, const struct measurement *measurement);
bool points_check(const struct points *points);

#endif
