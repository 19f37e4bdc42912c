/*
 * Spaces a stream's sends, for the sake of another stream's latency target. Weights here are
 * logarithms, as rates are.
 */
#ifndef QDI_CORE_SCHEDULE_PACE_H
#define QDI_CORE_SCHEDULE_PACE_H

#include "policy/target/order.h"

struct qdi_pace {
    uint64_t next_ns;   /* When it may send again, */
    uint64_t due_ns;    /* and when its rate alone would let it. */
    uint64_t credit_ns; /* A send that is this late is made up for. */
    uint64_t last_ns;   /* When its last send counts as having gone, */
    uint32_t last_kib;  /* and what that cost. */
    uint32_t ticks;     /* The time for a kibibyte, in 16ths of a nanosecond. */
    int32_t rate;       /* As ordered; 0 if it is not paced. */
    uint64_t sent_kib;  /* Since its demand was last taken, */
    int32_t held_rate;  /* and the rate at which it has had to wait since then, or 0. */
};

/* A `rate` of 0 ends it. Returns true if `next_ns`, or whether it is paced at all, has changed. */
bool qdi_pace_set(struct qdi_pace *pace, int32_t rate, int32_t weight, uint32_t target_us,
                  uint64_t now_ns);

/* Counts a send. `bytes` is what it transfers, and `salt` differs between streams. */
void qdi_pace_charge(struct qdi_pace *pace, uint64_t bytes, uint32_t salt, uint64_t now_ns);

/* Adds what it has done since the last call, which was this long ago. */
void qdi_pace_take_demand(struct qdi_pace *pace, int32_t weight, uint64_t elapsed_ns,
                          struct qdi_demand *sum);

#endif
