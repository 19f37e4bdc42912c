/* What the load is like: whether it fills the window, and how much of it is urgent. */
#ifndef QDI_POLICY_KNEE_LOAD_H
#define QDI_POLICY_KNEE_LOAD_H

#include <qdepth/window.h>
#include <stdbool.h>

#include "util/compiler.h"
#include "util/log.h"

struct qdi_load_watch {
    uint64_t last_ns;         /* When the last reply came. */
    uint64_t held_until_ns;   /* When one last came while work was held back. */
    uint64_t urgent_until_ns; /* Urgent requests are expected until then. */
    uint32_t run;             /* Replies in a row that came while work was held back. */
    uint32_t in_flight;       /* At the last of those. */

    /* Recent sums, while work was held back. */
    uint64_t held_ns, urgent_ns;
    uint32_t urgent_count;

    /* A queue that the window is too deep to hold back shows only in the latency. */
    int32_t
        usual_latency; /* A logarithm: that of the last cycle, or a guess from the first reply. */
    uint32_t standing; /* Replies for which a queue has seemed to stand. */
    uint32_t patience; /* How many of them it takes to act. */
    struct qdi_load_spell {
        uint64_t latency_ns, since_ns;
        uint32_t count, peak, low; /* The last two are of the requests in flight. */
        uint32_t padding;
    } spell;
};

/* The part of qdi_load_note() for a sample that may be urgent. */
void qdi_load_note_urgent(struct qdi_load_watch *load, const qd_window_sample *sample,
                          uint64_t now_ns);

/* Takes every sample. Returns for how long work has been held back since the last. */
QDI_HOT uint64_t qdi_load_note(struct qdi_load_watch *load, const qd_window_sample *sample,
                               uint64_t now_ns)
{
    uint64_t held_ns = sample->held_back && load->run ? now_ns - load->last_ns : 0;

    load->last_ns = now_ns;
    load->held_ns += held_ns;
    if (sample->sent == QD_SENT_URGENTLY || sample->sent == QD_SENT_UNKNOWN)
        qdi_load_note_urgent(load, sample, now_ns);
    if (sample->held_back) {
        load->run += load->run < UINT32_MAX;
        load->held_until_ns = now_ns;
        load->in_flight = sample->in_flight;
    } else {
        load->run = 0;
    }
    return held_ns;
}

static inline bool qdi_load_has_urgent(const struct qdi_load_watch *load, uint64_t now_ns)
{
    return now_ns < load->urgent_until_ns;
}

/*
 * Takes the samples that come while the window has room, or is `open`. If a queue stands in the
 * device, returns a depth that would hold some of it back, and otherwise 0.
 */
uint32_t qdi_load_find_queue(struct qdi_load_watch *load, const qd_window_sample *sample,
                             bool open);

/* The device has just run empty, so a latency like that of `sample` shows no queue. */
void qdi_load_rule_out_queue(struct qdi_load_watch *load, const qd_window_sample *sample);

/* The urgent requests that are in flight on average, in 16ths. */
uint32_t qdi_load_urgent_depth(const struct qdi_load_watch *load);

/* The logarithm of how much harder a queue hits urgent requests than others of this latency. */
int32_t qdi_load_sensitivity(const struct qdi_load_watch *load, int32_t latency);

/* The traffic has changed, to be like `sample`, so what it was like before says nothing. */
void qdi_load_forget(struct qdi_load_watch *load, const qd_window_sample *sample);

#endif
