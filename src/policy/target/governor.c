/* The account of hits and misses, the rate that follows it, holds, and giving up. */
#include "policy/target/governor.h"

/* One miss in 107 leaves the p99 a little room. */
#define PRICE 106
/* In changes of rate. Credit lets a stream have bad luck without slowing anything. */
#define MOST_CREDIT 8
/* One large write can make dozens of reads miss, and those must all be paid for. */
#define MOST_DEBT 32
/* Debt this deep is not being paid, and cuts then count as a streak however far apart. */
#define DEEP_DEBT 24

/* The rate wanders by this, which costs a quarter as much throughput at most, or half at a cliff.
 */
#define LEAST_STRIDE QDI_PERCENT(10)
/* This many changes in a row, all the same way, are no accident. */
#define SURE_STREAK 3
/* From then on every second one doubles the stride, this many times: to an octave. */
#define DOUBLINGS 3
/* A target near the idle latency can take a thousandth of the rate at which a cache fills. */
#define DEEPEST_CUT (13 * QDI_OCTAVE)

/*
 * The rate changes about once a period at most, or a busy stream would raise it many times before
 * the first of those showed. A period is at least this, and two targets.
 */
#define PERIOD_US 50000
#define LONGEST_PERIOD_US (1 << 26)
/* Means cover about this many. */
#define PERIODS 4
/* Misses can follow the others' last request by this long. */
#define AFTERMATH_US 500000
/* Takes any rate that a device can have into the range of qdi_exp(). */
#define RATE_SHIFT (18 * QDI_OCTAVE)

/* At the floor, a drive has this long to empty its cache. As long again is then measured. */
#define SETTLE_US 1000000
#define FLOOR_MISSES 16
/* Each try that fails stalls the others for seconds, so tries grow rare. */
#define FIRST_RETRY_US 10000000
#define LAST_RETRY_US 640000000
#define RETRY_BACKOFF 4
/* A balance that shows a target to be met again, at a price that lets a bare success reach it. */
#define MET 4000
#define MET_PRICE 80

/* These keep the account within 32 bits. */
#define MOST_HITS (1 << 28)
#define MOST_UNIT (MOST_HITS / MOST_DEBT)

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

bool qdi_governor_count(struct qdi_governor *governor, uint64_t target_ns,
                        const struct qdi_ended *request)
{
    bool miss = request->latency_ns > target_ns;
    uint64_t part =
        miss ? QDI_WHOLE_TARGET : request->latency_ns / (target_ns / QDI_WHOLE_TARGET + 1);

    governor->recent.hits += !miss;
    governor->recent.misses += miss;
    governor->fresh_miss |= miss && request->sent_ns >= governor->cut_ns;
    qdi_alarm_add(&governor->alarm, (int32_t)part, governor->may_hold && !request->last);
    /* What was sent behind the queue has come through it, or nothing is left to tell. */
    if (governor->alarm.on &&
        (request->last || (governor->holding && !miss && request->sent_ns >= governor->hold_ns))) {
        qdi_alarm_end(&governor->alarm);
        governor->may_hold = false;
    }
    return governor->alarm.on != governor->holding;
}

/* Sets the unit. Returns the others' mean rate while at work, or 0 if they are not. */
static int32_t measure(struct qdi_governor *governor, int32_t demand, int32_t period_us,
                       int32_t elapsed_us)
{
    int32_t memory_us = period_us * PERIODS;

    governor->requests +=
        governor->recent.hits + governor->recent.misses -
        (uint32_t)((uint64_t)governor->requests * (uint32_t)elapsed_us / (uint32_t)memory_us);
    governor->unit =
        qdi_log_clamp((int32_t)(governor->requests / PERIODS), governor->price, MOST_UNIT);
    governor->peak = qdi_log_max(governor->peak, demand);
    governor->busy_us = qdi_log_max(governor->busy_us - elapsed_us, 0);
    if (demand || governor->holding) {
        if (governor->span_us > (governor->holding ? INT32_MAX / 2 : memory_us)) {
            governor->span_us /= 2;
            governor->sent /= 2;
        }
        governor->span_us += elapsed_us;
        governor->sent +=
            (uint64_t)qdi_exp(qdi_log_max(demand - RATE_SHIFT, 0)) * (uint32_t)elapsed_us;
        governor->busy_us = AFTERMATH_US;
    }
    if (!governor->busy_us)
        return 0;
    return qdi_log_max(qdi_log(governor->sent) - qdi_log((uint32_t)governor->span_us) + RATE_SHIFT,
                       1);
}

static void follow_alarm(struct qdi_governor *governor, int32_t usual)
{
    if (governor->alarm.on == governor->holding)
        return;
    governor->holding = governor->alarm.on;
    governor->hold_ns = governor->reviewed_ns;
    if (governor->holding)
        return;
    if (usual < governor->rate - LEAST_STRIDE)
        governor->rate = qdi_log_max(usual, floor_of(governor));
    governor->streak = qdi_log_min(governor->streak, 0);
}

/* Pays for a change in this direction, which is 1 or -1, and returns its size. */
static int32_t stride(struct qdi_governor *governor, int32_t direction)
{
    int32_t streak =
        qdi_log_clamp(governor->streak * direction + 1, 1, SURE_STREAK + 2 * DOUBLINGS);

    governor->streak = streak * direction;
    governor->balance -= governor->unit * direction;
    governor->settled |= direction > 0;
    return qdi_exp(qdi_log(LEAST_STRIDE) + qdi_log_max(streak - SURE_STREAK, 0) * QDI_OCTAVE / 2);
}

