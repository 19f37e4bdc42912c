/*
 * Alone, a host sees the device's own curve. On a shared device, whatever it gains by a swing it
 * takes from the others, unless all swing together. So each shifts its wave into step with the
 * swing in latency, which is that of all hosts. Time is counted in round trips, so needs no clock.
 */
#include "policy/knee/wave.h"

#include "util/math.h"

#define ONE 1024
#define STEPS QDI_WAVE_STEPS
#define CYCLE_TRIPS 14
/*
 * The misses of a cache outlast many mean round trips, so a cycle is longer in proportion to
 * a scatter of over 100%, up to this. Ordinary scatter must change nothing, or hosts would
 * disagree.
 */
#define MOST_STRETCH 8
/* Reading a cycle takes some microseconds, so on a very fast device it lasts this long at least. */
#define LEAST_CYCLE_NS 250000
#define MOST_TRIPS 1024
/* A cycle with fewer replies than this goes round again. */
#define LEAST_SAMPLES 12

/* The widest amplitude. Scattered latencies need more, and their long tail hides it. */
#define AMPLITUDE QDI_PERCENT(22)
#define SCATTERED_AMPLITUDE QDI_PERCENT(12)
/*
 * Away from a depth of 4 it falls, by this power. Above that, deeper hosts then lose at the crest
 * and give way. Below it, one request more is a large step, which should seldom be taken.
 */
#define WIDEST_DEPTH (2 * QDI_OCTAVE)
#define NARROWING (ONE * 19 / 100)
/* A sine this much too high is cut off: for the same crest, a squarer wave tells more. */
#define OVERDRIVE (ONE * 5 / 4)
/* Being a quarter of a cycle out of step changes the length of the next by half of this. */
#define LOCKING (ONE * 12 / 100)

/* The wave, from its trough, at the middle of each step. */
static int32_t sine(uint32_t step)
{
    static const int16_t half[STEPS / 2] = {-1015, -946, -812, -623, -392, -134,
                                            134,   392,  623,  812,  946,  1015};

    step %= STEPS;
    return half[step < STEPS / 2 ? step : STEPS - 1 - step];
}

/*
 * How much each step counts for. The term in the square makes the top of the wave count for more,
 * so that a sharp corner in the bottom half is not taken for a slope that goes on.
 */
static int32_t weight(uint32_t step)
{
    return sine(step) + sine(step) * sine(step) / ONE - ONE / 2;
}

static void set_depth(struct qdi_wave *wave)
{
    int32_t height = qdi_log_clamp(sine(wave->step) * OVERDRIVE / ONE, -ONE, ONE);
    int32_t depth = qdi_exp(wave->centre + wave->amplitude * height / ONE);

    wave->depth = (uint32_t)qdi_clamp((uint32_t)depth, wave->least, wave->most);
}

void qdi_wave_centre(struct qdi_wave *wave, int32_t centre)
{
    int32_t deviation = qdi_log_min(qdi_root(wave->scatter), QDI_PERCENT(200));
    int32_t usual = AMPLITUDE + SCATTERED_AMPLITUDE * deviation / QDI_PERCENT(100);

    /* It may sink a little below the least depth, or every crest would be above that. */
    wave->centre = qdi_log_clamp(centre, qdi_log(wave->least) - AMPLITUDE, qdi_log(wave->most));
    wave->amplitude = qdi_exp(qdi_log((uint32_t)usual) -
                              qdi_log_abs(wave->centre - WIDEST_DEPTH) * NARROWING / ONE);
    set_depth(wave);
}

/* `latency` is a logarithm. */
static void set_length(struct qdi_wave *wave, int32_t latency, int32_t haste)
{
    int32_t stretch = qdi_log_clamp(qdi_log(wave->scatter) - qdi_log(QDI_FULL_VARIANCE), 0,
                                    qdi_log(MOST_STRETCH));
    int32_t trips =
        qdi_log_max(qdi_log(CYCLE_TRIPS) + stretch,
                    qdi_log_min(qdi_log(LEAST_CYCLE_NS) - latency, qdi_log(MOST_TRIPS)));

    wave->step_length = (uint32_t)((uint64_t)qdi_exp(trips + qdi_log(256) - qdi_log(STEPS)) *
                                   (uint32_t)(ONE - haste) / ONE);
}

void qdi_wave_start(struct qdi_wave *wave, int32_t centre, uint32_t scatter, uint32_t least,
                    uint32_t most)
{
    *wave = (struct qdi_wave){.scatter = scatter, .least = least, .most = most};
    qdi_wave_centre(wave, centre);
    set_length(wave, qdi_log(LEAST_CYCLE_NS), 0);
    wave->replies_left = (int64_t)wave->step_length * wave->depth;
}

