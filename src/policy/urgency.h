/* The parts of the urgency rules that run for every request. */
#ifndef QDI_POLICY_URGENCY_H
#define QDI_POLICY_URGENCY_H

#include <qdepth/urgency.h>

#include "util/compiler.h"
#include "util/math.h"

/* How much of the time by which a send is late the next ones may make up. */
uint64_t qdi_pacer_made_up_ns(uint64_t late_ns, uint64_t spacing_ns);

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

#endif
