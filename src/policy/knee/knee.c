/* Passes each sample to the part that is in charge, and moves between the states. */
#include "policy/knee/knee.h"

/* The first byte limit is this much for each request of the first depth. */
#define FIRST_BYTES_EACH 16384
/* The size that an urgent request is taken to have. */
#define URGENT_BYTES 4096
/* Where sizes mix, a slot includes this many of the larger requests. */
#define LARGE_SAMPLES 12
/* A backlog of fewer requests than this would be over before a wave could tell anything. */
#define LEAST_RUN 300
/* Shallower than this, latency rises with each large request even on a device of one's own. */
#define LEAST_SHARE 6
/* A climb through an unbroken backlog of this many round trips has met a bound, and ends. */
#define CLIMB_TRIPS 200
/* A depth that is guessed starts this far past the knee. */
#define MARGIN QDI_PERCENT(10)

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
static void set_limits(struct qdi_knee *knee)
{
    uint64_t bytes = qdi_mix_bytes(&knee->mix, knee->depth, first_bytes(knee));
    uint64_t size = (uint64_t)knee->mix.size * QDI_SECTOR;
    uint64_t urgent = qdi_min(qdi_load_urgent_depth(&knee->load), knee->depth * UINT64_C(64));
    bool by_bytes = is_large(knee) && bytes / size <= knee->depth;
    uint64_t room = by_bytes ? (urgent * 2 + 15) / 16 : urgent / 16;

    knee->limit = qdi_narrow(knee->depth + room);
    knee->limit_bytes = bytes + qdi_min(room * URGENT_BYTES, size / 2);
}

static void open_slot(struct qdi_knee *knee, uint32_t depth, uint32_t samples,
                      const qd_window_sample *sample, uint64_t now_ns)
{
    depth = (uint32_t)qdi_clamp(depth, knee->least, knee->most);
    if (depth != knee->depth)
        qdi_slot_unsettle(&knee->slot, knee->depth, depth, sample->in_flight, now_ns);
    knee->state = QDI_KNEE_SEARCH;
    knee->depth = depth;
    set_limits(knee);
    qdi_slot_open(
        &knee->slot, depth,
        qdi_narrow(qdi_max(samples, (uint64_t)qdi_mix_spacing(&knee->mix) * LARGE_SAMPLES)));
}

static void resume_search(struct qdi_knee *knee, uint32_t depth, const qd_window_sample *sample,
                          uint64_t now_ns)
{
    open_slot(knee, depth, 0, sample, now_ns);
    qdi_search_resume(&knee->search, knee->depth);
}

void qdi_knee_start(struct qdi_knee *knee, const qd_window_config *config, uint32_t depth)
{
    memset(knee, 0, sizeof *knee);
    knee->least = config->min_depth;
    knee->most = config->max_depth;
    knee->limit = knee->depth = knee->first_depth = depth;
    knee->limit_bytes = first_bytes(knee);
}

static void remember(struct qdi_knee *knee)
{
    if (knee->state == QDI_KNEE_SEARCH)
        qdi_mix_remember(&knee->mix, knee->search.plan.hold,
                         knee->search.evidence || knee->mix.memories[knee->mix.main_kind].found);
    else if (knee->state == QDI_KNEE_WAVE)
        qdi_mix_remember(&knee->mix, knee->depth, true);
    else if (knee->state == QDI_KNEE_CLIMB && knee->climb.proven)
        qdi_mix_remember(&knee->mix, qdi_narrow(knee->climb.proven / QDI_CLIMB_ONE), false);
}

/* Takes up the kind of request that `sample` is, where it was left. */
static void take_up(struct qdi_knee *knee, const qd_window_sample *sample, uint64_t now_ns)
{
    bool first = !knee->mix.size || knee->state == QDI_KNEE_OPEN;

    remember(knee);
    knee->closed_ns = first ? now_ns : knee->closed_ns;
    qdi_mix_restart(&knee->mix, sample, first || knee->search.evidence > 1);
    qdi_slot_reset(&knee->slot, QDI_FULL_VARIANCE / 10);

    struct qdi_memory memory = qdi_mix_recall(&knee->mix, knee->first_depth, first_bytes(knee));
    open_slot(knee, memory.depth, 0, sample, now_ns);
    qdi_search_start(&knee->search, knee->depth, memory.found);
    if (memory.found)
        return;
    knee->state = QDI_KNEE_CLIMB;
    qdi_climb_start(&knee->climb, knee->depth);
    /* What is in flight is no more than this depth, so it need not drain first. */
    if (first && qdi_sub(sample->in_flight, 1) <= knee->depth)
        knee->slot.changed_ns = knee->slot.settling = 0;
}

