/* Logarithms and powers of two, without floating point. */
#include "util/log.h"

#include "util/math.h"

/* Within an octave, each function is a straight line plus a cubic that is zero at both ends. */
#define ONE ((uint32_t)QDI_OCTAVE)

int32_t qdi_log(uint64_t value)
{
    unsigned whole = qdi_log2(value | 1);
    uint32_t part = (uint32_t)(value << (63 - whole) >> 53) % ONE;
    uint32_t bulge = part * (ONE - part) * (1740 - part * 41 / 64) / (4 * ONE * ONE);

    return (int32_t)(whole * ONE + part + bulge);
}

int32_t qdi_exp(int32_t log)
{
    /* The result has one bit more than is wanted, for rounding. */
    uint32_t doubled = (uint32_t)qdi_log_clamp(log + QDI_OCTAVE, 0, 31 * QDI_OCTAVE);
    uint32_t part = doubled % ONE;
    uint32_t sag = part * (ONE - part) * (623 + part * 5 / 32);
    uint32_t top = ((ONE + part) << 21) - sag;

    return log < -QDI_OCTAVE ? 0 : (int32_t)(((top >> (31 - doubled / ONE)) + 1) / 2);
}
