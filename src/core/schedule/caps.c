/* Carries a stream's pacing over a change of its rates. */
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

void qdi_rates_change(struct qdi_rates *rates, const qd_stream_config *before,
                      const qd_stream_config *after, uint64_t now_ns)
{
    change_rate(&rates->floor, before->min_iops, after->min_iops, now_ns);
    change_rate(&rates->iops_cap, before->max_iops, after->max_iops, now_ns);
    change_rate(&rates->byte_cap, before->max_bytes_per_second, after->max_bytes_per_second,
                now_ns);
}
