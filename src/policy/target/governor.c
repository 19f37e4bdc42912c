/* The account of hits and misses, the rate that follows it, and giving up. */
#include "policy/target/governor.h"

/* One miss in 106 leaves the p99 a little room. */
#define PRICE 105
/* In misses. Credit lets a stream that meets its target have bad luck without slowing anything. */
#define MOST_CREDIT 8
/* Debt fades by this part at each review, or one stall would keep the rate down for minutes. */
#define DEBT_FADES 256

#define LEAST_STRIDE QDI_PERCENT(2)
/* This many changes in a row, all the same way, are no accident. */
#define SURE_STREAK 3
/* From then on every second one doubles the stride, this many times: to nearly an octave. */
#define DOUBLINGS 5
/* A cache takes time to empty, so cuts overshoot. The way back goes by this part of what is left,
 */
#define RETURN_PART 4
/* and stops this far short. */
#define RETURN_MARGIN QDI_PERCENT(5)
/* A target near the idle latency can take a thousandth of the rate at which a cache fills. */
#define DEEPEST_CUT (13 * QDI_OCTAVE)

/* At the floor, a drive has this long to empty its cache. As long again is then measured. */
#define SETTLE_NS QD_SECOND
#define FLOOR_MISSES 16
/* Each try that fails stalls the others for seconds, so tries grow rare. */
#define FIRST_RETRY_NS (10 * QD_SECOND)
#define LAST_RETRY_NS (640 * QD_SECOND)
#define RETRY_BACKOFF 4
/* A balance that shows a target to be met again. */
#define MET 1000

/* Keeps the account within 32 bits. */
#define MOST_HITS (1 << 28)

void qdi_governor_init(struct qdi_governor *governor)
{
    *governor = (struct qdi_governor){.rate = QDI_TOP_RATE, .price = PRICE};
}

static int32_t worth(struct qdi_tally tally, int32_t price)
{
    return (int32_t)qdi_min(tally.hits, MOST_HITS) -
           (int32_t)qdi_min(tally.misses, MOST_HITS / PRICE) * price;
}

static int32_t floor_of(const struct qdi_governor *governor)
{
    return qdi_log_max(governor->peak - DEEPEST_CUT, 1);
}

/* Pays for a change in this direction, which is 1 or -1, and returns its size. */
static int32_t stride(struct qdi_governor *governor, int32_t direction)
{
    int32_t streak =
        qdi_log_clamp(governor->streak * direction + 1, 1, SURE_STREAK + 2 * DOUBLINGS);

    governor->streak = streak * direction;
    governor->balance -= governor->price * direction;
    return qdi_exp(qdi_log(LEAST_STRIDE) + qdi_log_max(streak - SURE_STREAK, 0) * QDI_OCTAVE / 2);
}

static void cut(struct qdi_governor *governor, int32_t demand, uint64_t now_ns)
{
    int32_t from = qdi_log_min(governor->rate, demand);
    int32_t by = stride(governor, -1);

    governor->cut_ns = now_ns;
    /* While nothing is being slowed, what was learned is kept for the next burst. */
    if (demand && (demand >= governor->rate || governor->streak <= -SURE_STREAK)) {
        if (governor->streak == -1 || from < governor->rate)
            governor->return_rate = from - RETURN_MARGIN;
        governor->rate = qdi_log_max(from - by, floor_of(governor));
    }
    if (!governor->floor_ns && (!demand || governor->rate == floor_of(governor)))
        governor->floor_ns = now_ns;
}

static void climb_back(struct qdi_governor *governor)
{
    governor->rate += qdi_log_clamp((governor->return_rate - governor->rate) / RETURN_PART,
                                    LEAST_STRIDE, QDI_OCTAVE);
    governor->streak = 0;
    governor->run = 0;
}

static void steer(struct qdi_governor *governor, int32_t gain, int32_t demand, uint64_t now_ns)
{
    int32_t price = governor->price;
    bool slowing = demand >= governor->rate;

    if (gain < 0 && governor->balance <= -price && governor->fresh_miss)
        cut(governor, demand, now_ns);
    else if (slowing && governor->run >= price && governor->rate < governor->return_rate)
        climb_back(governor);
    else if (slowing && gain > 0 && governor->balance >= price)
        governor->rate = qdi_log_min(governor->rate + stride(governor, 1), QDI_TOP_RATE);
    else if (governor->balance >= price)
        governor->streak = qdi_log_max(governor->streak, 0);
}

/* Allows twice the misses that remain when all else is held still, until it is time to try again.
 */
static void give_up(struct qdi_governor *governor, uint64_t now_ns)
{
    struct qdi_tally tally = governor->at_floor;
    uint64_t delay_ns =
        qdi_clamp(governor->retry_delay_ns * RETRY_BACKOFF, FIRST_RETRY_NS, LAST_RETRY_NS);

    qdi_governor_init(governor);
    governor->price = (int32_t)qdi_min(tally.hits / tally.misses / 2, PRICE);
    governor->missed = true;
    governor->retry_delay_ns = delay_ns;
    governor->retry_ns = qdi_add(now_ns, delay_ns);
}

static void watch_floor(struct qdi_governor *governor, int32_t demand, uint64_t now_ns)
{
    struct qdi_tally *tally = &governor->at_floor;
    uint64_t age_ns = governor->floor_ns ? now_ns - governor->floor_ns : 0;

    if (age_ns <= SETTLE_NS)
        return;
    tally->hits += governor->recent.hits;
    tally->misses += governor->recent.misses;
    if (worth(*tally, governor->price) > governor->price ||
        (demand && governor->rate > floor_of(governor) + QDI_OCTAVE)) {
        governor->floor_ns = 0;
        *tally = (struct qdi_tally){0};
    } else if (age_ns > 2 * SETTLE_NS && tally->misses >= FLOOR_MISSES) {
        give_up(governor, now_ns);
    }
}

static void watch_recovery(struct qdi_governor *governor, uint64_t now_ns)
{
    governor->met = qdi_log_clamp(governor->met + worth(governor->recent, PRICE), 0, MET);
    if (governor->met == MET) {
        governor->missed = false;
        governor->retry_ns = governor->retry_delay_ns = 0;
    }
    if (now_ns >= governor->retry_ns)
        governor->price = PRICE;
}

void qdi_governor_review(struct qdi_governor *governor, int32_t demand, uint64_t now_ns)
{
    int32_t price = governor->price;
    int32_t gain = worth(governor->recent, price);
    int32_t forgiven = qdi_log_max(-governor->balance - price, 0) / DEBT_FADES;

    governor->peak = qdi_log_max(governor->peak, demand);
    governor->balance =
        qdi_log_clamp(governor->balance + forgiven, -MOST_HITS, MOST_CREDIT * price) + gain;
    governor->run = qdi_log_clamp(governor->run + gain, 0, 2 * price);
    steer(governor, gain, demand, now_ns);
    watch_recovery(governor, now_ns);
    watch_floor(governor, demand, now_ns);
    governor->recent = (struct qdi_tally){0};
    governor->fresh_miss = false;
}
