/* The parts of the urgency rules that run for every request. */
#ifndef QDI_POLICY_URGENCY_H
#define QDI_POLICY_URGENCY_H

#include <qdepth/urgency.h>

#include "util/compiler.h"
#include "util/math.h"

/* Covers a host that ticks late by a scheduling quantum or several. */
#define QDI_CREDIT_NS (100 * QD_MILLISECOND)

/* How much of the time by which a send is late the next ones may make up. */
uint64_t qdi_pacer_made_up_ns(uint64_t late_ns, uint64_t spacing_ns);

/*
 * As qd_pacer_charge(), but any gap is made up by as much as `burst_ns`. Returns the time that the
 * units take at this rate, or 0 if that is 0.
 */
uint64_t qdi_pacer_charge(qd_pacer *pacer, uint64_t per_second, uint64_t units, uint64_t burst_ns,
                          uint64_t now_ns);

/* The reciprocal of a weight, so that a send costs a multiplication and not a division. */
static inline uint32_t qdi_share_rate(uint32_t weight)
{
    return (UINT32_C(1) << 28) / (uint32_t)qdi_clamp(weight, 1, QD_MAX_WEIGHT);
}

/* A command without data still costs a sector, and a huge discard does not cost its whole size. */
QDI_HOT uint64_t qdi_share_cost(uint32_t rate, uint64_t bytes)
{
    return qdi_clamp(bytes, 512, UINT32_C(1) << 30) * rate >> 12;
}

/* As qd_urgency_standing(), for targets whose `urgency` is a qd_urgency. */
qd_standing qdi_urgency_standing(const qd_targets *targets, uint64_t now_ns);

QDI_HOT qd_standing qdi_urgency_standing_inline(const qd_targets *targets, uint64_t now_ns)
{
    qd_standing standing = {.due_ns = QD_NEVER, .next_ns = QD_NEVER, .level = targets->urgency};
    uint64_t span_ns = targets->max_delay_ns;

    if (span_ns)
        standing.due_ns = qdi_add(targets->arrived_ns, span_ns);
    if (targets->min_iops) {
        /* A request cannot be overdue from before a floor had anything to send. */
        uint64_t floor_ns = qdi_max(targets->floor_ns, qdi_sub(targets->arrived_ns, QDI_CREDIT_NS));
        span_ns = floor_ns < standing.due_ns ? (uint32_t)QD_SECOND / targets->min_iops : span_ns;
        standing.due_ns = qdi_min(standing.due_ns, floor_ns);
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

/*
 * Half the window keeps a flood's latency within 1.5 times the knee's, and 8 lets a group commit
 * through a small one. Aged requests get little of it, since overload can age any number of them.
 */
QDI_HOT uint64_t qdi_urgency_allowance(uint64_t limit, bool born_urgent)
{
    return born_urgent ? qdi_max(limit / 2, 8) : qdi_max(limit / 8, 1);
}

#endif
