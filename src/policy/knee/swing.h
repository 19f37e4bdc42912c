/* The depths between which a limit swings. */
#ifndef QDI_POLICY_KNEE_SWING_H
#define QDI_POLICY_KNEE_SWING_H

#include "policy/knee/belief.h"

/* How far a limit swings either way, unless there is cause for more or less. */
#define QDI_AMPLITUDE QDI_PERCENT(22)

/* The logarithms of whole numbers of requests. */
struct qdi_swing {
    int32_t low, high;
};

/*
 * `centre` is the logarithm of a depth in the belief's terms, and one request takes `unit` of that.
 * `variance` is that of single samples, and `sensitivity` is as qdi_load_sensitivity().
 */
struct qdi_swing qdi_swing_about(const struct qdi_belief *belief, int32_t centre, uint32_t unit,
                                 uint64_t variance, int32_t sensitivity);

#endif
