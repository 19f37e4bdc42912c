/* Running figures of the arrivals and of the urgent requests. */
#include "policy/knee/load.h"

/* A log that is written once a minute is still protected. */
#define URGENT_MEMORY_NS (600 * QD_SECOND)
#define URGENT_SAMPLES 48
#define LEAST_SAMPLES 3
/* The ratio of mean latencies overstates the harm to a p99, and is noisy. */
#define OVERSTATED QDI_PERCENT(38)
#define MOST_SENSITIVITY QDI_PERCENT(250)
/* It is an overload if arrivals outpace replies by this, for this many round trips in a row. */
#define LEAST_EXCESS QDI_PERCENT(8)
#define OVERLOAD_ROUNDS 4

void qdi_load_end_round(struct qdi_load_watch *load)
{
    int32_t excess = qdi_log(load->arrivals) - qdi_log(load->replies);

    load->outpaced = excess > LEAST_EXCESS ? load->outpaced + 1 : 0;
    load->overload = load->outpaced >= OVERLOAD_ROUNDS ? qdi_log_min(excess, load->excess) : 0;
    load->excess = excess;
    load->arrivals = load->replies = 0;
}

void qdi_load_add_urgent(struct qdi_load_watch *load, const qd_window_sample *sample,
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

uint32_t qdi_load_urgent_depth(const struct qdi_load_watch *load)
{
    uint64_t one_more_ns = load->urgent_ns / qdi_max(load->urgent_count, 1);

    return qdi_narrow(qdi_scale(load->urgent_ns, 16, qdi_add(load->held_ns, one_more_ns) | 1));
}

/* A queue adds the same time to every request, which is the more in proportion for fast ones. */
int32_t qdi_load_sensitivity(const struct qdi_load_watch *load, int32_t latency)
{
    int32_t urgent = qdi_log(load->urgent_ns) - qdi_log(load->urgent_count);

    return load->urgent_count < LEAST_SAMPLES || !qdi_load_has_urgent(load, load->last_ns)
               ? 0
               : qdi_log_clamp(latency - urgent - OVERSTATED, 0, MOST_SENSITIVITY);
}
