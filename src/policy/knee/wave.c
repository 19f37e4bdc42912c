/*
 * Whatever one host gains by probing alone, it takes from the others. If all swing in step their
 * shares stay put, and each sees the device's own curve: throughput that follows the swing calls
 * for more depth, and throughput that stays flat for less.
 */
#include "policy/knee/wave.h"

#include "util/math.h"

#define ONE 1024
#define STEPS QDI_WAVE_STEPS
/* A cycle lasts 16 to 32 round trips, and a power of two ns, so that all hosts agree on it. */
#define CYCLE_TRIPS (5 * QDI_OCTAVE)
/* The part of the swing that throughput should follow. */
#define AIM (ONE * 12 / 100)
/* The swing at a depth of 1. Deeper hosts swing less, so they lose at the crest and give way. */
#define WIDEST QDI_PERCENT(38)
#define NARROWING (ONE * 16 / 100)
/* Samples that are worth a full correction of the depth, and of the phase. */
#define DEPTH_SAMPLES 800
#define PHASE_SAMPLES 300
/* Hosts that are out of step look like spare capacity. So growth is slow unless latency is calm. */
#define CALM QDI_PERCENT(26)
#define CALM_GROWTH QDI_PERCENT(25)
#define GROWTH QDI_PERCENT(5)
#define MOST_FALL QDI_PERCENT(60)

/* Now and then a host holds still, to hear whether others swing. */
#define LISTENING_SAMPLES 600
/* Their swing must be this much of its own, and this many times the noise in power. */
#define CLEAR 2
#define AUDIBLE (ONE / 8)
/* A device that reorders has slow swings of its own, so scatter of 100% adds this to CLEAR. */
#define SCATTERED_CLEAR 16
/* It believes in them once it has heard them this many times more than not. */
#define SURE 2
/* On first hearing them it starts again from here, which is the quickest way to be fair. */
#define RESTART (4 * QDI_OCTAVE)

/* At the middle of each step. */
static const int16_t sines[STEPS] = {200,  569,  851,  1004,  1004,  851,  569,  200,
                                     -200, -569, -851, -1004, -1004, -851, -569, -200};

static int32_t amplitude(const struct qdi_wave *wave)
{
    return qdi_exp(qdi_log(WIDEST) - wave->centre * NARROWING / ONE);
}

/* It is left to chance, or all would fall silent at once. */
static void listen_after(struct qdi_wave *wave, uint32_t least, uint32_t most)
{
    uint64_t cycle = qdi_max(wave->tally.count, LISTENING_SAMPLES);

    wave->random = ((wave->random + (uint32_t)wave->tally.latency_ns) * UINT32_C(2654435761)) | 1;
    wave->until_listening =
        qdi_narrow(cycle * (least + (wave->random >> 16) % (most - least + 1)) + 1);
}

static void set_length(struct qdi_wave *wave)
{
    int32_t wanted = wave->trip + CYCLE_TRIPS - qdi_log(STEPS);
    int32_t excess = wanted - (int32_t)wave->shift * QDI_OCTAVE;

    /* A little give stops noise from flipping it; more would let hosts disagree. */
    if (excess < -QDI_OCTAVE / 10 || excess > QDI_OCTAVE * 11 / 10)
        wave->shift = (unsigned)qdi_log_clamp(wanted / QDI_OCTAVE, 4, 40);
}

void qdi_wave_start(struct qdi_wave *wave, uint32_t depth, int32_t latency, uint32_t scatter,
                    uint64_t now_ns)
{
    /* A host hears the others better, the less of the device it has. */
    int32_t centre =
        qdi_log_max(qdi_log_min(qdi_log(depth), RESTART), qdi_log(depth) - 2 * QDI_OCTAVE);

    *wave = (struct qdi_wave){.centre = centre,
                              .trip = latency,
                              .calm = latency,
                              .cycle_ns = now_ns,
                              .depth = depth,
                              .scatter = (uint32_t)qdi_min(scatter, QDI_FULL_VARIANCE),
                              .until_listening = 1};
    set_length(wave);
}

/* The mean latency hides the misses of a cache, and the mean by time is swayed by stalls. */
static void time_trip(struct qdi_wave *wave)
{
    const struct qdi_tally *tally = &wave->tally;
    int32_t mean = qdi_log(tally->latency_ns) - qdi_log(tally->count);
    int32_t by_time =
        qdi_log(tally->squares) + 2 * QDI_COARSE_SHIFT * QDI_OCTAVE - qdi_log(tally->latency_ns);
    int32_t trip = mean + qdi_log_clamp(by_time - mean, 0, 3 * QDI_OCTAVE) / 2;

    wave->trip += (trip - wave->trip) * (int32_t)qdi_min(tally->count + 20, 200) / 200;
    wave->calm = qdi_log_min(wave->calm + 3, wave->trip);
    set_length(wave);
}

/* How the replies swung, in 1024ths of the swing in depth. */
struct swing {
    int32_t with;   /* In step with the depth. */
    int32_t ahead;  /* A quarter of a cycle before it. */
    uint64_t noise; /* What the sum of the squares of those two would be by chance. */
};

static struct swing swing_of(const struct qdi_wave *wave)
{
    int64_t count = wave->tally.count;
    int64_t with = 0;
    int64_t ahead = 0;
    uint64_t power = 0;

