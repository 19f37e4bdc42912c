/* Gives each sample to the limit that it met, and joins the two limits into the answer. */
#include "policy/knee/knee.h"

enum {
    REQUESTS,
    KIB,
    NEITHER
};

/* For each request of the first depth: the first byte limit, and a guess at its knee. */
#define FIRST_KIB_EACH 16
#define LIKELY_KIB_EACH 72
/* No size or depth counts for more. */
#define MOST_AMOUNT (UINT32_C(1) << 24)
/* The size that an urgent request is taken to have. */
#define URGENT_KIB 4
/* After this many round trips of backlog, the time between replies is the device's doing. */
#define STEADY_TRIPS 2

/* Until it has learned anything, a limit starts where the other has shown that it can. */
static void raise_start(struct qdi_limit *limit, uint64_t level)
{
    if (!limit->started && level > limit->level)
        limit->level = limit->climb.first_level = qdi_narrow(level);
}

/*
 * While all requests are large, or all small, one limit follows the other. Urgent requests come and
 * go, and have room beside the rest, so that they do not take the place of large ones.
 */
static void join_limits(struct qdi_knee *knee)
{
    const struct qdi_size_watch *sizes = &knee->sizes;
    struct qdi_limit *requests = &knee->limits[REQUESTS];
    struct qdi_limit *kib = &knee->limits[KIB];
    uint64_t ample = (knee->urgent + 7U) / 8;
    uint64_t count = (uint64_t)requests->level + (knee->urgent + 3U) / 16;
    /* A third of a request is to spare, or a few small ones would keep out a large one. */
    uint64_t spare = (uint64_t)kib->level + kib->unit / 3;
    uint64_t room = spare + qdi_min(ample * URGENT_KIB, kib->unit / 4);

    if (!sizes->presence[KIB]) {
        uint64_t needed = (requests->level + UINT64_C(1)) * sizes->most_small;
        raise_start(kib, needed);
        room = qdi_max(room, needed + ample * URGENT_KIB);
    } else if (!sizes->presence[REQUESTS]) {
        raise_start(requests, spare / sizes->least_large);
        count = spare / sizes->least_large + ample;
    } else {
        /* Small requests that wait behind large ones say little, and the bytes bound the queue. */
        count += count / 3;
    }
    knee->limit = (uint32_t)qdi_clamp(count, knee->least, knee->most);
    knee->limit_bytes = qdi_mul(room, 1024);
}

static QDI_NOINLINE void swing(struct qdi_knee *knee)
{
    int32_t height = qdi_wave_height(&knee->wave);

    knee->open = false;
    qdi_limit_swing(&knee->limits[REQUESTS], height);
    qdi_limit_swing(&knee->limits[KIB], height);
    join_limits(knee);
}

void qdi_knee_start(struct qdi_knee *knee, const qd_window_config *config, uint32_t depth)
{
    memset(knee, 0, sizeof *knee);
    knee->least = config->min_depth;
    knee->most = config->max_depth;
    knee->drain.quickest_ns = UINT64_MAX;
    knee->limits[REQUESTS].unit = knee->limits[KIB].unit = 1;
    qdi_limit_start(&knee->limits[REQUESTS], depth, depth);
    qdi_limit_start(&knee->limits[KIB], qdi_narrow((uint64_t)depth * FIRST_KIB_EACH),
                    qdi_narrow((uint64_t)depth * LIKELY_KIB_EACH));
    join_limits(knee);
}

static void end_period(struct qdi_knee *knee)
{
    struct qdi_wave *wave = &knee->wave;
    const struct qdi_reading readings[2] = {
        qdi_meter_read(&knee->limits[REQUESTS].meter, qdi_wave_unit(wave), false),
        qdi_meter_read(&knee->limits[KIB].meter, qdi_wave_unit(wave), true)};
    const struct qdi_reading *chief =
        &readings[readings[KIB].samples > readings[REQUESTS].samples / 2];
    int32_t trip = chief->samples ? chief->trip : wave->trip;
    const struct qdi_conditions conditions = {
        .timing = qdi_wave_read(wave, readings[REQUESTS].kinds + readings[KIB].kinds == 1),
        .sensitivity = qdi_load_sensitivity(&knee->load, trip),
        .sure_rise = readings[KIB].samples ? 0 : qdi_drain_rise(&knee->drain, trip),
        .overload = knee->load.overload,
        .least = knee->least,
        .most = knee->most};
    bool climbing = !wave->swinging && !chief->samples;

    for (unsigned i = REQUESTS; i <= KIB; i++) {
        if (readings[i].samples) {
            qdi_limit_learn(&knee->limits[i], &readings[i], &conditions);
            climbing |= knee->limits[i].climbing;
        }
    }
    if (!climbing)
        knee->round.awaited = 0;
    if (wave->swinging && !climbing)
        qdi_wave_go_on(wave, trip, chief->slowing, knee->limit);
    else
        qdi_wave_start(wave, !climbing, trip, knee->limit);
    knee->urgent = (uint16_t)qdi_min(qdi_load_urgent_depth(&knee->load), UINT16_MAX);
    qdi_sizes_end_period(&knee->sizes);
    knee->last.settled = false;
}

