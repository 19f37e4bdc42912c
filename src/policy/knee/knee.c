/* Passes each sample to the part that is in charge, and moves between the states. */
#include "policy/knee/knee.h"

/* The first byte limit is this much for each request of the first depth. */
#define FIRST_BYTES_EACH 16384
/* The size that an urgent request is taken to have. */
#define URGENT_BYTES 4096
/* A climb through an unbroken backlog of this many round trips has met a bound, and ends. */
#define CLIMB_TRIPS 200
/* The wave starts this far past the climb's estimate. */
#define MARGIN QDI_PERCENT(6)
#define CAUTIOUS_STRIDE QDI_PERCENT(4)
/* The variance of single latencies, where no climb has measured it. */
#define USUAL_SCATTER (QDI_FULL_VARIANCE / 10)
/* After this many round trips of backlog, the time between replies is the device's doing. */
#define STEADY_TRIPS 2
/* No gap between replies, and no latency, counts for more than this many round trips. */
#define STALL_TRIPS 2

static uint64_t first_bytes(const struct qdi_knee *knee)
{
    return (uint64_t)knee->first_depth * FIRST_BYTES_EACH;
}

static bool is_large(const struct qdi_knee *knee)
{
    return knee->mix.size >= 4 * URGENT_BYTES / QDI_SECTOR;
}

/*
 * Urgent requests come and go, and must not take the place of large ones as they do. So where the
 * byte limit can hold the depth alone, the request limit leaves them ample room.
 */
static void set_depth(struct qdi_knee *knee, uint32_t depth)
{
    uint64_t bytes = qdi_mix_bytes(&knee->mix, depth);
    uint64_t size = (uint64_t)knee->mix.size * QDI_SECTOR;
    uint64_t urgent = qdi_min(knee->urgent, depth * UINT64_C(64));
    bool by_bytes = is_large(knee) && bytes < qdi_mul(size, depth + UINT64_C(1));
    uint64_t room = by_bytes ? (urgent * 2 + 15) / 16 : urgent / 16;

    knee->depth = depth;
    knee->limit = qdi_narrow(
        qdi_max(depth + room, qdi_min((uint32_t)qdi_exp(knee->floor.requests.level), knee->most)));
    knee->limit_bytes = qdi_max(qdi_add(bytes, qdi_min(room * URGENT_BYTES, size / 2)),
                                (uint64_t)qdi_exp(knee->floor.sectors.level) * QDI_SECTOR);
}

/* Brings the slow figures up to date. Returns true if the mix has drifted to another kind. */
static bool review(struct qdi_knee *knee)
{
    knee->urgent = qdi_load_urgent_depth(&knee->load);
    return qdi_mix_review(&knee->mix, first_bytes(knee));
}

/* With less than this, small requests would be left to the gaps among urgent ones. */
static uint32_t least_depth(const struct qdi_knee *knee)
{
    return (uint32_t)qdi_clamp(is_large(knee) ? 0 : knee->urgent / 16 * UINT64_C(2), knee->least,
                               knee->most);
}

static void start_wave(struct qdi_knee *knee, int32_t centre, uint32_t scatter,
                       const struct qdi_progress *progress, uint64_t now_ns)
{
    knee->state = QDI_KNEE_WAVE;
    knee->changed_ns = now_ns;
    knee->longest_ns = UINT64_MAX;
    qdi_wave_start(&knee->wave, centre, scatter, least_depth(knee), knee->most);
    qdi_steer_start(&knee->steer, scatter, progress);
    set_depth(knee, knee->wave.depth);
    knee->sent_depth = (uint64_t)knee->limit * 256;
}

void qdi_knee_start(struct qdi_knee *knee, const qd_window_config *config, uint32_t depth)
{
    memset(knee, 0, sizeof *knee);
    knee->least = config->min_depth;
    knee->most = config->max_depth;
    knee->limit = knee->depth = knee->first_depth = depth;
    knee->limit_bytes = first_bytes(knee);
    knee->drain.quickest_ns = UINT64_MAX;
}

static void remember(struct qdi_knee *knee)
{
    struct qdi_memory *memory = &knee->mix.memories[knee->mix.main_kind];

    if (knee->state == QDI_KNEE_WAVE) {
        memory->depth = (uint32_t)qdi_max((uint32_t)qdi_exp(knee->wave.centre), 1);
        memory->found |= knee->steer.cycles || knee->drain.score;
        memory->progress = knee->steer.progress;
    } else if (knee->state == QDI_KNEE_CLIMB && knee->climb.proven) {
        memory->depth = qdi_narrow(knee->climb.proven / QDI_CLIMB_ONE);
        memory->found = false;
    }
}

