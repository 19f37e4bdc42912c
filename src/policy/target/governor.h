/*
 * Finds the rate to which other streams must be held, for one stream to meet its latency target.
 * It keeps an account, in which a request within the target earns 1 and a miss costs about 100.
 * Debt cuts the rate and credit raises it, so the misses settle just under 1%.
 *
 * A queue in the device is another matter: it *holds* the others still until that has drained. The
 * device was at work throughout, so their mean rate over the whole episode is what it can take.
 */
#ifndef QDI_POLICY_TARGET_GOVERNOR_H
#define QDI_POLICY_TARGET_GOVERNOR_H

#include "policy/target/alarm.h"
#include "policy/target/order.h"

struct qdi_tally {
    uint32_t hits, misses;
};

struct qdi_governor {
    bool fresh_miss; /* One in `recent` was sent after the last cut. */
    bool missed;     /* Slowing the others has failed, and the target is still missed. */
    bool settled;    /* It has raised the rate, so it has been low enough. */
    bool may_hold;
    bool holding;
    struct qdi_alarm alarm;
    struct qdi_tally recent; /* Since the last review. */
    int32_t rate;
    int32_t peak;   /* The highest demand that it has seen. */
    int32_t streak; /* Raises in a row, or minus the cuts. */
    int32_t price;  /* Of a miss. */
    int32_t unit;   /* The price of a change in the rate. */
    int32_t balance;
    int32_t run; /* As `balance`, but never below 0, and cleared at half a unit. */

    uint32_t requests; /* Its stream's own, in the last few periods. */
    int32_t busy_us;   /* The others count as at work for this much longer. */
    int32_t span_us;   /* The time for which they have lately been so, */
    uint64_t sent;     /* and what they sent in it. */

    int32_t floor_us; /* For how long there has been no more to cut, or 0. */
    struct qdi_tally at_floor;
    int32_t met;                      /* As `balance`, but never below 0, and at a fixed price. */
    int32_t retry_us, retry_delay_us; /* What is left of the delay, and all of it. */
    uint64_t cut_ns, hold_ns, reviewed_ns;
};

/* A request that has ended. */
struct qdi_ended {
    uint64_t latency_ns, sent_ns;
    bool last; /* Its stream has no other. */
};

void qdi_governor_init(struct qdi_governor *governor);

/* Returns true if a review cannot wait. */
bool qdi_governor_count(struct qdi_governor *governor, uint64_t target_ns,
                        const struct qdi_ended *request);

/* Acts on what has been counted, and returns the rate. */
int32_t qdi_governor_review(struct qdi_governor *governor, uint32_t target_us,
                            struct qdi_demand demand, uint64_t now_ns);

#endif
