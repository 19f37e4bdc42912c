/* Turns an ordered rate into the time between sends, and sends back into a rate. */
#include "core/schedule/pace.h"

#define TICKS_A_NS 16
/* A request costs a device about as much as this much data does. */
#define REQUEST_KIB 16
/* A slowed stream never stops. */
#define LONGEST_GAP_NS QD_SECOND
/* Making up for late sends is a burst, so that may fill only this part of the target. */
#define CREDIT_PART 4

static uint64_t next_ns(const struct qdi_pace *pace)
{
    return pace->last_ns +
           qdi_min((uint64_t)pace->last_kib * pace->ticks / TICKS_A_NS, LONGEST_GAP_NS);
}

bool qdi_pace_set(struct qdi_pace *pace, int32_t rate, uint32_t weight, uint32_t target_us)
{
    struct qdi_pace before = *pace;

    if (!rate) {
        *pace = (struct qdi_pace){0};
        return before.rate;
    }
    pace->rate = rate;
    pace->ticks = (uint32_t)qdi_exp(qdi_log_max(QDI_TOP_RATE - rate - qdi_log(weight), 0));
    pace->credit_ns = qdi_narrow(target_us * QD_MICROSECOND / CREDIT_PART);
    pace->next_ns = next_ns(pace);
    return !before.rate || pace->next_ns != before.next_ns;
}

void qdi_pace_charge(struct qdi_pace *pace, uint64_t bytes, uint64_t now_ns)
{
    pace->last_ns = qdi_clamp(pace->next_ns, qdi_sub(now_ns, pace->credit_ns), now_ns);
    pace->last_kib = qdi_narrow(bytes / 1024 + REQUEST_KIB);
    pace->next_ns = next_ns(pace);
    pace->sent_kib += pace->last_kib;
}

int32_t qdi_pace_take_demand(struct qdi_pace *pace, uint32_t weight, uint64_t elapsed_ns,
                             bool still_held)
{
    int32_t demand = pace->held_rate;

    if (!demand && pace->sent_kib)
        demand = qdi_log_clamp(QDI_TOP_RATE + qdi_log(pace->sent_kib) - qdi_log(weight) -
                                   qdi_log(qdi_mul(elapsed_ns, TICKS_A_NS)),
                               1, pace->rate - 1);
    pace->sent_kib = 0;
    pace->held_rate = still_held ? pace->rate : 0;
    return demand;
}