static void cut(struct qdi_governor *governor, int32_t usual)
{
    bool near = usual >= governor->rate - QDI_OCTAVE;
    int32_t by = stride(governor, -1);

    governor->cut_ns = governor->reviewed_ns;
    /* While nothing is being slowed, what was learned is kept for the next burst. */
    if (usual && (near || governor->streak < -1))
        governor->rate = qdi_log_max((near || governor->holding ? governor->rate : usual) - by,
                                     floor_of(governor));
    /* A request has been through the device since, so a queue of any length has had time to go. */
    if (!governor->floor_us &&
        (!usual || governor->holding || governor->rate == floor_of(governor)))
        governor->floor_us = 1;
}

static void steer(struct qdi_governor *governor, bool slowing, int32_t usual)
{
    int32_t unit = governor->unit;
    bool calm = governor->run >= unit / 2;

    /* Cuts that only pay off old debt have calm between them, and must not pass for a streak. */
    governor->streak += calm && governor->streak < 0 && governor->balance > -DEEP_DEBT * unit;
    if (governor->fresh_miss && governor->balance <= -unit)
        cut(governor, usual);
    else if (calm && governor->balance >= unit && slowing)
        governor->rate = qdi_log_min(governor->rate + stride(governor, 1), QDI_TOP_RATE);
    else if (calm && governor->balance >= 2 * unit)
        governor->streak = 0;
    if (calm)
        governor->run = 0;
}

/* Allows twice the misses that remain with all else still, until it is time to try again. */
static void give_up(struct qdi_governor *governor)
{
    uint32_t price = governor->at_floor.hits / governor->at_floor.misses / 2;
    int32_t delay_us = qdi_log_clamp(governor->retry_delay_us, FIRST_RETRY_US / RETRY_BACKOFF,
                                     LAST_RETRY_US / RETRY_BACKOFF) *
                       RETRY_BACKOFF;

    qdi_governor_init(governor);
    governor->price = price < PRICE ? (int32_t)price : PRICE;
    governor->missed = true;
    governor->retry_us = governor->retry_delay_us = delay_us;
}

static void watch_floor(struct qdi_governor *governor, int32_t usual, int32_t elapsed_us)
{
    struct qdi_tally *tally = &governor->at_floor;

    if (!governor->floor_us)
        return;
    governor->floor_us = qdi_log_min(governor->floor_us + elapsed_us, 2 * SETTLE_US);
    if (governor->floor_us < SETTLE_US)
        return;
    tally->hits += governor->recent.hits;
    tally->misses += governor->recent.misses;
    /* Misses can come in clumps, so a calm spell proves nothing until the debt is paid. */
    if (governor->balance >= governor->unit ||
        (usual && !governor->holding && governor->rate > floor_of(governor) + QDI_OCTAVE)) {
        governor->floor_us = 0;
        *tally = (struct qdi_tally){0};
    } else if (governor->floor_us == 2 * SETTLE_US && tally->misses >= FLOOR_MISSES &&
               worth(*tally, governor->price) < 0) {
        give_up(governor);
    }
}

static void watch_recovery(struct qdi_governor *governor, int32_t elapsed_us)
{
    governor->retry_us = qdi_log_max(governor->retry_us - elapsed_us, 0);
    if (governor->retry_us)
        return;
    governor->price = PRICE;
    governor->met = qdi_log_clamp(governor->met + worth(governor->recent, MET_PRICE), 0, MET);
    if (governor->met == MET) {
        governor->missed = false;
        governor->retry_delay_us = 0;
    }
}

int32_t qdi_governor_review(struct qdi_governor *governor, uint32_t target_us,
                            struct qdi_demand demand, uint64_t now_ns)
{
    int32_t period_us = (int32_t)qdi_clamp(target_us, PERIOD_US / 2, LONGEST_PERIOD_US / 2) * 2;
    int32_t elapsed_us =
        (int32_t)qdi_min((now_ns - governor->reviewed_ns) / QD_MICROSECOND, (uint32_t)period_us);
    int32_t usual = measure(governor, demand.rate, period_us, elapsed_us);
    int32_t gain = worth(governor->recent, governor->price);
    int32_t unit = governor->unit;
    /* To make up for the misses from before it knew anything would only waste the device. */
    int32_t most_debt = governor->settled ? MOST_DEBT * unit : unit;

    governor->balance = qdi_log_clamp(governor->balance + gain, -most_debt, MOST_CREDIT * unit);
    governor->run = qdi_log_max(governor->run + gain, 0);
    governor->reviewed_ns = now_ns;
    follow_alarm(governor, usual);
    steer(governor, demand.held_rate >= governor->rate, usual);
    watch_recovery(governor, elapsed_us);
    watch_floor(governor, usual, elapsed_us);
    /* Those who are not being slowed are left alone, until there are misses. */
    governor->may_hold = usual && governor->price == PRICE &&
                         (usual >= governor->rate - QDI_OCTAVE || governor->balance < 0);
    governor->recent = (struct qdi_tally){0};
    governor->fresh_miss = false;
    return governor->holding ? floor_of(governor) : governor->rate;
}
