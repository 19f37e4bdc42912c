/* Swings the depth in a slow wave, and measures how much of the swing the throughput follows. */
#ifndef QDI_POLICY_KNEE_WAVE_H
#define QDI_POLICY_KNEE_WAVE_H

#include <qdepth/window.h>
#include <stdbool.h>

#include "util/compiler.h"
#include "util/log.h"

#define QDI_WAVE_STEPS 24
/* Leaves room in the sum of squares for a million latencies of 1 s. */
#define QDI_COARSE_SHIFT 8
/* On most devices this many bytes take about as long as a request does in itself. */
#define QDI_REQUEST_BYTES 24576

struct qdi_wave {
    int64_t replies_left; /* In this step, in 256ths. */
    uint32_t step;
    uint32_t depth; /* The answer, for this step. */

    /* Sums over the cycle. */
    uint32_t samples, laps;
    uint64_t latency_ns, squares;
    int64_t swing, depths; /* Of the logarithms of the depths: with the weights, and plain. */
    bool bursty;           /* At some time, nothing was held back. */
    uint8_t padding[7];

    int32_t centre;       /* The logarithm of the middle depth. */
    int32_t amplitude;    /* How far the logarithm swings either way. */
    uint32_t step_length; /* In 256ths of a round trip. */
    uint32_t scatter;     /* The variance of single latencies. */
    uint32_t least, most;
    struct qdi_wave_sum {
        uint64_t work, time_ns;
    } sums[QDI_WAVE_STEPS];
};

/* What one cycle showed. All but the last two are logarithms. */
struct qdi_cycle {
    int32_t swing;    /* Of the depth. It is 0 if the wave stayed within one whole number. */
    int32_t response; /* Of the throughput, in step with that. */
    int32_t noise;    /* Of the throughput, in patterns that no device would follow. */
    int32_t depth, rate, latency; /* Means. */
    uint32_t samples;
    bool bursty;
    uint8_t padding[3];
};

/* `scatter` is a first guess at the variance of single latencies. */
void qdi_wave_start(struct qdi_wave *wave, int32_t centre, uint32_t scatter, uint32_t least,
                    uint32_t most);

/*
 * Counts a reply that took up `time_ns` of the device. Returns true if its step is over. Urgent
 * requests come at their own pace whatever the depth, so as work they would flatten the slope.
 */
QDI_HOT bool qdi_wave_add(struct qdi_wave *wave, const qd_window_sample *sample, uint64_t time_ns)
{
    uint64_t coarse = sample->latency_ns >> QDI_COARSE_SHIFT;

    wave->sums[wave->step].time_ns += time_ns;
    if (sample->sent != QD_SENT_URGENTLY) {
        wave->sums[wave->step].work += sample->bytes + QDI_REQUEST_BYTES;
        wave->samples++;
        wave->latency_ns += sample->latency_ns;
        wave->squares += coarse * coarse;
    }
    return (wave->replies_left -= 256) <= 0;
}

/* Moves on from a step that is over. Returns true, with the result, if that ends a cycle. */
bool qdi_wave_step(struct qdi_wave *wave, uint32_t in_flight, struct qdi_cycle *cycle);

/* Sets the middle of the cycle that is beginning. */
void qdi_wave_centre(struct qdi_wave *wave, int32_t centre);

#endif
