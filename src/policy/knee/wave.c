/*
 * Alone, a host sees the device's own curve. On a shared device, whatever it gains by a swing it
 * takes from the others, unless all swing together. So each shifts its wave into step with the
 * swing in latency, which is that of all hosts. They need no common clock for it.
 */
#include "policy/knee/wave.h"

#define ONE 1024
#define PERIOD_STEPS 6
#define STEPS (4 * PERIOD_STEPS)
/* A period lasts this many round trips. Replies come a round trip late, so the limits lead it. */
#define PERIOD_TRIPS_PERCENT 270
#define LEAD_STEPS 2
/* Reading a period takes some microseconds, so on a very fast device it lasts this long. */
#define LEAST_PERIOD_NS 200000
/* In a climb it lasts half a round trip, and two replies at least. It is counted in these parts. */
#define CLIMB_PARTS 65536
/* Latency beyond this multiple of a round trip is a stall. A climb knows the trip less well. */
#define STALL QDI_PERCENT(125)
#define CLIMB_STALL (6 * QDI_OCTAVE)
/* If the device grows far faster, a period still ends after this many times the usual replies. */
#define MOST_REPLIES (6 * QDI_OCTAVE)
/* The round trip follows the last period's by this part, and is never further from it than this. */
#define FOLLOWING_PERCENT 13
#define MOST_STRAY QDI_PERCENT(20)
/* Being a quarter of a cycle ahead makes the next this much longer, and all later ones a little. */
#define LOCKING QDI_PERCENT(25)
#define LASTING_LOCKING QDI_PERCENT(1)
/* A swing in latency that is less than this says little of the phase. */
#define FAINT QDI_PERCENT(2)

static void start_period(struct qdi_wave *wave, int32_t trip, uint32_t depth)
{
    int32_t step = wave->trip + wave->lead * LOCKING / ONE + qdi_log(PERIOD_TRIPS_PERCENT) -
                   qdi_log(UINT64_C(100) * PERIOD_STEPS);

    wave->step_ns = qdi_max(qdi_exp_wide(step), LEAST_PERIOD_NS / PERIOD_STEPS);
    wave->shortest_ns = qdi_exp_wide(wave->trip - qdi_log(depth) - MOST_REPLIES) + 1;
    /* After replies that took no time, slower ones must still be able to end a period. */
    wave->longest_ns = qdi_max(qdi_exp_wide(trip + (wave->swinging ? STALL : CLIMB_STALL)),
                               LEAST_PERIOD_NS / PERIOD_STEPS);
    wave->shift = qdi_log2(wave->longest_ns | 1) + 1;
    wave->time_ns = wave->replies = 0;
    wave->broken = false;
}

void qdi_wave_start(struct qdi_wave *wave, bool swinging, int32_t trip, uint32_t depth)
{
    *wave = (struct qdi_wave){.trip = trip, .swinging = swinging};
    start_period(wave, trip, depth);
    wave->left_ns = swinging ? (int64_t)wave->step_ns : CLIMB_PARTS;
}

/* Within a burst, the gaps between replies say little. Little's law gives the time of each. */
bool qdi_wave_add_share(struct qdi_wave *wave, uint64_t latency_ns, uint32_t size, uint32_t total)
{
    wave->broken = true;
    if (wave->swinging)
        return qdi_wave_add(wave, qdi_scale(qdi_min(latency_ns, wave->longest_ns), size, total));
    wave->left_ns -=
        (int64_t)qdi_min(UINT64_C(2) * CLIMB_PARTS * size / total + 1, CLIMB_PARTS / 2);
    return wave->left_ns <= 0;
}

bool qdi_wave_step(struct qdi_wave *wave)
{
    while (wave->swinging && wave->left_ns <= 0) {
        wave->step = (uint16_t)((wave->step + 1) % STEPS);
        wave->left_ns += (int64_t)wave->step_ns;
        if (wave->step % PERIOD_STEPS == 0)
            break;
    }
    return wave->step % PERIOD_STEPS == 0;
}

enum qdi_phase qdi_wave_phase(const struct qdi_wave *wave)
{
    return wave->swinging ? (enum qdi_phase)((wave->step / PERIOD_STEPS + 3) % 4) : QDI_CLIMB;
}

struct qdi_timing qdi_wave_read(struct qdi_wave *wave, bool alike)
{
    bool counted = alike && !wave->broken && wave->time_ns;
    int32_t rate = counted ? qdi_log(wave->replies) - qdi_log(wave->time_ns) + 64 * QDI_OCTAVE : 0;
    struct qdi_timing timing = {qdi_wave_phase(wave), rate && wave->rates[1],
                                rate - wave->rates[1]};

    wave->rates[1] = wave->rates[0];
    wave->rates[0] = rate;
    return timing;
}

void qdi_wave_go_on(struct qdi_wave *wave, int32_t trip, int32_t slowing, uint32_t depth)
{
    wave->trip += (trip - wave->trip) * FOLLOWING_PERCENT / 100;
    if (qdi_wave_phase(wave) == QDI_CREST)
        wave->slowing = slowing;
    /* If the fall is slower than the rise, the swing in latency comes later than this wave. */
    if (qdi_wave_phase(wave) == QDI_FALL) {
        wave->lead = slowing * ONE / (qdi_log_abs(slowing) + qdi_log_max(wave->slowing, 0) + FAINT);
        wave->trip += wave->lead * LASTING_LOCKING / ONE;
    }
    wave->trip = qdi_log_clamp(wave->trip, trip - MOST_STRAY, trip + MOST_STRAY);
    wave->left_ns = wave->left_ns > 0 ? wave->left_ns : 1;
    start_period(wave, qdi_log_max(wave->trip, trip), depth);
}

/* The ramps are gradual, or hosts that are a little out of step would seem to gain. */
int32_t qdi_wave_height(const struct qdi_wave *wave)
{
    int32_t step = (int32_t)((wave->step + LEAD_STEPS + STEPS - PERIOD_STEPS / 2) % STEPS);

    return wave->swinging ? qdi_log_clamp(3 * PERIOD_STEPS - qdi_log_abs(2 * step + 1 - STEPS), 0,
                                          QDI_WAVE_HEIGHT)
                          : QDI_WAVE_HEIGHT / 2;
}
