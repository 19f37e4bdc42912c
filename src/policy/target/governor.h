/*
 * Finds the rate to which other streams must be held, for one stream to meet its latency target.
 * It keeps an account, in which a request within the target earns 1 and a miss costs about 100.
 * Debt cuts the rate and credit raises it, so the misses settle just under 1%.
 */
#ifndef QDI_POLICY_TARGET_GOVERNOR_H
#define QDI_POLICY_TARGET_GOVERNOR_H

#include "policy/target/order.h"

struct qdi_tally {
    uint32_t hits, misses;
};

struct qdi_governor {
    struct qdi_tally recent; /* Since the last review. */
    bool fresh_miss;         /* One of those was sent after the last cut. */
    bool missed;             /* Slowing the others has failed, and the target is still missed. */
    int32_t rate;
    int32_t return_rate; /* A little below where the last run of cuts began. */
    int32_t peak;        /* The highest demand that it has seen. */
    int32_t streak;      /* Raises in a row, or minus the cuts. */
    int32_t price;       /* Of a miss. */
    int32_t balance;
    int32_t run; /* As `balance`, but never below 0, and since the rate last rose. */
    uint64_t cut_ns;

    uint64_t floor_ns; /* Since when there has been no more to cut, or 0. */
    struct qdi_tally at_floor;
    int32_t met; /* As `balance`, but never below 0, and at the full price. */
    uint64_t retry_ns, retry_delay_ns;
};

void qdi_governor_init(struct qdi_governor *governor);

static inline void qdi_governor_count(struct qdi_governor *governor, bool miss, uint64_t sent_ns)
{
    governor->recent.hits += !miss;
    governor->recent.misses += miss;
    governor->fresh_miss |= miss && sent_ns >= governor->cut_ns;
}

/* Acts on what has been counted. `demand` is as in struct qdi_pacing. */
void qdi_governor_review(struct qdi_governor *governor, int32_t demand, uint64_t now_ns);

#endif