/* The traffic is now of the kind that `sample` is, so what the load was like says nothing. */
static QDI_NOINLINE void turn(struct qdi_knee *knee, const qd_window_sample *sample,
                              uint64_t now_ns)
{
    qdi_load_forget(&knee->load);
    take_up(knee, sample, now_ns);
}

static void review_mix(struct qdi_knee *knee)
{
    if (qdi_mix_review(&knee->mix))
        qdi_search_doubt(&knee->search);
    qdi_noise_expect_mix(&knee->slot.noise, (uint64_t)knee->mix.size * QDI_SECTOR,
                         qdi_mix_spacing(&knee->mix));
}

/* Less than this would starve the load, or leave small requests to the gaps among urgent ones. */
static uint32_t least_depth(const struct qdi_knee *knee, uint32_t held)
{
    uint32_t urgent = is_large(knee) ? 0 : qdi_load_urgent_depth(&knee->load) / 16;

    return (uint32_t)qdi_max(qdi_max(qdi_load_demand(&knee->load, held), urgent * UINT64_C(2)),
                             knee->least);
}

static void end_climb(struct qdi_knee *knee, const struct qdi_summit *summit,
                      const qd_window_sample *sample, uint64_t now_ns)
{
    struct qdi_search *search = &knee->search;
    /* Past the knee, latency rises as the depth does. */
    int32_t guess =
        qdi_log_max(summit->depth - summit->sure_rise, summit->proven_depth - 2 * MARGIN);
    int32_t from = qdi_log_min(summit->calm_depth, guess);
    uint64_t depth = qdi_max((uint64_t)qdi_exp(guess + MARGIN), least_depth(knee, knee->depth));

    /* With nothing urgent there is no hurry to come down, and a low guess would do harm. */
    depth *= qdi_load_has_urgent(&knee->load, now_ns) ? 1 : 2;
    qdi_slot_reset(&knee->slot, summit->scatter);
    open_slot(knee, (uint32_t)qdi_min(depth, knee->depth), 0, sample, now_ns);
    qdi_search_start(search, knee->depth, false);
    /* The first replies are the fast ones. */
    search->calm_latency = summit->calm_latency + qdi_root(summit->scatter) / 2;
    qdi_curves_score(&search->curves, from, summit->depth, summit->depth - from - summit->rise,
                     summit->variance + qdi_square(summit->rise / 4));
}

static QDI_NOINLINE void climb(struct qdi_knee *knee, const qd_window_sample *sample,
                               uint64_t now_ns)
{
    uint64_t in_flight = qdi_sub(sample->in_flight, qdi_load_urgent_depth(&knee->load) / 16);
    bool counts = now_ns - sample->latency_ns >= knee->slot.changed_ns &&
                  sample->sent != QD_SENT_URGENTLY && !sample->overdue;
    struct qdi_summit summit;

    qdi_climb_grow(&knee->climb, sample, counts && knee->depth / 2 <= sample->in_flight,
                   qdi_load_has_urgent(&knee->load, now_ns), now_ns);
    if (!counts)
        return;
    knee->depth = (uint32_t)qdi_min(qdi_climb_depth(&knee->climb), knee->most);
    if (!knee->climb.batch.count)
        review_mix(knee);
    if (qdi_climb_judge(&knee->climb, sample, (uint32_t)qdi_max(in_flight, 1),
                        qdi_mix_spacing(&knee->mix), &summit))
        end_climb(knee, &summit, sample, now_ns);
    else if (qdi_min(knee->load.run, ++knee->climb.length) / CLIMB_TRIPS > knee->depth)
        resume_search(knee, qdi_narrow(in_flight), sample, now_ns);
    else if (sample->held_back)
        set_limits(knee);
}

static QDI_NOINLINE void end_slot(struct qdi_knee *knee, const qd_window_sample *sample,
                                  uint64_t now_ns)
{
    struct qdi_search *search = &knee->search;
    struct qdi_load_watch *load = &knee->load;
    uint32_t held = search->plan.hold;
    struct qdi_point point;

    if (!qdi_slot_close(&knee->slot, knee->depth, load->run, &point))
        return;
    review_mix(knee);
    if (!search->probing)
        load->usual_latency = point.latency;
    struct qdi_outlook outlook = {.least = least_depth(knee, held),
                                  .most = knee->most,
                                  .sensitivity = qdi_load_has_urgent(load, now_ns)
                                                     ? qdi_load_sensitivity(load, point.latency)
                                                     : 16};
    struct qdi_next_slot next = qdi_search_step(search, knee->depth, point, &knee->slot.noise,
                                                outlook, load->run / knee->depth);
    if (next.crowded && load->run >= LEAST_RUN && next.depth >= LEAST_SHARE) {
        knee->state = QDI_KNEE_WAVE;
        qdi_wave_start(&knee->wave, (uint32_t)qdi_min(held, knee->depth), point.latency,
                       knee->slot.noise.scatter, now_ns);
    } else {
        open_slot(knee, next.depth, next.samples, sample, now_ns);
    }
}

