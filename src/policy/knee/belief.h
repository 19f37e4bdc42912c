/*
 * What is known of a device's curve of throughput against depth: a weight for each of some shapes,
 * at each of some places. Depths and gains are logarithms.
 */
#ifndef QDI_POLICY_KNEE_BELIEF_H
#define QDI_POLICY_KNEE_BELIEF_H

#include "util/log.h"

#define QDI_SHAPES 6
#define QDI_PLACES 32
#define QDI_EVEN_ODDS 65536U

struct qdi_belief {
    int32_t lowest;            /* The first place. */
    int32_t low, middle, high; /* The answer: the knee is most likely between the outer two. */
    uint16_t weights[QDI_SHAPES * QDI_PLACES]; /* Shape by shape. */
};

/* How the throughput changed between two depths. */
struct qdi_comparison {
    int32_t from, to, gain;
    uint32_t variance; /* Of the gain. */
};

/* Takes the knee to be anywhere within some octaves of `depth`. */
void qdi_belief_start(struct qdi_belief *belief, int32_t depth);

/* Gives more weight to the curves that would have shown this gain. */
void qdi_belief_weigh(struct qdi_belief *belief, struct qdi_comparison seen);

/* The chance, in percent, that a rise in depth gains more than `gain`. */
uint32_t qdi_belief_chance(const struct qdi_belief *belief, int32_t from, int32_t to, int32_t gain);

/* The device may have changed: with the first odds a little, and with the second altogether. */
void qdi_belief_age(struct qdi_belief *belief, uint32_t drift, uint32_t upheaval);

/* Moves the places, so that they reach as far above `depth` as below. */
void qdi_belief_follow(struct qdi_belief *belief, int32_t depth);

#endif
