/* Keeps the timers in order of time. */
#include "core/base/timer.h"

static struct qdi_timer *first_timer(const struct qdi_base *base)
{
    struct qdi_heap_node *node = qdi_heap_first(&base->timers);

    return node ? QDI_CONTAINER(node, struct qdi_timer, node) : NULL;
}

void qdi_timer_init(struct qdi_timer *timer, const uint32_t *work)
{
    *timer = (struct qdi_timer){.node.key = QD_NEVER, .work = work};
}

void qdi_timer_set(struct qdi_base *base, struct qdi_timer *timer, uint64_t time_ns)
{
    qdi_heap_remove(&base->timers, &timer->node);
    timer->node.key = QD_NEVER;
    /* Centuries away is as good as never, and the heap could not order it. */
    if (time_ns <= INT64_MAX)
        qdi_heap_insert(&base->timers, &timer->node, time_ns);
}

uint64_t qdi_timer_next(struct qdi_base *base)
{
    struct qdi_timer *timer = first_timer(base);

    while (timer && timer->work && !*timer->work) {
        qdi_timer_set(base, timer, QD_NEVER);
        timer = first_timer(base);
    }
    return timer ? qdi_timer_ns(timer) : QD_NEVER;
}

struct qdi_timer *qdi_timer_take_due(struct qdi_base *base)
{
    struct qdi_timer *timer = first_timer(base);

    if (!timer || qdi_timer_ns(timer) > qdi_now(base))
        return NULL;
    qdi_timer_set(base, timer, QD_NEVER);
    return timer;
}
