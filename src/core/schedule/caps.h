/* Rates: the caps that make a stream wait, its own or shared, and the floor that makes it urgent.
 */
#ifndef QDI_CORE_SCHEDULE_CAPS_H
#define QDI_CORE_SCHEDULE_CAPS_H

#include <qdepth/stream.h>

#include "policy/urgency.h"

/* The cost of an ordinary request, in percent. */
#define QDI_FULL_COST 100

/* A cap on requests and on bytes a second. Zeroed, it limits nothing. */
struct qdi_cap {
    qd_pacer requests;
    qd_pacer bytes;
    uint64_t cost_per_second; /* A rate of 0 is none. */
    uint64_t bytes_per_second;
    uint64_t burst_ns;
};

struct qdi_rates {
    qd_pacer floor;
    struct qdi_cap cap;
};

/* Sets its rates, either of which may be 0 or unlimited, and keeps what it owes or has saved. */
void qdi_cap_change_rates(struct qdi_cap *cap, uint32_t iops, uint64_t bytes_per_second,
                          uint64_t burst_ns, uint64_t now_ns);

/* Counts a send at this cost. Returns the time that it takes at the slower of the two rates. */
uint64_t qdi_cap_charge(struct qdi_cap *cap, uint32_t cost, uint64_t bytes, uint64_t now_ns);

/* When it allows the next send. */
QDI_HOT uint64_t qdi_cap_allowed_ns(const struct qdi_cap *cap)
{
    return qdi_max(cap->requests.next_ns, cap->bytes.next_ns);
}

/* Follows a change of settings. */
void qdi_rates_change(struct qdi_rates *rates, const qd_stream_config *before,
                      const qd_stream_config *after, uint64_t now_ns);

/* Counts a send. Every attempt counts against the cap, and only the `first` toward the floor. */
QDI_HOT void qdi_rates_charge(struct qdi_rates *rates, const qd_stream_config *config,
                              uint64_t bytes, bool first, uint64_t now_ns)
{
    if (config->min_iops && first)
        qd_pacer_charge(&rates->floor, config->min_iops, 1, now_ns);
    if (rates->cap.cost_per_second | rates->cap.bytes_per_second)
        qdi_cap_charge(&rates->cap, QDI_FULL_COST, bytes, now_ns);
}

/* When a stream's own cap allows the next send. */
QDI_HOT uint64_t qdi_rates_allowed_ns(const struct qdi_rates *rates)
{
    return qdi_cap_allowed_ns(&rates->cap);
}

#endif
