/*
 * The curves of throughput against depth that the device may have, each with a score for how badly
 * it has foretold what was measured. Depths and throughputs are logarithms.
 */
#ifndef QDI_POLICY_KNEE_CURVES_H
#define QDI_POLICY_KNEE_CURVES_H

#include <stdbool.h>

#include "policy/knee/log.h"

#define QDI_SHAPES 12
#define QDI_PLACES 48
#define QDI_CURVES (QDI_SHAPES * QDI_PLACES)

struct qdi_curves {
    uint16_t errors[QDI_SHAPES][QDI_PLACES]; /* The logarithm of the odds against each. */
    int32_t lowest;                          /* The knee of the first place. */
};

struct qdi_curve {
    unsigned shape;
    int32_t knee;    /* The least depth that gives 95% of its best throughput. */
    uint32_t weight; /* How likely it is: at most 2^14. */
};

/* Forgets everything. If `known`, knees near `depth` start as the likeliest. */
void qdi_curves_start(struct qdi_curves *curves, int32_t depth, bool known);

/* Moves the places, so that they surround `depth`. */
void qdi_curves_follow(struct qdi_curves *curves, int32_t depth);

/* Going from one depth to another changed the throughput by `gain`, give or take. */
void qdi_curves_score(struct qdi_curves *curves, int32_t from, int32_t to, int32_t gain,
                      uint64_t variance);

/* The device may have changed: every curve is possible again, though the favourites stay ahead. */
void qdi_curves_doubt(struct qdi_curves *curves);

/* Finds the next curve that is not ruled out. `*cursor` starts at 0. There is always one. */
bool qdi_curves_next(const struct qdi_curves *curves, unsigned *cursor, struct qdi_curve *curve);

/* How far the curve's throughput at `depth` falls short of its best. */
int32_t qdi_curve_shortfall(const struct qdi_curve *curve, int32_t depth);

#endif
