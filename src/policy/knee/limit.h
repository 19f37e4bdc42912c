/*
 * One of the window's two limits, on requests or on KiB. It weighs what each period shows, and
 * picks the depths between which to swing next.
 */
#ifndef QDI_POLICY_KNEE_LIMIT_H
#define QDI_POLICY_KNEE_LIMIT_H

#include "policy/knee/climb.h"
#include "policy/knee/slack.h"
#include "policy/knee/swing.h"
#include "policy/knee/trust.h"

struct qdi_limit {
    uint32_t level; /* The answer. */
    uint32_t unit;  /* What one request takes of it. */
    bool climbing;  /* Then `level` rises with each reply, instead of swinging. */
    bool started;   /* Until then, `level` may be raised from outside. */
    uint8_t padding[2];
    int32_t centre;     /* A logarithm, */
    int32_t centres[2]; /* and what it was in the last two periods, the newer first. */
    int32_t ceiling;    /* The centre stays under this */
    uint32_t hold;      /* for this many periods. */
    struct qdi_swing swing;
    uint64_t age; /* The pairs of samples compared in this cycle, in 16ths. */
    struct qdi_slack slack;
    struct qdi_meter meter;
    struct qdi_trust trust;
    struct qdi_climb climb;
    struct qdi_belief belief;
};

/* What else a limit needs to know of a period. */
struct qdi_conditions {
    struct qdi_timing timing;
    int32_t sensitivity;  /* As qdi_load_sensitivity(). */
    int32_t sure_rise;    /* As qdi_drain_rise(). */
    int32_t overload;     /* As qdi_load_watch has it. */
    uint32_t least, most; /* Bounds, in requests. */
};

/* Starts to climb from `level`. The knee is taken to be within some octaves of `guess`. */
void qdi_limit_start(struct qdi_limit *limit, uint32_t level, uint32_t guess);

/* Takes a period that had samples. */
void qdi_limit_learn(struct qdi_limit *limit, const struct qdi_reading *reading,
                     const struct qdi_conditions *conditions);

/* Sets the level for this height of the wave. */
void qdi_limit_swing(struct qdi_limit *limit, int32_t height);

/* Whether a request of `size`, sent with `depth` in flight, left little room for another. */
QDI_HOT bool qdi_limit_was_full(const struct qdi_limit *limit, uint32_t depth, uint32_t size)
{
    /* In a climb, the level has about doubled since. */
    return ((uint64_t)depth + size - 1) << limit->climbing >= limit->level - limit->level / 5;
}

/* Takes a request that met the limit. Its `latency` is in the meter's terms. */
QDI_HOT void qdi_limit_add(struct qdi_limit *limit, const struct qdi_measured *reply,
                           uint32_t latency)
{
    qdi_meter_add(&limit->meter, reply->kind, reply->depth, latency);
    qdi_slack_cancel(&limit->slack);
}

/* Takes any other. Returns true if the limit has come down, to find out if the load is too deep. */
bool qdi_limit_add_unmet(struct qdi_limit *limit, uint32_t depth, uint64_t latency_ns);

#endif
