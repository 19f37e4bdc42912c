/* What a round measures, and the medians of many rounds. */
#ifndef EXAMPLES_URING_FIGURES_H
#define EXAMPLES_URING_FIGURES_H

#include <stddef.h>

#define MAX_ROUNDS 99

enum figure {
    /*
     * MiB a second of bulk work. For turns, the geometric mean of the two sizes, so that neither
     * can be given up for the other. For bursts, the size of one over their mean time.
     */
    SPEED,
    THROUGHPUT, /* MiB a second that finished before the end, urgent requests included. */
    /* Milliseconds from submission to completion, of those submitted while bulk work was out. */
    URGENT_P50,
    URGENT_P99,
    URGENT_SAMPLES,
    URGENT_RATE, /* Urgent requests a second that finished before the end. */
    DEPTH,       /* The limits in force at the end. */
    WINDOW_KIB,  /* Infinite without a byte limit. */
    FIGURES
};

/* Each figure of each round. It starts zeroed. */
struct series {
    double figures[FIGURES][MAX_ROUNDS];
    unsigned rounds;
};

void series_add(struct series *series, const double figures[FIGURES]);
double series_median(struct series *series, enum figure figure);

/* Sorts `values` and returns a percentile by nearest rank, or 0 if there are none. */
double percentile(double *values, size_t count, unsigned percent);

#endif
