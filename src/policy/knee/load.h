/* What the load is like: whether it fills or outruns the window, and how much of it is urgent. */
#ifndef QDI_POLICY_KNEE_LOAD_H
#define QDI_POLICY_KNEE_LOAD_H

#include <qdepth/window.h>
#include <stdbool.h>

#include "util/compiler.h"
#include "util/log.h"
#include "util/math.h"

/* A load that has eased is no backlog for this many requests, and this many round trips. */
#define QDI_EASE_REQUESTS 4000
#define QDI_EASE_TRIPS 30
/* Arrivals are counted over a round trip and this many replies more. */
#define QDI_LEAST_ROUND 4

struct qdi_load_watch {
    uint64_t first_ns, last_ns;  /* When replies that were not urgent came. */
    uint64_t urgent_until_ns;    /* Urgent requests are expected until then. */
    uint64_t held_ns, urgent_ns; /* Recent sums, while work was held back. */
    uint32_t urgent_count;
    uint32_t run;               /* Replies in a row that came while work was held back. */
    uint32_t peak;              /* The most in flight since the load last eased. */
    uint32_t ease;              /* Replies for which that still counts. */
    uint32_t arrivals, replies; /* In this round trip. */
    uint32_t outpaced;          /* Round trips in a row with more arrivals than replies. */
    int32_t excess;             /* The logarithm of their ratio in the last. */
    int32_t overload; /* The same, once it has lasted, or else 0. Bursts and closed loads give 0. */
    uint32_t padding;
};

void qdi_load_end_round(struct qdi_load_watch *load);

/* Takes every sample. */
QDI_HOT void qdi_load_add_arrivals(struct qdi_load_watch *load, const qd_window_sample *sample)
{
    load->arrivals += sample->arrivals;
    if (QDI_UNLIKELY(++load->replies >= (uint64_t)sample->in_flight + QDI_LEAST_ROUND))
        qdi_load_end_round(load);
}

/* Takes a sample that is or may be urgent. */
void qdi_load_add_urgent(struct qdi_load_watch *load, const qd_window_sample *sample,
                         uint64_t now_ns);

/* Takes one that is or may be bulk, sent with `depth` in flight. Returns the time since the last.
 */
QDI_HOT uint64_t qdi_load_add_bulk(struct qdi_load_watch *load, const qd_window_sample *sample,
                                   uint32_t depth, uint64_t now_ns)
{
    uint64_t gap_ns = now_ns - load->last_ns;

    load->last_ns = now_ns;
    load->held_ns += sample->held_back && load->run ? gap_ns : 0;
    load->run = sample->held_back ? load->run + (load->run < UINT32_MAX) : 0;
    load->ease -= load->ease != 0;
    if (depth >= load->peak) {
        load->first_ns = load->peak ? load->first_ns : now_ns;
        load->peak = depth;
    } else if (sample->sent == QD_SENT_AT_ONCE && depth < load->peak - load->peak / 8 &&
               now_ns - sample->latency_ns > load->first_ns) {
        load->ease = qdi_narrow(QDI_EASE_REQUESTS + (uint64_t)load->peak * QDI_EASE_TRIPS);
        load->peak = depth;
    }
    return gap_ns;
}

static inline bool qdi_load_has_urgent(const struct qdi_load_watch *load, uint64_t now_ns)
{
    return now_ns < load->urgent_until_ns;
}

/* The load comes and goes, and none of it is urgent, so a limit could only do harm. */
static inline bool qdi_load_needs_no_limit(const struct qdi_load_watch *load, uint64_t now_ns)
{
    return load->ease && !qdi_load_has_urgent(load, now_ns);
}

/* The urgent requests that are in flight on average, in 16ths. */
uint32_t qdi_load_urgent_depth(const struct qdi_load_watch *load);

/* The logarithm of how much harder a queue hits urgent requests than others of this latency. */
int32_t qdi_load_sensitivity(const struct qdi_load_watch *load, int32_t latency);

#endif
