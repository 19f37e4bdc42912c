/* Time until urgent, pacing, and the cost of a share. */
#include "policy/urgency.h"

/* Covers a host that ticks late by a scheduling quantum or several. */
#define CREDIT_NS (100 * QD_MILLISECOND)
/* Beyond this many credits the stream was idle or the clock leapt, and a burst would be unearned.
 */
#define IDLE_CREDITS 4
/* Keeps units * QD_SECOND within 64 bits. */
#define MAX_EXACT_UNITS (UINT64_C(1) << 33)

static uint64_t spacing(qd_pacer *pacer, uint64_t per_second, uint64_t units)
{
    if (units > MAX_EXACT_UNITS)
        return qdi_scale(units, QD_SECOND, per_second);
    uint64_t scaled = qdi_add(units * QD_SECOND, pacer->remainder);
    pacer->remainder = scaled % per_second;
    return scaled / per_second;
}

uint64_t qdi_pacer_made_up_ns(uint64_t late_ns, uint64_t spacing_ns)
{
    uint64_t credit_ns = qdi_max(CREDIT_NS, qdi_add(spacing_ns, spacing_ns));

    return late_ns / IDLE_CREDITS > credit_ns ? 0 : qdi_min(late_ns, credit_ns);
}

void qd_pacer_charge(qd_pacer *pacer, uint64_t per_second, uint64_t units, uint64_t now_ns)
{
    if (!pacer || !per_second)
        return;
    uint64_t spacing_ns = spacing(pacer, per_second, units);
    uint64_t late_ns = pacer->next_ns ? qdi_sub(now_ns, pacer->next_ns) : 0;

    pacer->next_ns = qdi_add(now_ns - qdi_pacer_made_up_ns(late_ns, spacing_ns), spacing_ns);
}

qd_standing qd_urgency_standing(const qd_targets *targets, uint64_t now_ns)
{
    qd_standing standing = {.due_ns = QD_NEVER, .next_ns = QD_NEVER, .level = QD_NORMAL};
    uint64_t span_ns = 0;

    if (!targets)
        return standing;
    if (targets->urgency)
        standing.level = (uint32_t)qdi_min(targets->urgency, QD_URGENT);
    if (targets->max_delay_ns) {
        span_ns = targets->max_delay_ns;
        standing.due_ns = qdi_add(targets->arrived_ns, span_ns);
    }
    /* A request cannot be overdue from before a floor had anything to send. */
    uint64_t floor_ns = qdi_max(targets->floor_ns, qdi_sub(targets->arrived_ns, CREDIT_NS));
    if (targets->min_iops && floor_ns < standing.due_ns) {
        span_ns = (uint32_t)QD_SECOND / targets->min_iops;
        standing.due_ns = floor_ns;
    }
    if (standing.due_ns == QD_NEVER || standing.level == QD_URGENT)
        return standing;

    uint32_t steps = QD_URGENT - standing.level;
    uint64_t step_ns = span_ns / steps;
    for (; steps; steps--, standing.level++) {
        uint64_t rises_ns = qdi_sub(standing.due_ns, (steps - 1) * step_ns);
        if (rises_ns > now_ns) {
            standing.next_ns = rises_ns;
            break;
        }
    }
    return standing;
}

uint64_t qd_share_cost(uint32_t weight, uint64_t bytes)
{
    return qdi_share_cost(qdi_share_rate(weight), bytes);
}

/*
 * Half the window keeps a flood's latency within 1.5 times the knee's, and 8 lets a group commit
 * through a small one. Aged requests get little of it, since overload can age any number of them.
 */
uint64_t qd_urgency_allowance(uint64_t limit, bool born_urgent)
{
    return born_urgent ? qdi_max(limit / 2, 8) : qdi_max(limit / 8, 1);
}
