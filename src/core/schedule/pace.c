/* Turns an ordered rate into the time between sends, and sends back into a rate. */
#include "core/schedule/pace.h"

#define TICKS_A_NS 16
#define LOG_TICKS_A_NS (4 * QDI_OCTAVE)
/* A request costs a device about as much as this much data does. */
#define REQUEST_KIB 16
/* A slowed stream never stops. But a slow drive can take only one large write in several seconds.
 */
#define LONGEST_GAP_NS (8 * QD_SECOND)
/* Making up for late sends is a burst, so that may fill only this part of the target. */
#define CREDIT_PART 4
/* A gap is counted in these parts. */
#define GAP_PARTS 256
/* A change of rate leaves this many of a gap's parts, so a hold stops those who were due too. */
#define LEAST_PARTS 4

/* The time for its last request at its rate, times `parts` over GAP_PARTS. */
static uint64_t gap_ns(const struct qdi_pace *pace, uint32_t parts)
{
    return (uint64_t)pace->last_kib * pace->ticks / GAP_PARTS * parts / TICKS_A_NS;
}

static void plan(struct qdi_pace *pace, uint64_t due_ns)
{
    pace->due_ns = due_ns;
    pace->next_ns = qdi_min(due_ns, pace->last_ns + LONGEST_GAP_NS);
}

bool qdi_pace_set(struct qdi_pace *pace, int32_t rate, int32_t weight, uint32_t target_us,
                  uint64_t now_ns)
{
    int32_t rate_before = pace->rate;
    uint32_t ticks_before = pace->ticks;

    if (!rate) {
        *pace = (struct qdi_pace){0};
        return rate_before;
    }
    pace->rate = rate;
    pace->ticks = (uint32_t)qdi_exp(qdi_log_max(QDI_TOP_RATE - rate - weight, 0));
    pace->credit_ns = target_us * (QD_MICROSECOND / CREDIT_PART);
    if (!rate_before || pace->ticks == ticks_before)
        return !rate_before;
    /* Only what is left of the wait changes, or all streams would send at once after a hold. */
    uint64_t left_ns = qdi_scale(qdi_sub(pace->due_ns, now_ns), pace->ticks, ticks_before);
    plan(pace, qdi_add(now_ns, qdi_max(left_ns, gap_ns(pace, LEAST_PARTS))));
    return true;
}

void qdi_pace_charge(struct qdi_pace *pace, uint64_t bytes, uint32_t salt, uint64_t now_ns)
{
    /* A gap is an eighth either way of its mean, so streams that began in step do not stay so. */
    uint32_t random = ((uint32_t)now_ns + salt) * UINT32_C(2654435769) >> 26;

    pace->last_ns = qdi_clamp(pace->next_ns, qdi_sub(now_ns, pace->credit_ns), now_ns);
    pace->last_kib = qdi_narrow(bytes / 1024 + REQUEST_KIB);
    pace->sent_kib += pace->last_kib;
    plan(pace, pace->last_ns + gap_ns(pace, GAP_PARTS - GAP_PARTS / 8 + random));
}

void qdi_pace_take_demand(struct qdi_pace *pace, int32_t weight, uint64_t elapsed_ns,
                          struct qdi_demand *sum)
{
    /* One that had to wait went at its full rate, unless it is over a request short at each end. */
    uint64_t kib = pace->sent_kib + (pace->held_rate ? pace->last_kib * UINT64_C(2) : 0);
    int32_t rate = QDI_TOP_RATE + qdi_log(kib) - weight - qdi_log(elapsed_ns) - LOG_TICKS_A_NS;

    if (kib)
        qdi_demand_add(sum,
                       (struct qdi_demand){
                           qdi_log_clamp(rate, 1, pace->held_rate ? pace->held_rate : pace->rate),
                           pace->held_rate});
    pace->sent_kib = 0;
    pace->held_rate = 0;
}
