/* The controller's own time, which follows the host's clock but never goes back. */
#ifndef QDI_CORE_BASE_CLOCK_H
#define QDI_CORE_BASE_CLOCK_H

#include <qdepth/base.h>

#include "util/compiler.h"

/* A step forward of more than 13 days is taken as that much, so that sums of times cannot wrap. */
#define QDI_MAX_STEP_NS (UINT64_C(1) << 50)

struct qdi_clock {
    uint64_t now_ns;
    uint64_t host_ns; /* The host's clock at `now_ns`. */
};

void qdi_clock_start(struct qdi_clock *clock, uint64_t host_ns);

/* Takes a reading of the host's clock. Time stands still where that steps back. */
QDI_HOT void qdi_clock_follow(struct qdi_clock *clock, uint64_t host_ns)
{
    uint64_t step_ns = host_ns - clock->host_ns;

    if (QDI_UNLIKELY(step_ns > QDI_MAX_STEP_NS))
        step_ns = step_ns > INT64_MAX ? 0 : QDI_MAX_STEP_NS;
    clock->now_ns += step_ns;
    clock->host_ns = host_ns;
}

/* One of the controller's times, or QD_NEVER, on the host's clock. */
uint64_t qdi_clock_to_host(const struct qdi_clock *clock, uint64_t time_ns);

#endif
