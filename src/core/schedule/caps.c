/* Charges a cap, and carries pacing over a change of rates. */
#include "core/schedule/caps.h"

/*
 * The last send is spaced as the new rate would have spaced it, so a raised cap applies at once.
 * Sends that are overdue stay so, but a raised cap does not make more of them.
 */
static void change_rate(qd_pacer *pacer, uint64_t before, uint64_t after, uint64_t now_ns)
{
    if (before == after)
        return;
    if (!after || !pacer->next_ns) {
        *pacer = (qd_pacer){0};
        return;
    }
    uint64_t wait_ns = qdi_scale(qdi_sub(pacer->next_ns, now_ns), before, after);
    uint64_t late_ns = qdi_scale(qdi_sub(now_ns, pacer->next_ns), qdi_min(before, after), after);
    *pacer = (qd_pacer){.next_ns = qdi_add(now_ns - late_ns, wait_ns)};
}

void qdi_cap_change_rates(struct qdi_cap *cap, uint32_t iops, uint64_t bytes_per_second,
                          uint64_t burst_ns, uint64_t now_ns)
{
    uint64_t cost_per_second = iops == QD_UNLIMITED ? 0 : (uint64_t)iops * QDI_FULL_COST;

    if (bytes_per_second == QD_UNLIMITED_BYTES)
        bytes_per_second = 0;
    change_rate(&cap->requests, cap->cost_per_second, cost_per_second, now_ns);
    change_rate(&cap->bytes, cap->bytes_per_second, bytes_per_second, now_ns);
    cap->cost_per_second = cost_per_second;
    cap->bytes_per_second = bytes_per_second;
    cap->burst_ns = burst_ns;
}

uint64_t qdi_cap_charge(struct qdi_cap *cap, uint32_t cost, uint64_t bytes, uint64_t now_ns)
{
    if (cost != QDI_FULL_COST)
        bytes = qdi_scale(bytes, cost, QDI_FULL_COST);
    return qdi_max(
        qdi_pacer_charge(&cap->requests, cap->cost_per_second, cost, cap->burst_ns, now_ns),
        qdi_pacer_charge(&cap->bytes, cap->bytes_per_second, bytes, cap->burst_ns, now_ns));
}

void qdi_rates_change(struct qdi_rates *rates, const qd_stream_config *before,
                      const qd_stream_config *after, uint64_t now_ns)
{
    change_rate(&rates->floor, before->min_iops, after->min_iops, now_ns);
    qdi_cap_change_rates(&rates->cap, after->max_iops, after->max_bytes_per_second, 0, now_ns);
}
