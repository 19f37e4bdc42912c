/* The arithmetic that is not inlined. */
#include "util/math.h"

uint64_t qdi_mul(uint64_t a, uint64_t b)
{
    return (a | b) >> 32 && b && a > UINT64_MAX / b ? UINT64_MAX : a * b;
}

uint64_t qdi_scale(uint64_t value, uint64_t numerator, uint64_t denominator)
{
    if (!denominator)
        return UINT64_MAX;
    uint64_t whole = qdi_mul(value / denominator, numerator);
    uint64_t rest = value % denominator;
    while (qdi_mul(rest, numerator) == UINT64_MAX) {
        if (rest > numerator)
            rest >>= 1;
        else
            numerator >>= 1;
        denominator = denominator / 2 + denominator % 2;
    }
    return qdi_add(whole, rest * numerator / denominator);
}

#if !__STDC_HOSTED__
QDI_DEFINE_SHORT_MATH(extern)
#endif