static QDI_NOINLINE void end_step(struct qdi_knee *knee)
{
    if (qdi_wave_step(&knee->wave))
        end_period(knee);
    swing(knee);
}

static QDI_NOINLINE void stay_open(struct qdi_knee *knee, const qd_window_sample *sample)
{
    knee->open = true;
    knee->last.settled = false;
    if (!sample->held_back || sample->overdue)
        return;
    if (sample->in_flight >= knee->limit)
        knee->limit = (uint32_t)qdi_min(knee->limit * UINT64_C(2), knee->most);
    else
        knee->limit_bytes = qdi_mul(knee->limit_bytes, 2);
}

/* The unit of latency changes, so what was measured in the old one is dropped. */
static void restart_wave(struct qdi_knee *knee, bool swinging, int32_t trip)
{
    qdi_meter_discard(&knee->limits[REQUESTS].meter);
    qdi_meter_discard(&knee->limits[KIB].meter);
    qdi_wave_start(&knee->wave, swinging, trip, knee->limit);
}

/* Takes a request that is unlike the last, or the first of its period. */
static QDI_NOINLINE void sort(struct qdi_knee *knee, const qd_window_sample *sample)
{
    uint32_t size = (uint32_t)qdi_clamp(sample->bytes / 1024, 1, MOST_AMOUNT);
    bool large = qdi_sizes_is_large(&knee->sizes, size);
    bool turned = !knee->sizes.presence[large] || knee->open;
    bool settled = qdi_sizes_add(&knee->sizes, size, large);

    knee->last = (struct qdi_sorted){
        sample->bytes, size,   sample->op, (uint8_t)qdi_kind_of(sample->op == QD_OP_WRITE, size),
        large,         settled};
    if (large)
        knee->limits[KIB].unit = knee->sizes.large;
    /* After a turn to far slower requests, start afresh, or they would pass for stalls. */
    if (turned && sample->latency_ns >= knee->wave.longest_ns)
        restart_wave(knee, !knee->limits[large].climbing, qdi_log(sample->latency_ns));
    if (turned)
        swing(knee);
}

static QDI_NOINLINE void meet_load(struct qdi_knee *knee, const struct qdi_limit *limit)
{
    if (!knee->wave.swinging)
        restart_wave(knee, true, limit->slack.calm);
    swing(knee);
}

/* The reply in the terms of one limit. `depth` is the requests that were in flight with it. */
QDI_HOT struct qdi_measured reply_for(const struct qdi_knee *knee, const qd_window_sample *sample,
                                      uint32_t depth, unsigned which, bool waited)
{
    const struct qdi_limit *limit = &knee->limits[which];
    struct qdi_measured reply = {sample, knee->last.kind, 1, depth, false};

    if (which == KIB) {
        reply.size = knee->last.size;
        reply.depth = (uint32_t)qdi_clamp(sample->sent_depth ? sample->sent_kib
                                                             : (uint64_t)depth * reply.size,
                                          reply.size, MOST_AMOUNT);
    }
    /* A climb leaves the slowest replies far behind, and they are the ones that must end it. */
    reply.met_limit = waited && (qdi_limit_was_full(limit, reply.depth, reply.size) ||
                                 (limit->climbing && !knee->sizes.presence[!which]));
    return reply;
}

QDI_HOT bool climbs(const struct qdi_knee *knee, unsigned which)
{
    return knee->sizes.presence[which] && knee->limits[which].climbing;
}

QDI_HOT bool either_climbs(const struct qdi_knee *knee)
{
    return climbs(knee, REQUESTS) || climbs(knee, KIB);
}

