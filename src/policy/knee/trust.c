/*
 * A gain can be measured by latencies, or by counting replies. The first suits mixes, bursts and
 * devices that answer in batches; the second those whose latencies scatter though their rate is
 * steady. The one that has been less noisy is taken.
 */
#include "policy/knee/trust.h"

#include "util/math.h"

/* The first guess at the noise is the scatter and this much more. It counts as half a period. */
#define HIDDEN_BY_LATENCY (QDI_FULL_VARIANCE / 100)
#define HIDDEN_BY_COUNT (QDI_FULL_VARIANCE / 12)
/* Noise is a mean of this many periods, and none counts for much over so many times the usual. */
#define NOISE_PERIODS 55
#define MOST_SURPRISE 9
/* A rise and a fall whose depths are this close differ by little but noise. */
#define SAME_DEPTH QDI_PERCENT(25)
/* No device follows a curve exactly: by this part of the change in depth, and by this in itself. */
#define MISFIT_PERCENT 9
#define WANDER QDI_PERCENT(2)
#define CLIMB_WANDER QDI_PERCENT(8)

static uint32_t estimate(const struct qdi_noise *noise, uint64_t guess)
{
    return qdi_narrow(((uint64_t)noise->mean * noise->count * 2 + guess) / (noise->count * 2 + 1));
}

static void learn(struct qdi_noise *noise, uint32_t usual, const struct qdi_reading *reading,
                  int32_t gain)
{
    int32_t error = gain - (reading->to - reading->from) / 3;
    uint64_t most = (uint64_t)usual * MOST_SURPRISE + QDI_FULL_VARIANCE / 10;
    uint64_t seen = qdi_narrow(qdi_min(qdi_scale(qdi_square(error), reading->pairs, 16), most));

    noise->count += noise->count < NOISE_PERIODS;
    noise->mean = (uint32_t)(((uint64_t)noise->mean * (noise->count - 1) + seen) / noise->count);
}

struct qdi_comparison qdi_trust_compare(struct qdi_trust *trust, const struct qdi_reading *reading,
                                        const struct qdi_timing *timing, uint32_t scatter)
{
    int32_t change = reading->to - reading->from;
    int32_t gain = change - reading->slowing;
    uint32_t by_latency = estimate(&trust->by_latency, (uint64_t)scatter + HIDDEN_BY_LATENCY);
    uint32_t by_count = estimate(&trust->by_count, (uint64_t)scatter + HIDDEN_BY_COUNT);

    if ((timing->phase == QDI_RISE || timing->phase == QDI_FALL) &&
        qdi_log_abs(change) < SAME_DEPTH) {
        learn(&trust->by_latency, by_latency, reading, gain);
        if (timing->counted)
            learn(&trust->by_count, by_count, reading, timing->gain);
    }
    bool counted = timing->counted && by_count < by_latency;
    trust->noise = counted ? by_count : by_latency;
    uint64_t variance = (uint64_t)trust->noise * 16 / reading->pairs +
                        qdi_square(change * MISFIT_PERCENT / 100) +
                        qdi_square(timing->phase == QDI_CLIMB ? CLIMB_WANDER : WANDER);
    return (struct qdi_comparison){reading->from, reading->to, counted ? timing->gain : gain,
                                   qdi_narrow(variance)};
}
