/* Reading the caller's settings: defaults, reserved space and structs of another size. */
#ifndef QDI_UTIL_SETTINGS_H
#define QDI_UTIL_SETTINGS_H

#include <qdepth/base.h>

bool qdi_is_zero(const void *memory, size_t bytes);

#define QDI_RESERVED_SET(object) (!qdi_is_zero(&(object)->reserved, sizeof((object)->reserved)))

/*
 * Copies a struct that is `given` bytes long into one of `known` bytes, and zeroes what is
 * missing. Returns what is wrong, or NULL.
 */
const char *qdi_load_sized(void *to, size_t known, const void *from, size_t given);

/*
 * Copies a snapshot of `known` bytes into a caller's, which starts with its own size and keeps it.
 * A longer one gets zeroes. Returns 0 or QD_ERR_INVALID.
 */
int qdi_store_sized(void *to, const void *from, size_t known);

static inline uint64_t qdi_or(uint64_t value, uint64_t fallback)
{
    return value ? value : fallback;
}

/* A count in which 0 is the default and QD_NONE is zero. */
static inline uint32_t qdi_count_or(uint32_t value, uint32_t fallback)
{
    if (value == QD_NONE)
        return 0;
    return value ? value : fallback;
}

/* A duration in which 0 is the default and QD_NO_WAIT is zero. */
static inline uint64_t qdi_wait_or(uint64_t value_ns, uint64_t fallback_ns)
{
    return value_ns == QD_NO_WAIT ? 0 : qdi_or(value_ns, fallback_ns);
}

#endif
