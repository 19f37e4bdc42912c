/* A stream's rates: the caps that make it wait, and the floor that makes it urgent. */
#ifndef QDI_CORE_SCHEDULE_CAPS_H
#define QDI_CORE_SCHEDULE_CAPS_H

#include <qdepth/stream.h>

#include "policy/urgency.h"

struct qdi_rates {
    qd_pacer floor;
    qd_pacer iops_cap;
    qd_pacer byte_cap;
};

/* Follows a change of settings. In both, a rate of 0 is none. */
void qdi_rates_change(struct qdi_rates *rates, const qd_stream_config *before,
                      const qd_stream_config *after, uint64_t now_ns);

/* Counts a send. Every attempt counts against the caps, and only the `first` toward the floor. */
QDI_HOT void qdi_rates_charge(struct qdi_rates *rates, const qd_stream_config *config,
                              uint64_t bytes, bool first, uint64_t now_ns)
{
    if (config->min_iops && first)
        qd_pacer_charge(&rates->floor, config->min_iops, 1, now_ns);
    if (config->max_iops)
        qd_pacer_charge(&rates->iops_cap, config->max_iops, 1, now_ns);
    if (config->max_bytes_per_second)
        qd_pacer_charge(&rates->byte_cap, config->max_bytes_per_second, bytes, now_ns);
}

/* When the caps allow the next send. */
QDI_HOT uint64_t qdi_rates_allowed_ns(const struct qdi_rates *rates)
{
    return qdi_max(rates->iops_cap.next_ns, rates->byte_cap.next_ns);
}

#endif
