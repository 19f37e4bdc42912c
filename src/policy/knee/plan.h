/* Given the likely curves: which depth to hold, and which to try next, for how long and when. */
#ifndef QDI_POLICY_KNEE_PLAN_H
#define QDI_POLICY_KNEE_PLAN_H

#include "policy/knee/curves.h"

/* What the plan must take into account. Depths are in requests. */
struct qdi_outlook {
    uint32_t depth;       /* The depth that is held. */
    uint32_t least, most; /* The depths to keep between. */
    uint32_t sensitivity; /* How many times harder a queue hits urgent requests, in 16ths. */
    uint32_t scatter;     /* The variance of the throughput, times the samples that it is from. */
    uint32_t wander;      /* The variance that no number of samples takes away. */
    uint32_t longest;     /* More samples than this in a slot would add little. */
    bool bursty;          /* The backlog comes and goes. */
    bool hurry;           /* The depth has had to rise again and again. */
    bool soft;            /* Latency has doubled on the way here, so the curve bends slowly. */
    bool stay;            /* There is no evidence yet, so only the probe is to be chosen. */
};

struct qdi_plan {
    uint32_t hold;
    uint32_t probe;   /* 0 if there is no other depth. */
    uint32_t samples; /* For each slot. */
    uint32_t rest;    /* Samples between one probe and the next. */
};

struct qdi_plan qdi_plan(const struct qdi_curves *curves, const struct qdi_outlook *outlook);

#endif
