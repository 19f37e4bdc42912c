/* Sorts requests into kinds, and into the large and the small. Sizes are in KiB. */
#ifndef QDI_POLICY_KNEE_SIZES_H
#define QDI_POLICY_KNEE_SIZES_H

#include <stdbool.h>

#include "util/compiler.h"
#include "util/math.h"

/* A kind is reads or writes of up to 8 KiB, 32 KiB and so on, or of more than 512 KiB. */
#define QDI_BANDS 5
#define QDI_KINDS (2 * QDI_BANDS)

/* A request is large if it is over this size, and over this part of other large ones. */
#define QDI_SMALL_KIB 16
#define QDI_LARGE_PERCENT 33
/* Each figure follows about this many requests. */
#define QDI_SIZE_MEMORY 16
/* Small or large requests count as present for this many periods after the last. */
#define QDI_PRESENCE 7

struct qdi_size_watch {
    uint32_t large; /* The size of the large request that a byte is part of, on average. */
    uint32_t least_large, most_small; /* Of recent ones. */
    uint16_t presence[2];             /* Of small and of large ones. */
};

static inline unsigned qdi_kind_of(bool write, uint32_t size)
{
    unsigned band = qdi_log2((size - 1) / 2 | 1) / 2;

    return (write ? QDI_BANDS : 0) + (band < QDI_BANDS ? band : QDI_BANDS - 1);
}

/* How many times the smallest kind's size must be doubled to reach this one's. */
static inline unsigned qdi_kind_doublings(unsigned kind)
{
    return kind % QDI_BANDS * 2;
}

static inline bool qdi_sizes_is_large(const struct qdi_size_watch *sizes, uint32_t size)
{
    return size > QDI_SMALL_KIB &&
           size * UINT64_C(100) > (uint64_t)sizes->large * QDI_LARGE_PERCENT;
}

/* The mean rounds towards `size`, so that it comes to equal one that does not change. */
static inline void qdi_sizes_add_large(struct qdi_size_watch *sizes, uint32_t size)
{
    uint64_t weight = (uint64_t)sizes->large * QDI_SIZE_MEMORY + size;
    uint64_t sum = (weight - size) * sizes->large + (uint64_t)size * size;
    uint32_t least = sizes->least_large + sizes->least_large / QDI_SIZE_MEMORY;

    sizes->large = (uint32_t)((sum + (size > sizes->large ? weight - 1 : 0)) / weight);
    sizes->least_large = least && least < size ? least : size;
}

/* Returns true if another of this size would change nothing. */
static inline bool qdi_sizes_add(struct qdi_size_watch *sizes, uint32_t size, bool large)
{
    sizes->presence[large] = QDI_PRESENCE;
    if (large) {
        qdi_sizes_add_large(sizes, size);
        return size == sizes->large && size == sizes->least_large;
    }
    sizes->most_small = (uint32_t)qdi_max(size, sizes->most_small * 7 / 8);
    return size == sizes->most_small;
}

static inline void qdi_sizes_end_period(struct qdi_size_watch *sizes)
{
    for (unsigned large = 0; large < 2; large++)
        sizes->presence[large] = (uint16_t)qdi_sub(sizes->presence[large], 1);
    /* Or one huge request would make all later ones small. */
    if (!sizes->presence[1])
        sizes->large = sizes->least_large = 0;
}

#endif