static void measure(struct qdi_knee *knee, const qd_window_sample *sample, uint64_t held_ns,
                    uint64_t now_ns)
{
    struct qdi_slot *slot = &knee->slot;
    uint64_t sent_ns = now_ns - sample->latency_ns;

    if (slot->settling) {
        qdi_slot_settle(slot, sample, now_ns);
        return;
    }
    slot->tally.held_ns += held_ns;
    slot->tally.in_flight_ns += held_ns * sample->in_flight;
    /* Only a request that was sent into a full window says what that depth gives. */
    if (sample->sent == QD_SENT_URGENTLY)
        slot->tally.urgent_ns += knee->load.run > 1 ? sample->latency_ns : 0;
    else if (sample->sent != QD_SENT_AT_ONCE && sent_ns <= knee->load.held_until_ns &&
             sent_ns >= slot->changed_ns)
        qdi_tally_add(&slot->tally, sample);
    if (slot->tally.count >= slot->quota && sample->held_back && !sample->overdue)
        end_slot(knee, sample, now_ns);
}

static QDI_NOINLINE void swing(struct qdi_knee *knee, const qd_window_sample *sample,
                               uint64_t now_ns)
{
    struct qdi_wave *wave = &knee->wave;
    bool alone = !qdi_wave_update(wave, sample, knee->least, knee->most, now_ns);
    bool drained = !sample->held_back && sample->in_flight <= knee->depth / 4;

    if (alone)
        knee->search.alone = wave->confirmed ? (struct qdi_point){.samples = 0} : knee->search.last;
    if (wave->confirmed && (alone || drained)) {
        qdi_curves_doubt(&knee->search.curves);
        resume_search(knee, (uint32_t)qdi_exp(wave->centre + MARGIN), sample, now_ns);
    } else if (alone || drained) {
        resume_search(knee, knee->search.plan.hold, sample, now_ns);
    } else if (knee->depth != wave->depth) {
        knee->depth = wave->depth;
        review_mix(knee);
        set_limits(knee);
    }
}

/* The window may be too deep to hold back a queue that stands in the device. If so, it tries less.
 */
static QDI_NOINLINE bool cuts_queue(struct qdi_knee *knee, const qd_window_sample *sample,
                                    uint64_t now_ns)
{
    bool open = knee->state == QDI_KNEE_OPEN;
    uint32_t depth = qdi_load_find_queue(&knee->load, sample, open);

    if (!depth)
        return false;
    if (open)
        take_up(knee, sample, now_ns);
    qdi_search_doubt(&knee->search);
    resume_search(knee, depth, sample, now_ns);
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
    return sample->sent == QD_SENT_AT_ONCE && knee->mix.size &&
           now_ns - sample->latency_ns > knee->closed_ns &&
           !qdi_load_has_urgent(&knee->load, now_ns);
}

void qdi_knee_update(struct qdi_knee *knee, const qd_window_sample *sample, uint64_t now_ns)
{
    uint64_t held_ns = qdi_load_note(&knee->load, sample, knee->depth, now_ns);
    bool urgent = sample->sent == QD_SENT_URGENTLY;

    if (knee->state != QDI_KNEE_OPEN && may_open(knee, sample, now_ns)) {
        remember(knee);
        knee->state = QDI_KNEE_OPEN;
    }
    if (knee->state == QDI_KNEE_OPEN) {
        stay_open(knee, sample, now_ns);
        return;
    }
    if (!urgent && !sample->held_back && knee->state != QDI_KNEE_CLIMB)
        cuts_queue(knee, sample, now_ns);
    if (!urgent && qdi_mix_add(&knee->mix, sample))
        turn(knee, sample, now_ns);
    if (knee->state == QDI_KNEE_SEARCH)
        measure(knee, sample, held_ns, now_ns);
    else if (knee->state == QDI_KNEE_CLIMB && knee->mix.size)
        climb(knee, sample, now_ns);
    else if (knee->state == QDI_KNEE_WAVE && !urgent)
        swing(knee, sample, now_ns);
}