/* Takes up the kind of request that `sample` is, where it was left. */
static void take_up(struct qdi_knee *knee, const qd_window_sample *sample, uint64_t now_ns)
{
    bool first = !knee->mix.size || knee->state == QDI_KNEE_OPEN;
    bool learned = first || (knee->state == QDI_KNEE_WAVE && knee->steer.cycles);

    remember(knee);
    knee->closed_ns = first ? now_ns : knee->closed_ns;
    qdi_mix_restart(&knee->mix, sample, learned);
    review(knee);

    struct qdi_memory memory = qdi_mix_recall(&knee->mix, knee->first_depth, first_bytes(knee));
    if (memory.found) {
        start_wave(knee, qdi_log(memory.depth), USUAL_SCATTER, &memory.progress, now_ns);
        return;
    }
    knee->state = QDI_KNEE_CLIMB;
    knee->climbed = 0;
    set_depth(knee, (uint32_t)qdi_clamp(memory.depth, knee->least, knee->most));
    /* If no more than this depth is in flight, it need not drain first. */
    qdi_climb_start(&knee->climb, knee->depth, knee->least, knee->most,
                    first && qdi_sub(sample->in_flight, 1) <= knee->depth ? 0 : now_ns);
}

/* The traffic is now of the kind that `sample` is, so what the load was like says nothing. */
static QDI_NOINLINE void turn(struct qdi_knee *knee, const qd_window_sample *sample,
                              uint64_t now_ns)
{
    qdi_load_forget(&knee->load, sample);
    take_up(knee, sample, now_ns);
}

static QDI_NOINLINE void climb(struct qdi_knee *knee, const qd_window_sample *sample,
                               uint64_t now_ns)
{
    struct qdi_climb *climb = &knee->climb;

    if (!climb->batch.count)
        review(knee);
    if (qdi_climb_update(climb, sample, knee->urgent / 16, qdi_load_has_urgent(&knee->load, now_ns),
                         now_ns))
        start_wave(knee, qdi_log(climb->depth) - qdi_log(QDI_CLIMB_ONE) + MARGIN,
                   qdi_climb_scatter(climb), NULL, now_ns);
    else if (qdi_min(knee->load.run, ++knee->climbed) / CLIMB_TRIPS > knee->depth)
        start_wave(knee, qdi_log(sample->in_flight), USUAL_SCATTER, NULL, now_ns);
    else if (sample->held_back || climb->checks)
        set_depth(knee, qdi_climb_depth(climb));
}

/* Under the floors, a swing changes nothing, and the wave would take that for a reason to sink. */
static int32_t least_move(const struct qdi_knee *knee)
{
    uint64_t allowed = qdi_min(qdi_sub(knee->limit, knee->urgent / 8 + 1),
                               knee->limit_bytes / QDI_SECTOR / knee->mix.size);

    return allowed > knee->depth ? (qdi_log(allowed) - knee->wave.centre) / 2 : INT32_MIN;
}

static QDI_NOINLINE void end_step(struct qdi_knee *knee)
{
    struct qdi_wave *wave = &knee->wave;
    struct qdi_cycle cycle;

    if (qdi_wave_step(wave, knee->load.in_flight, &cycle)) {
        int32_t sensitivity = qdi_load_sensitivity(&knee->load, cycle.latency);
        int32_t move = qdi_log_max(qdi_steer(&knee->steer, &cycle, sensitivity), least_move(knee));
        if (review(knee))
            qdi_steer_doubt(&knee->steer);
        qdi_floor_sink(&knee->floor);
        knee->load.usual_latency = cycle.latency;
        /* With few in flight, a gap is a whole latency, which may well be above the mean. */
        knee->longest_ns = qdi_scale((uint64_t)qdi_exp(cycle.latency - 4 * QDI_OCTAVE) + 1,
                                     (knee->depth + UINT64_C(2)) * 16 * STALL_TRIPS, knee->depth);
        wave->least = least_depth(knee);
        qdi_wave_centre(wave, wave->centre + move);
        set_depth(knee, wave->depth);
    } else if (wave->depth != knee->depth) {
        set_depth(knee, wave->depth);
    }
}

/*
 * Within a burst, the gaps between replies say more of when the requests were sent than of the
 * device. There Little's law gives the time that a reply stands for, if it met a full window.
 */
static QDI_NOINLINE void swing_in_burst(struct qdi_knee *knee, const qd_window_sample *sample,
                                        uint64_t now_ns)
{
    bool met_full_window = sample->sent == QD_SENT_URGENTLY
                               ? sample->held_back
                               : sample->sent != QD_SENT_AT_ONCE &&
                                     now_ns - sample->latency_ns <= knee->load.held_until_ns;
    uint64_t latency_ns = qdi_min(sample->latency_ns, knee->longest_ns);

    knee->wave.bursty |= !sample->held_back;
    if (sample->held_back)
        knee->sent_depth += 256 - knee->sent_depth / qdi_max(sample->in_flight, 1);
    if (met_full_window &&
        qdi_wave_add(&knee->wave, sample, qdi_scale(latency_ns, 256, knee->sent_depth | 1)))
        end_step(knee);
}

QDI_HOT void swing(struct qdi_knee *knee, const qd_window_sample *sample, uint64_t held_ns,
                   uint64_t now_ns)
{
    if (QDI_UNLIKELY(knee->changed_ns)) {
        if (now_ns - sample->latency_ns < knee->changed_ns)
            return;
        knee->changed_ns = 0;
    }
    if (knee->load.run <= (uint64_t)sample->in_flight * STEADY_TRIPS) {
        swing_in_burst(knee, sample, now_ns);
        return;
    }
    knee->sent_depth = (uint64_t)sample->in_flight * 256;
    if (qdi_wave_add(&knee->wave, sample, qdi_min(held_ns, knee->longest_ns)))
        end_step(knee);
}

