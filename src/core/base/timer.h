/*
 * Timers. A mechanism sets its own, and the engine says what happens when each fires. They fire
 * only in qd_tick(), when the host has returned all that has come back.
 */
#ifndef QDI_CORE_BASE_TIMER_H
#define QDI_CORE_BASE_TIMER_H

#include "core/base/base.h"

struct qdi_timer {
    struct qdi_heap_node node; /* Its key is QD_NEVER while it is not set. */
    void (*fire)(struct qdi_timer *timer);
    /* If this points at 0, the timer has nothing to do and is dropped without waking the host. */
    const uint32_t *work;
};

/* `work` may be NULL. */
void qdi_timer_init(struct qdi_timer *timer, const uint32_t *work);

static inline void qdi_timer_bind(struct qdi_timer *timer, void (*fire)(struct qdi_timer *timer))
{
    timer->fire = fire;
}

/* When it will fire, or QD_NEVER. */
static inline uint64_t qdi_timer_ns(const struct qdi_timer *timer)
{
    return timer->node.key;
}

static inline bool qdi_timer_is_set(const struct qdi_timer *timer)
{
    return qdi_timer_ns(timer) != QD_NEVER;
}

/* QD_NEVER clears it. */
void qdi_timer_set(struct qdi_base *base, struct qdi_timer *timer, uint64_t time_ns);

/* Makes it fire no later than this. A handler that runs early just sets it again. */
QDI_HOT void qdi_timer_hasten(struct qdi_base *base, struct qdi_timer *timer, uint64_t time_ns)
{
    if (QDI_UNLIKELY(time_ns < qdi_timer_ns(timer)))
        qdi_timer_set(base, timer, time_ns);
}

/* When the next one will fire, or QD_NEVER. */
uint64_t qdi_timer_next(struct qdi_base *base);

/* Clears and returns one timer that is due, or NULL. */
struct qdi_timer *qdi_timer_take_due(struct qdi_base *base);

#endif