/* In a mix, a reply makes room in both limits, or each would wait for the other. */
static QDI_NOINLINE void climb(struct qdi_knee *knee, const qd_window_sample *sample,
                               uint32_t depth, unsigned met, uint64_t now_ns)
{
    bool lasted = qdi_round_add(&knee->round, sample, knee->limit, now_ns);

    for (unsigned which = REQUESTS; which <= KIB; which++) {
        struct qdi_limit *limit = &knee->limits[which];
        struct qdi_measured reply = reply_for(knee, sample, depth, which, which == met);
        if (!climbs(knee, which) || (which != knee->last.large && reply.depth <= limit->level / 2))
            continue;
        uint32_t level = qdi_climb_step(&limit->climb, limit->level, &reply, limit->meter.scatter,
                                        lasted, qdi_load_has_urgent(&knee->load, now_ns));
        limit->level = (uint32_t)qdi_min(level, (uint64_t)knee->most * limit->unit);
    }
    join_limits(knee);
}

QDI_HOT void tell_limit(struct qdi_knee *knee, const qd_window_sample *sample, uint32_t depth,
                        bool waited, uint64_t now_ns)
{
    unsigned which = knee->last.large;
    struct qdi_measured reply = reply_for(knee, sample, depth, which, waited);

    /* In a mix, a request may have met the other limit instead. */
    if (QDI_UNLIKELY(!reply.met_limit) && knee->sizes.presence[!which]) {
        struct qdi_measured other = reply_for(knee, sample, depth, !which, waited);
        which ^= other.met_limit;
        reply = other.met_limit ? other : reply;
    }
    struct qdi_limit *limit = &knee->limits[which];
    if (reply.met_limit)
        qdi_limit_add(limit, &reply, qdi_wave_latency(&knee->wave, sample->latency_ns));
    else if (qdi_limit_add_unmet(limit, reply.depth, sample->latency_ns))
        meet_load(knee, limit);
    if (QDI_UNLIKELY(either_climbs(knee)))
        climb(knee, sample, depth, reply.met_limit ? which : NEITHER, now_ns);
}

/* The wave moves on only while work waits, so that one period can span many short bursts. */
QDI_HOT void pass_time(struct qdi_knee *knee, const qd_window_sample *sample, uint32_t depth,
                       uint64_t gap_ns)
{
    bool steady =
        knee->wave.swinging && knee->load.run > (uint64_t)sample->in_flight * STEADY_TRIPS;

    if (steady ? qdi_wave_add(&knee->wave, gap_ns)
               : qdi_wave_add_share(&knee->wave, sample->latency_ns, knee->last.size,
                                    reply_for(knee, sample, depth, KIB, false).depth))
        end_step(knee);
}

void qdi_knee_update(struct qdi_knee *knee, const qd_window_sample *sample, uint64_t now_ns)
{
    bool waited = sample->sent == QD_SENT_AFTER_WAIT;
    uint32_t depth = sample->sent_depth;

    qdi_load_add_arrivals(&knee->load, sample);
    if (!waited && sample->sent != QD_SENT_AT_ONCE) {
        qdi_load_add_urgent(&knee->load, sample, now_ns);
        if (sample->sent == QD_SENT_URGENTLY) {
            if (knee->open)
                swing(knee);
            if (either_climbs(knee))
                qdi_round_add(&knee->round, sample, knee->limit, now_ns);
            return;
        }
        waited = sample->held_back;
    }
    /* If the host does not say what was in flight then, what is in flight now must do. */
    if (QDI_UNLIKELY(!depth))
        depth = (uint32_t)qdi_clamp(sample->in_flight, 1,
                                    qdi_min(knee->limit * UINT64_C(4), MOST_AMOUNT));
    uint64_t gap_ns = qdi_load_add_bulk(&knee->load, sample, depth, now_ns);
    if (QDI_UNLIKELY(qdi_load_needs_no_limit(&knee->load, now_ns))) {
        stay_open(knee, sample);
        return;
    }
    if (QDI_UNLIKELY(!knee->last.settled || sample->bytes != knee->last.bytes ||
                     sample->op != knee->last.op))
        sort(knee, sample);
    if (!knee->last.large)
        qdi_drain_note(&knee->drain, sample, now_ns);
    tell_limit(knee, sample, depth, waited, now_ns);
    if (waited)
        pass_time(knee, sample, depth, gap_ns);
    else
        knee->wave.broken = true;
}
