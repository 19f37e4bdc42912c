/* Recording into a histogram of times. */
#ifndef QDI_UTIL_HISTOGRAM_H
#define QDI_UTIL_HISTOGRAM_H

#include <qdepth/stats.h>

#include "util/compiler.h"
#include "util/math.h"

/* Buckets are 2^8 ns wide up to 2^11 ns. From there on, each doubling is split in four. */
#define QDI_HISTOGRAM_UNIT_BITS 8

QDI_HOT size_t qdi_histogram_bucket(uint64_t time_ns)
{
    uint64_t shift = qdi_log2(time_ns | 4 << QDI_HISTOGRAM_UNIT_BITS) - 2;

    return (size_t)qdi_min(4 * (shift - QDI_HISTOGRAM_UNIT_BITS) + (time_ns >> shift),
                           QD_HISTOGRAM_BUCKETS - 1);
}

#endif