static void update_scatter(struct qdi_wave *wave, int32_t latency)
{
    int32_t square =
        qdi_log(wave->squares) - qdi_log(wave->samples) + 2 * QDI_COARSE_SHIFT * QDI_OCTAVE;
    int32_t ratio = qdi_log_clamp(square - 2 * latency, 0, 5 * QDI_OCTAVE);
    uint64_t scatter = (uint64_t)(qdi_exp(ratio + qdi_log(ONE)) - ONE) * QDI_FULL_VARIANCE / ONE;
    /* One stall must not pass for scatter. */
    uint64_t most = (uint64_t)wave->scatter * 4 + QDI_FULL_VARIANCE / 4;

    wave->scatter = (uint32_t)((wave->scatter + qdi_min(scatter, most)) / 2);
}

/* What throughput does not follow, latency does: so its phase is that of all hosts together. */
static void keep_step(struct qdi_wave *wave, const struct qdi_cycle *cycle, int32_t ahead)
{
    int32_t behind = qdi_log_max(cycle->swing - cycle->response, 0) + wave->amplitude / 16;

    set_length(wave, cycle->latency, -LOCKING * ahead / (qdi_log_abs(ahead) + behind + 1));
}

/* In 65,536ths. Absurd samples can wrap the sums, so a part may exceed the whole. */
static int32_t share_of(uint64_t part, uint64_t whole)
{
    unsigned shift = whole >> 47 ? 17 : 0;

    return (int32_t)((qdi_min(part, whole) >> shift << 16) / (whole >> shift | 1));
}

/* How much of `excess` follows a harmonic of the wave that is `lead` steps ahead. */
static int32_t harmonic(const int32_t excess[STEPS], unsigned order, unsigned lead)
{
    int32_t sum = 0;

    for (unsigned step = 0; step < STEPS; step++)
        sum += excess[step] * sine(order * step + order / 2 + lead) / ONE;
    return sum * QDI_PERCENT(200) / (1 << 16);
}

/* A stall shows in every harmonic alike, and a device's curve in none of these. */
static int32_t noise_in(const int32_t excess[STEPS])
{
    return qdi_root(
        (qdi_square(harmonic(excess, 2, STEPS / 4)) + qdi_square(harmonic(excess, 3, STEPS / 4)) +
         qdi_square(harmonic(excess, 5, STEPS / 4)) + qdi_square(harmonic(excess, 5, 0))) /
        4);
}

static struct qdi_cycle read_cycle(struct qdi_wave *wave)
{
    struct qdi_wave_sum all = {0, 0};
    int64_t steps = (int64_t)wave->laps * STEPS;
    int32_t excess[STEPS];
    int32_t response = 0;

    for (unsigned step = 0; step < STEPS; step++) {
        all.work += wave->sums[step].work;
        all.time_ns += wave->sums[step].time_ns;
    }
    for (unsigned step = 0; step < STEPS; step++) {
        /* The step's share of the work beyond its share of the time. Replies lag by a step. */
        const struct qdi_wave_sum *sum = &wave->sums[(step + 1) % STEPS];
        excess[step] = share_of(sum->work, all.work) - share_of(sum->time_ns, all.time_ns);
        response += excess[step] * weight(step) / ONE;
    }
    struct qdi_cycle cycle = {
        .swing = qdi_log_max((int32_t)(wave->swing * 2 / steps / ONE), 0),
        .response = response * QDI_PERCENT(200) / (1 << 16),
        .noise = noise_in(excess),
        .depth = (int32_t)(wave->depths / steps),
        .rate = qdi_log(all.work) - qdi_log(all.time_ns),
        .latency = qdi_log(wave->latency_ns) - qdi_log(wave->samples),
        .samples = wave->samples,
        .bursty = wave->bursty,
    };
    update_scatter(wave, cycle.latency);
    keep_step(wave, &cycle, harmonic(excess, 1, STEPS / 4));
    return cycle;
}

static void clear_cycle(struct qdi_wave *wave)
{
    memset(wave->sums, 0, sizeof wave->sums);
    wave->latency_ns = wave->squares = 0;
    wave->swing = wave->depths = 0;
    wave->samples = wave->laps = 0;
    wave->bursty = false;
}

bool qdi_wave_step(struct qdi_wave *wave, uint32_t in_flight, struct qdi_cycle *cycle)
{
    /* A host's count may be absurd, and must not make one step last for ever. */
    uint64_t trip = qdi_clamp(in_flight, 1, wave->depth * UINT64_C(4) + 64);
    bool ended = false;

    while (wave->replies_left <= 0) {
        int32_t depth = qdi_log(wave->depth);
        wave->swing += (int64_t)(depth - wave->centre) * weight(wave->step);
        wave->depths += depth;
        wave->step = (wave->step + 1) % STEPS;
        wave->laps += !wave->step;
        if (!wave->step && wave->samples >= LEAST_SAMPLES) {
            *cycle = read_cycle(wave);
            clear_cycle(wave);
            ended = true;
        }
        wave->replies_left += (int64_t)(wave->step_length * trip);
        set_depth(wave);
    }
    return ended;
}
