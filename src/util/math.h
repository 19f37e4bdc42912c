/* Integer arithmetic that saturates instead of wrapping. */
#ifndef QDI_UTIL_MATH_H
#define QDI_UTIL_MATH_H

#include <stdint.h>

#define QDI_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Defines the shortest functions: inline here, or in a freestanding build once, in math.c. */
#define QDI_DEFINE_SHORT_MATH(linkage)                                                             \
    linkage uint64_t qdi_min(uint64_t a, uint64_t b)                                               \
    {                                                                                              \
        return a < b ? a : b;                                                                      \
    }                                                                                              \
    linkage uint64_t qdi_max(uint64_t a, uint64_t b)                                               \
    {                                                                                              \
        return a > b ? a : b;                                                                      \
    }                                                                                              \
    linkage uint32_t qdi_narrow(uint64_t value)                                                    \
    {                                                                                              \
        return (uint32_t)qdi_min(value, UINT32_MAX);                                               \
    }                                                                                              \
    linkage uint64_t qdi_clamp(uint64_t value, uint64_t low, uint64_t high)                        \
    {                                                                                              \
        return qdi_min(qdi_max(value, low), high);                                                 \
    }                                                                                              \
    linkage uint64_t qdi_add(uint64_t a, uint64_t b)                                               \
    {                                                                                              \
        return a + b < a ? UINT64_MAX : a + b;                                                     \
    }                                                                                              \
    linkage uint64_t qdi_sub(uint64_t a, uint64_t b)                                               \
    {                                                                                              \
        return a > b ? a - b : 0;                                                                  \
    }

#if __STDC_HOSTED__
QDI_DEFINE_SHORT_MATH(static inline)
#else
/* On a 32-bit processor these are longer than a call, and firmware is short of flash. */
uint64_t qdi_min(uint64_t a, uint64_t b);
uint64_t qdi_max(uint64_t a, uint64_t b);
uint32_t qdi_narrow(uint64_t value);
uint64_t qdi_clamp(uint64_t value, uint64_t low, uint64_t high);
uint64_t qdi_add(uint64_t a, uint64_t b);
uint64_t qdi_sub(uint64_t a, uint64_t b);
#endif

/* The position of the highest set bit. `value` is not 0. */
static inline unsigned qdi_log2(uint64_t value)
{
#ifdef __GNUC__
    return 63U ^ (unsigned)__builtin_clzll(value);
#else
    unsigned position = 0;
    while (value >>= 1)
        position++;
    return position;
#endif
}

uint64_t qdi_mul(uint64_t a, uint64_t b);

/* value * numerator / denominator. Only low bits are lost if the product overflows. */
uint64_t qdi_scale(uint64_t value, uint64_t numerator, uint64_t denominator);

#endif
