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
uint64_t qdi_clamp(uint64_t value, uint64_t low, uint64_t high)
{
    return qdi_min(qdi_max(value, low), high);
}

uint64_t qdi_add(uint64_t a, uint64_t b)
{
    return a + b < a ? UINT64_MAX : a + b;
}

uint64_t qdi_sub(uint64_t a, uint64_t b)
{
    return a > b ? a - b : 0;
}
#endif
