/* Converts between the controller's time and the host's. */
#include "core/base/clock.h"

#include "util/math.h"

/* Time starts high enough that nothing subtracted from it underflows. */
#define ORIGIN_NS (UINT64_C(1) << 60)

void qdi_clock_start(struct qdi_clock *clock, uint64_t host_ns)
{
    *clock = (struct qdi_clock){.now_ns = ORIGIN_NS + host_ns % ORIGIN_NS, .host_ns = host_ns};
}

uint64_t qdi_clock_to_host(const struct qdi_clock *clock, uint64_t time_ns)
{
    if (time_ns == QD_NEVER)
        return QD_NEVER;
    if (time_ns < clock->now_ns)
        return qdi_sub(clock->host_ns, clock->now_ns - time_ns);
    return qdi_min(qdi_add(clock->host_ns, time_ns - clock->now_ns), QD_NEVER - 1);
}