/* The window has drained. A climb that is still rising needs no help. */
static QDI_NOINLINE void deepen(struct qdi_knee *knee, const qd_window_sample *sample,
                                uint64_t now_ns)
{
    int32_t rise = qdi_drain_rise(&knee->drain, sample);

    if (rise <= 0)
        return;
    qdi_load_rule_out_queue(&knee->load, sample);
    if (!sample->held_back || sample->overdue)
        return;
    if (knee->state == QDI_KNEE_WAVE) {
        qdi_wave_centre(&knee->wave, knee->wave.centre + rise);
        set_depth(knee, knee->wave.depth);
    } else if (knee->climb.checks) {
        int32_t above = knee->climb.checks > 1 ? knee->climb.checked_depth : 0;
        start_wave(knee, qdi_log_max(qdi_log(knee->depth) + rise, above), USUAL_SCATTER, NULL,
                   now_ns);
    }
}

static QDI_NOINLINE void heed_urgent(struct qdi_knee *knee, const qd_window_sample *sample,
                                     uint64_t now_ns)
{
    if (sample->held_back) {
        if (knee->mix.size &&
            qdi_floor_update(&knee->floor, sample, knee->limit, knee->limit_bytes))
            set_depth(knee, knee->depth);
    } else if (now_ns - sample->latency_ns > knee->load.held_until_ns &&
               sample->in_flight <= knee->depth / 2 + 2) {
        qdi_floor_note_calm(&knee->floor, sample);
    }
}

/* The window may be too deep to hold back a queue that stands in the device. Then it tries less. */
static QDI_NOINLINE bool cuts_queue(struct qdi_knee *knee, const qd_window_sample *sample,
                                    uint64_t now_ns)
{
    bool open = knee->state == QDI_KNEE_OPEN;
    uint32_t depth = qdi_load_find_queue(&knee->load, sample, open);

    if (!depth)
        return false;
    if (open)
        take_up(knee, sample, now_ns);
    knee->floor.requests.level = 0;
    uint64_t work = (uint64_t)knee->mix.size * QDI_SECTOR + QDI_REQUEST_BYTES;
    /* The queue may be that of other hosts. If they cut too, the rate stays as it was. */
    start_wave(knee, qdi_log(depth), USUAL_SCATTER,
               &(struct qdi_progress){.stride = (int16_t)qdi_log(CAUTIOUS_STRIDE)}, now_ns);
    qdi_steer_compare_with(&knee->steer, qdi_log(sample->in_flight),
                           qdi_log(sample->in_flight) + qdi_log(work) - knee->load.usual_latency);
    return true;
}

static QDI_NOINLINE void stay_open(struct qdi_knee *knee, const qd_window_sample *sample,
                                   uint64_t now_ns)
{
    if (qdi_load_has_urgent(&knee->load, now_ns)) {
        if (sample->sent != QD_SENT_URGENTLY)
            turn(knee, sample, now_ns);
    } else if (!cuts_queue(knee, sample, now_ns) && sample->held_back && !sample->overdue) {
        if (sample->in_flight >= knee->limit)
            knee->limit = knee->depth = (uint32_t)qdi_min(knee->limit * UINT64_C(2), knee->most);
        else
            knee->limit_bytes = qdi_mul(knee->limit_bytes, 2);
    }
}

/* A request that did not wait shows that the backlog had ended. */
static bool may_open(const struct qdi_knee *knee, const qd_window_sample *sample, uint64_t now_ns)
{
    return sample->sent == QD_SENT_AT_ONCE && knee->state != QDI_KNEE_OPEN && knee->mix.size &&
           now_ns - sample->latency_ns > knee->closed_ns &&
           !qdi_load_has_urgent(&knee->load, now_ns);
}

void qdi_knee_update(struct qdi_knee *knee, const qd_window_sample *sample, uint64_t now_ns)
{
    uint64_t held_ns = qdi_load_note(&knee->load, sample, now_ns);

    if (may_open(knee, sample, now_ns)) {
        remember(knee);
        knee->state = QDI_KNEE_OPEN;
    }
    if (knee->state == QDI_KNEE_OPEN) {
        stay_open(knee, sample, now_ns);
        return;
    }
    if (sample->sent != QD_SENT_URGENTLY) {
        if (qdi_mix_add(&knee->mix, sample))
            turn(knee, sample, now_ns);
        if (!sample->held_back && (knee->state == QDI_KNEE_WAVE || !knee->climb.checks))
            cuts_queue(knee, sample, now_ns);
    } else {
        heed_urgent(knee, sample, now_ns);
    }
    if (qdi_drain_note(&knee->drain, sample, now_ns))
        deepen(knee, sample, now_ns);
    if (knee->state == QDI_KNEE_WAVE)
        swing(knee, sample, held_ns, now_ns);
    else if (knee->mix.size)
        climb(knee, sample, now_ns);
}
