/* Logarithms in fixed point, which turn the ratios of the window and the targets into sums. */
#ifndef QDI_UTIL_LOG_H
#define QDI_UTIL_LOG_H

#include <stdint.h>

/* The logarithm of 2. */
#define QDI_OCTAVE 1024
/* The logarithm of a rise by a few percent. Larger ones compound: 70 of them make an octave. */
#define QDI_PERCENT(percent) ((percent)*QDI_OCTAVE * 100 / 6931)
/* The variance of a logarithm that scatters by 100%, as exponential service times do. */
enum {
    QDI_FULL_VARIANCE = QDI_PERCENT(100) * QDI_PERCENT(100)
};

/* Both are good to about 0.1%. 0 is taken for 1. */
int32_t qdi_log(uint64_t value);
/* Rounds to the nearest, and stops at 2^30. */
int32_t qdi_exp(int32_t log);

/* The same for times, up to 2^42. */
static inline uint64_t qdi_exp_wide(int32_t log)
{
    int32_t extra = log > 24 * QDI_OCTAVE ? 12 : 0;

    return (uint64_t)qdi_exp(log - extra * QDI_OCTAVE) << extra;
}

static inline int32_t qdi_root(uint64_t value)
{
    return qdi_exp(qdi_log(value) / 2);
}

static inline int32_t qdi_log_min(int32_t a, int32_t b)
{
    return a < b ? a : b;
}

static inline int32_t qdi_log_max(int32_t a, int32_t b)
{
    return a > b ? a : b;
}

static inline int32_t qdi_log_clamp(int32_t value, int32_t low, int32_t high)
{
    return qdi_log_min(qdi_log_max(value, low), high);
}

static inline int32_t qdi_log_abs(int32_t value)
{
    return value < 0 ? -value : value;
}

static inline uint64_t qdi_square(int32_t value)
{
    return (uint64_t)((int64_t)value * value);
}

#endif
