/*
 * A budget's coarse clock, which tells a member that has stopped from one at work. Members need no
 * common time: each pushes this on by its own clock, and it stands still while none is busy.
 */
#ifndef QDI_BUDGET_CLOCK_H
#define QDI_BUDGET_CLOCK_H

#include <qdepth/base.h>

#include "util/atomic.h"
#include "util/math.h"

/* No one reading moves it further, so a member's own leap or long sleep makes nobody seem dead. */
#define QDI_MOST_STEP_MS 250

struct qdi_budget_clock {
    uint32_t ms;    /* It wraps. */
    uint64_t at_ns; /* The member's own time at that reading; 0 before the first. */
};

static inline uint32_t qdi_budget_clock_read(struct qdi_budget_clock *clock, qdi_word *shared_ms,
                                             uint64_t now_ns)
{
    uint32_t shared = QDI_LOAD(shared_ms, relaxed);
    uint64_t step = (now_ns - clock->at_ns) / QD_MILLISECOND;
    uint32_t own = clock->ms + (uint32_t)qdi_min(step, QDI_MOST_STEP_MS);

    /* One that falls behind drops its fraction, or two members would drive each other on. */
    if (!clock->at_ns || own - shared > QDI_MOST_STEP_MS) {
        *clock = (struct qdi_budget_clock){shared, now_ns};
        return shared;
    }
    if (own != shared)
        QDI_STORE(shared_ms, own, relaxed);
    *clock = (struct qdi_budget_clock){own, clock->at_ns + step * QD_MILLISECOND};
    return own;
}

/* A time far ahead can only be damage, and counts as long ago. */
static inline bool qdi_budget_clock_is_past(uint32_t then_ms, uint32_t now_ms, uint32_t age_ms)
{
    return now_ms - then_ms > age_ms && then_ms - now_ms > age_ms;
}

#endif
