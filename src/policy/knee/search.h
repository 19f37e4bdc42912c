/* Turns the results of slots into scores, and the scores into the depth of the next slot. */
#ifndef QDI_POLICY_KNEE_SEARCH_H
#define QDI_POLICY_KNEE_SEARCH_H

#include "policy/knee/plan.h"
#include "policy/knee/slot.h"

struct qdi_search {
    struct qdi_plan plan;
    struct qdi_point last; /* The slot before this one. */
    bool probing;
    bool moved;             /* This slot's depth is not the last one's. */
    uint32_t evidence;      /* Changes of depth scored since the traffic or the device changed. */
    uint32_t rises;         /* Plans in a row that raised the depth by a third or more. */
    uint32_t rested;        /* Samples since the last probe. */
    int32_t calm_latency;   /* The logarithm of the lowest seen. */
    struct qdi_point alone; /* Where it last found that nobody else was there, if it has. */
    struct qdi_curves curves;
};

/* The next slot. */
struct qdi_next_slot {
    uint32_t depth;
    uint32_t samples;
    bool crowded; /* Other hosts may be the cause of the latency, so it should not go deeper yet. */
};

/* Forgets everything. `known` says that the knee was near `depth` the last time. */
void qdi_search_start(struct qdi_search *search, uint32_t depth, bool known);

/* Holds `depth`, with no slot yet to compare the next one to. */
void qdi_search_resume(struct qdi_search *search, uint32_t depth);

/* The device or the traffic may have changed. */
void qdi_search_doubt(struct qdi_search *search);

/*
 * Takes the result of a slot at `depth`, in a backlog that has lasted `trips` round trips.
 * `outlook` need only give the bounds and the sensitivity.
 */
struct qdi_next_slot qdi_search_step(struct qdi_search *search, uint32_t depth,
                                     struct qdi_point point, struct qdi_noise *noise,
                                     struct qdi_outlook outlook, uint32_t trips);

#endif
