/* Running figures of the load, apart from what its slots measure. */
#include "policy/knee/load.h"

#include "util/math.h"

/* A log that is written once a minute is still protected. */
#define URGENT_MEMORY_NS (600 * QD_SECOND)
#define URGENT_SAMPLES 32
/* The ratio of latencies overstates it, since a p99 is more than a mean. */
#define OVERSTATED QDI_PERCENT(22)
#define MOST_SENSITIVITY 8

/* Steady arrivals need this much more than their mean, in 16ths. */
#define HEADROOM 22
/* After this many round trips of unbroken backlog, the arrivals are no longer what they were. */
#define DEMAND_TRIPS 300

/* A queue stands if latency is this far above the usual, over a spell of this many samples. */
#define QUEUEING QDI_PERCENT(26)
#define SPELL_SAMPLES 128
/* With nothing urgent it is left alone until it has stood, unbroken, for this many. */
#define OPEN_PATIENCE 4000
/* Latency also rises with size, so below this depth a cut is only a small step. */
#define SAFE_DEPTH (5 * QDI_OCTAVE)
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

void qdi_load_note_free(struct qdi_load_watch *load, const qd_window_sample *sample,
                        uint64_t gap_ns, uint32_t depth)
{
    load->run = 0;
    load->free_in_flight_ns += qdi_min(gap_ns, sample->latency_ns) * sample->in_flight;
    /* A few samples prove little, so the first counts as four round trips with nothing in flight.
     */
    load->free_ns = qdi_add(load->free_ns, load->free_count ? gap_ns : 4 * sample->latency_ns);
    if (++load->free_count / 12 >= qdi_max(depth, 8)) {
        load->free_count /= 2;
        load->free_in_flight_ns /= 2;
        load->free_ns /= 2;
    }
}

uint32_t qdi_load_find_queue(struct qdi_load_watch *load, const qd_window_sample *sample, bool open)
{
    struct qdi_load_spell *spell = &load->spell;

    if (!spell->count || (!open && load->held_until_ns > spell->since_ns))
        *spell = (struct qdi_load_spell){.since_ns = load->last_ns};
    spell->latency_ns += sample->latency_ns;
    spell->peak = (uint32_t)qdi_max(spell->peak, sample->in_flight);
    spell->drained |= sample->in_flight < spell->peak / 2;
    if (++spell->count < SPELL_SAMPLES || spell->count / 4 < qdi_min(spell->peak, MOST_PATIENCE))
        return 0;
    int32_t latency = qdi_log(spell->latency_ns) - qdi_log(spell->count);
    int32_t excess = latency - load->usual_latency;
    int32_t peak = qdi_log(spell->peak);
    bool queued = excess > QUEUEING && spell->peak > 2 && !(open && spell->drained);

    load->standing = queued ? qdi_narrow((uint64_t)load->standing + spell->count) : 0;
    spell->count = 0;
    if (load->standing <= qdi_max(open ? OPEN_PATIENCE : 0, load->patience))
        return 0;
    /* If the queue is worth having, the window will grow past it, and should not soon try again. */
    load->patience = (uint32_t)qdi_min(load->patience * 4 + 2 * SPELL_SAMPLES, MOST_PATIENCE);
    load->standing = 0;
    load->free_in_flight_ns = 0;
    load->usual_latency = latency;
    return (uint32_t)qdi_log_max(
        qdi_exp(peak - qdi_log_clamp(excess - QDI_OCTAVE, QDI_OCTAVE / 2,
                                     qdi_log_max(peak - SAFE_DEPTH, QDI_OCTAVE / 2))),
        1);
}

uint32_t qdi_load_demand(const struct qdi_load_watch *load, uint32_t depth)
{
    if (load->run / DEMAND_TRIPS > depth)
        return 0;
    return qdi_narrow(qdi_scale(load->free_in_flight_ns, HEADROOM, load->free_ns | 1) / 16);
}

uint32_t qdi_load_urgent_depth(const struct qdi_load_watch *load)
{
    uint64_t one_more_ns = load->urgent_ns / qdi_max(load->urgent_count, 1);

    return qdi_narrow(qdi_scale(load->urgent_ns, 16, qdi_add(load->held_ns, one_more_ns) | 1));
}

/* A queue adds the same time to both, which is the more in proportion for whichever is faster. */
uint32_t qdi_load_sensitivity(const struct qdi_load_watch *load, int32_t latency)
{
    int32_t urgent = qdi_log(load->urgent_ns) - qdi_log(load->urgent_count);
    int32_t times = qdi_exp(latency - urgent - OVERSTATED + 4 * QDI_OCTAVE);

    return load->urgent_count ? (uint32_t)qdi_log_clamp(times, 16, MOST_SENSITIVITY * 16) : 16;
}

void qdi_load_forget(struct qdi_load_watch *load)
{
    *load = (struct qdi_load_watch){.last_ns = load->last_ns,
                                    .held_until_ns = load->held_until_ns,
                                    .urgent_until_ns = load->urgent_until_ns,
                                    .run = load->run};
}
