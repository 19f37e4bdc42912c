/* Time until urgent, pacing, and the cost of a share. */
#include "policy/urgency.h"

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
    uint64_t credit_ns = qdi_max(QDI_CREDIT_NS, qdi_add(spacing_ns, spacing_ns));

    return late_ns / IDLE_CREDITS > credit_ns ? 0 : qdi_min(late_ns, credit_ns);
}

QDI_HOT uint64_t charge(qd_pacer *pacer, uint64_t per_second, uint64_t units, uint64_t burst_ns,
                        uint64_t now_ns)
{
    uint64_t spacing_ns = spacing(pacer, per_second, units);
    uint64_t late_ns = qdi_sub(now_ns, pacer->next_ns);
    uint64_t made_up_ns = pacer->next_ns ? qdi_pacer_made_up_ns(late_ns, spacing_ns) : 0;

    pacer->next_ns = qdi_add(now_ns - qdi_max(made_up_ns, qdi_min(late_ns, burst_ns)), spacing_ns);
    return spacing_ns;
}

uint64_t qdi_pacer_charge(qd_pacer *pacer, uint64_t per_second, uint64_t units, uint64_t burst_ns,
                          uint64_t now_ns)
{
    return per_second ? charge(pacer, per_second, units, burst_ns, now_ns) : 0;
}

void qd_pacer_charge(qd_pacer *pacer, uint64_t per_second, uint64_t units, uint64_t now_ns)
{
    if (pacer && per_second)
        charge(pacer, per_second, units, 0, now_ns);
}

qd_standing qdi_urgency_standing(const qd_targets *targets, uint64_t now_ns)
{
    return qdi_urgency_standing_inline(targets, now_ns);
}

qd_standing qd_urgency_standing(const qd_targets *targets, uint64_t now_ns)
{
    qd_targets full = targets ? *targets : (qd_targets){.urgency = 0};

    full.urgency = full.urgency ? (uint32_t)qdi_min(full.urgency, QD_URGENT) : QD_NORMAL;
    return QDI_INLINED(qdi_urgency_standing)(&full, now_ns);
}

uint64_t qd_share_cost(uint32_t weight, uint64_t bytes)
{
    return qdi_share_cost(qdi_share_rate(weight), bytes);
}

uint64_t qd_urgency_allowance(uint64_t limit, bool born_urgent)
{
    return qdi_urgency_allowance(limit, born_urgent);
}