    for (unsigned step = 0; step < STEPS; step++) {
        int64_t excess = (wave->replies[step] * (int64_t)STEPS - count) * ONE / count;
        int32_t part = (int32_t)(excess * QDI_PERCENT(100) / amplitude(wave));
        with += (int64_t)part * sines[step];
        ahead += (int64_t)part * sines[(step + STEPS / 4) % STEPS];
        power += qdi_square(part);
    }
    struct swing swing = {(int32_t)(with * 2 / STEPS / ONE), (int32_t)(ahead * 2 / STEPS / ONE), 0};
    /* The rest of the power is spread over the other frequencies. */
    swing.noise = qdi_sub(power * 2 / STEPS, qdi_square(swing.with) + qdi_square(swing.ahead)) * 2 /
                  (STEPS - 3);
    return swing;
}

/* What throughput does not follow, latency does. So its phase is that of all the hosts together. */
static void keep_step(struct qdi_wave *wave, int32_t follows, int32_t ahead)
{
    int32_t behind = qdi_log_max(ONE - follows, 0);
    int64_t turn = -(int64_t)ahead * ONE / (qdi_log_abs(ahead) + behind + 1);

    turn = turn * (int64_t)qdi_min(wave->tally.count, PHASE_SAMPLES) / PHASE_SAMPLES;
    /* At most two and a half steps. */
    wave->offset_ns += (uint64_t)(turn * (INT64_C(5) << wave->shift) / 2 / ONE);
}

static void steer(struct qdi_wave *wave, const struct swing *swing)
{
    uint32_t count = wave->tally.count;
    int32_t error = qdi_log_clamp(swing->with - AIM, -2 * ONE, 2 * ONE);
    int32_t move = error * (int32_t)qdi_min(count, DEPTH_SAMPLES * 6 / 5) / DEPTH_SAMPLES *
                   QDI_PERCENT(100) / ONE;
    int32_t most = wave->trip < wave->calm + CALM ? CALM_GROWTH : GROWTH;

    /* However far past the knee, the error is no more than the aim. So a lasting fall speeds up. */
    wave->falls =
        error < -AIM / 4 && count > PHASE_SAMPLES ? (uint32_t)qdi_min(wave->falls + 1, 4) : 0;
    move = move * (int32_t)qdi_max(wave->falls + 1, 2) / 2;
    wave->centre += qdi_log_clamp(move, -MOST_FALL, wave->unfilled > count / 4 ? 0 : most);
}

/* Returns false once it is sure that nobody else swings. */
static bool listen(struct qdi_wave *wave, const struct swing *swing)
{
    uint64_t loudness = qdi_square(swing->with) + qdi_square(swing->ahead);
    uint64_t clear = CLEAR + (uint64_t)wave->scatter * SCATTERED_CLEAR / QDI_FULL_VARIANCE;
    bool heard = loudness >= qdi_square(AUDIBLE) && loudness >= swing->noise * clear;

    wave->hearings = qdi_log_min(wave->hearings + (heard ? 1 : -1), SURE);
    if (wave->hearings < SURE) {
        listen_after(wave, 0, 2);
        return wave->hearings > -2;
    }
    if (!wave->confirmed)
        wave->centre = qdi_log_min(wave->centre, RESTART);
    wave->confirmed = true;
    listen_after(wave, 15, 45);
    return true;
}

static bool end_cycle(struct qdi_wave *wave)
{
    uint32_t count = wave->tally.count;
    bool shared = true;

    /* One cycle may have too few replies to hear anything in. */
    if (!wave->until_listening && count < LISTENING_SAMPLES)
        return true;
    struct swing swing = swing_of(wave);
    if (!wave->until_listening) {
        shared = listen(wave, &swing);
    } else {
        keep_step(wave, swing.with, swing.ahead);
        steer(wave, &swing);
        if (!wave->random)
            listen_after(wave, 0, 3);
        else
            wave->until_listening = (uint32_t)qdi_sub(wave->until_listening, count);
    }
    time_trip(wave);
    wave->tally = (struct qdi_tally){.count = 0};
    memset(wave->replies, 0, sizeof wave->replies);
    wave->unfilled = 0;
    return shared;
}

bool qdi_wave_update(struct qdi_wave *wave, const qd_window_sample *sample, uint32_t least,
                     uint32_t most, uint64_t now_ns)
{
    unsigned midway =
        (unsigned)((now_ns - sample->latency_ns / 2 + wave->offset_ns) >> wave->shift);
    uint64_t length_ns = (uint64_t)STEPS << wave->shift;
    bool shared = true;

    qdi_tally_add(&wave->tally, sample);
    wave->replies[midway % STEPS]++;
    wave->unfilled += !sample->held_back || sample->overdue;
    if (now_ns - wave->cycle_ns >= length_ns) {
        wave->cycle_ns = now_ns - wave->cycle_ns < length_ns + length_ns / 4
                             ? wave->cycle_ns + length_ns
                             : now_ns;
        shared = end_cycle(wave);
        wave->centre = qdi_log_clamp(wave->centre, qdi_log(least), qdi_log(most));
    }
    unsigned step = (unsigned)((now_ns + wave->offset_ns) >> wave->shift) % STEPS;
    if (step != wave->step) {
        int32_t swing = wave->until_listening ? amplitude(wave) * sines[step] / ONE : 0;
        uint32_t sixteenths =
            (uint32_t)qdi_exp(wave->centre + swing + 4 * QDI_OCTAVE) + wave->carry;
        wave->depth = (uint32_t)qdi_clamp(sixteenths / 16, least, most);
        wave->carry = sixteenths % 16;
        wave->step = step;
    }
    return shared;
}
