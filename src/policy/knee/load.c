/* Running figures of the load, apart from what its slots measure. */
#include "policy/knee/load.h"

#include "util/math.h"

/* A log that is written once a minute is still protected. */
#define URGENT_MEMORY_NS (600 * QD_SECOND)
#define URGENT_SAMPLES 32
/* The ratio of mean latencies overstates the harm to a p99, and is noisy. */
#define OVERSTATED QDI_PERCENT(22)
#define MOST_SENSITIVITY (3 * QDI_OCTAVE)

/* A queue stands if latency is this far above the usual, over a spell of this many samples. */
#define QUEUEING QDI_PERCENT(26)
#define SPELL_SAMPLES 128
/* With nothing urgent it is left alone until it has stood, unbroken, for this many. */
#define OPEN_PATIENCE 4000
/* If only the number in flight tells of it, by never moving, for this many round trips. */
#define FIXED_TRIPS 100
/* Latency also rises with size, so below this depth a cut is no more than half. */
#define SAFE_DEPTH (5 * QDI_OCTAVE)
/* Each cut makes the next wait this many times as long, up to this many samples. */
#define BACKOFF 8
#define MOST_PATIENCE 100000

void qdi_load_note_urgent(struct qdi_load_watch *load, const qd_window_sample *sample,
                          uint64_t now_ns)
{
    load->urgent_until_ns = qdi_add(now_ns, URGENT_MEMORY_NS);
    if (sample->sent != QD_SENT_URGENTLY || !sample->held_back)
        return;
    load->urgent_ns += sample->latency_ns;
    if (++load->urgent_count == URGENT_SAMPLES) {
        load->urgent_count /= 2;
        load->urgent_ns /= 2;
        load->held_ns /= 2;
    }
}

uint32_t qdi_load_find_queue(struct qdi_load_watch *load, const qd_window_sample *sample, bool open)
{
    struct qdi_load_spell *spell = &load->spell;

    if (!spell->count || (!open && load->held_until_ns > spell->since_ns))
        *spell = (struct qdi_load_spell){.since_ns = load->last_ns, .low = UINT32_MAX};
    spell->latency_ns += sample->latency_ns;
    spell->peak = (uint32_t)qdi_max(spell->peak, sample->in_flight);
    spell->low = (uint32_t)qdi_min(spell->low, sample->in_flight);
    if (++spell->count < SPELL_SAMPLES || spell->count / 4 < qdi_min(spell->peak, MOST_PATIENCE))
        return 0;
    int32_t latency = qdi_log(spell->latency_ns) - qdi_log(spell->count);
    int32_t excess = latency - load->usual_latency;
    int32_t peak = qdi_log(spell->peak);
    bool risen = excess > QUEUEING && !(open && spell->low < spell->peak / 2);
    /* A host that keeps a fixed number out may have met a queue from its first request on. */
    bool fixed = open && spell->low >= spell->peak - spell->peak / 16;
    bool queued = spell->peak > 2 && (risen || fixed);
    uint64_t patience = risen ? (open ? OPEN_PATIENCE : 0) : (uint64_t)FIXED_TRIPS * spell->peak;

    load->standing = queued ? qdi_narrow((uint64_t)load->standing + spell->count) : 0;
    spell->count = 0;
    if (load->standing <= qdi_add(patience, load->patience))
        return 0;
    /* If the queue is worth having, the window will grow past it, and should not soon try again. */
    load->patience = (uint32_t)qdi_min((uint64_t)load->standing * BACKOFF, MOST_PATIENCE);
    load->standing = 0;
    load->usual_latency = latency;
    /* Half at least, or other hosts that share the queue would not have time to fall into step. */
    int32_t cut = qdi_log_max(qdi_log_min(excess - QDI_OCTAVE, peak - SAFE_DEPTH), QDI_OCTAVE);
    return (uint32_t)qdi_log_max(qdi_exp(peak - cut), 1);
}

void qdi_load_rule_out_queue(struct qdi_load_watch *load, const qd_window_sample *sample)
{
    load->standing = load->spell.count = 0;
    load->usual_latency = qdi_log_max(load->usual_latency, qdi_log(sample->latency_ns));
}

uint32_t qdi_load_urgent_depth(const struct qdi_load_watch *load)
{
    uint64_t one_more_ns = load->urgent_ns / qdi_max(load->urgent_count, 1);

    return qdi_narrow(qdi_scale(load->urgent_ns, 16, qdi_add(load->held_ns, one_more_ns) | 1));
}

/* A queue adds the same time to both, which is the more in proportion for whichever is faster. */
int32_t qdi_load_sensitivity(const struct qdi_load_watch *load, int32_t latency)
{
    int32_t urgent = qdi_log(load->urgent_ns) - qdi_log(load->urgent_count);

    return load->urgent_count ? qdi_log_clamp(latency - urgent - OVERSTATED, 0, MOST_SENSITIVITY)
                              : 0;
}

void qdi_load_forget(struct qdi_load_watch *load, const qd_window_sample *sample)
{
    *load = (struct qdi_load_watch){.last_ns = load->last_ns,
                                    .held_until_ns = load->held_until_ns,
                                    .urgent_until_ns = load->urgent_until_ns,
                                    .run = load->run,
                                    .in_flight = load->in_flight,
                                    .usual_latency = qdi_log(sample->latency_ns) + QDI_OCTAVE / 2};
}
