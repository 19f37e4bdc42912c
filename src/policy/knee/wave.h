/*
 * Divides time into periods: a trough, a rise, a crest and a fall, in which the limits swing. While
 * a limit climbs, the periods are shorter and nothing swings.
 */
#ifndef QDI_POLICY_KNEE_WAVE_H
#define QDI_POLICY_KNEE_WAVE_H

#include <stdbool.h>

#include "util/compiler.h"
#include "util/log.h"
#include "util/math.h"

#define QDI_WAVE_HEIGHT 12

enum qdi_phase {
    QDI_TROUGH,
    QDI_RISE,
    QDI_CREST,
    QDI_FALL,
    QDI_CLIMB
};

struct qdi_wave {
    int64_t left_ns; /* Of this step. A climb counts parts of a period in it instead. */
    uint64_t step_ns;
    /* No reply counts for less time than the first, and no latency for more than the second. */
    uint64_t shortest_ns, longest_ns;
    uint64_t time_ns; /* Of this period, */
    uint32_t replies; /* and its replies. */
    int32_t rates[2]; /* Of the last two periods, as logarithms. 0 if they could not be counted. */
    int32_t trip;     /* The logarithm of a round trip, smoothed. */
    int32_t slowing;  /* How much slower the last crest was than its trough. */
    int32_t lead;     /* How far it is ahead of the swing in latency, in 1024ths. */
    uint16_t step;
    bool swinging;
    bool broken;    /* The backlog has not lasted all of this period. */
    uint32_t shift; /* Latencies are less than 2 to this power. */
};

/* A period that has ended. */
struct qdi_timing {
    enum qdi_phase phase;
    uint32_t counted; /* Replies were alike and came steadily, as in the last period but one. */
    int32_t gain;     /* Then this is the logarithm of the change in their rate. */
};

/* Starts a climb, or at a trough. `trip` is a logarithm, and `depth` is in requests. */
void qdi_wave_start(struct qdi_wave *wave, bool swinging, int32_t trip, uint32_t depth);

/* A latency in the meter's terms. The logarithm of their unit is qdi_wave_unit(). */
QDI_HOT uint32_t qdi_wave_latency(const struct qdi_wave *wave, uint64_t latency_ns)
{
    return (uint32_t)(qdi_min(latency_ns, wave->longest_ns) << 20 >> wave->shift);
}

static inline int32_t qdi_wave_unit(const struct qdi_wave *wave)
{
    return ((int32_t)wave->shift - 20) * QDI_OCTAVE;
}

/* Takes a reply in a steady backlog, `gap_ns` after the last. Returns true if its step is over. */
QDI_HOT bool qdi_wave_add(struct qdi_wave *wave, uint64_t gap_ns)
{
    gap_ns = qdi_min(gap_ns, wave->longest_ns);
    wave->replies++;
    wave->time_ns += gap_ns;
    return (wave->left_ns -= (int64_t)qdi_max(gap_ns, wave->shortest_ns)) <= 0;
}

/* Likewise for any other that waited. It was `size` of the `total` that was in flight. */
bool qdi_wave_add_share(struct qdi_wave *wave, uint64_t latency_ns, uint32_t size, uint32_t total);

/* Moves on from a step that is over. Returns true if that ends a period. */
bool qdi_wave_step(struct qdi_wave *wave);

/* Of the last period to end. */
enum qdi_phase qdi_wave_phase(const struct qdi_wave *wave);

/* Of the period that has ended. `alike` says whether its requests were all of one kind. */
struct qdi_timing qdi_wave_read(struct qdi_wave *wave, bool alike);

/* Starts the next, given the last one's round trip and its slowing over half a cycle. */
void qdi_wave_go_on(struct qdi_wave *wave, int32_t trip, int32_t slowing, uint32_t depth);

/* From 0 to QDI_WAVE_HEIGHT. */
int32_t qdi_wave_height(const struct qdi_wave *wave);

#endif
