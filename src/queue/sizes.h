/* The histogram of a port's command sizes. The hub keeps it, so submitting costs nothing more. */
#ifndef QDI_QUEUE_SIZES_H
#define QDI_QUEUE_SIZES_H

#include <qdepth/plan.h>

/* The largest size in the first bucket. */
#define QDI_SMALLEST_BYTES UINT64_C(512)

struct qdi_sizes {
    uint32_t counts[QD_SIZE_BUCKETS];
};

void qdi_sizes_count(struct qdi_sizes *sizes, uint64_t bytes);

#endif
