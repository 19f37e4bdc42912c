/*
 * Nothing here is a count that several members change, so one that dies at any point leaves only
 * its own seat wrong. Two that look at once can both take the same room, which a window can bear.
 */
#include "budget/roster.h"

#include "budget/clock.h"

/* A seat is vacant after this long without a look. If its owner was only idle, it takes another. */
#define SEAT_MS 1500

void qdi_roster_init(struct qdi_roster *roster, const qd_budget *budget)
{
    *roster = (struct qdi_roster){
        .shared = budget->shared,
        .token = atomic_fetch_add(&budget->shared->tokens, 2) | 1,
        .count = budget->config.max_members,
    };
}

/* Changes a word to `after`, if it is still `before`. */
static bool replace(qdi_word *word, uint32_t before, uint32_t after)
{
    return atomic_compare_exchange_strong(word, &before, after);
}

void qdi_roster_leave(struct qdi_roster *roster)
{
    if (roster->seat)
        replace(&roster->seat->owner, roster->token, 0);
    roster->seat = NULL;
}

static bool is_vacant(struct qdi_seat *seat, uint32_t now_ms)
{
    return !QDI_LOAD(&seat->owner, relaxed) ||
           qdi_budget_clock_is_past(QDI_LOAD(&seat->seen_ms, relaxed), now_ms, SEAT_MS);
}

static bool is_pacing(struct qdi_seat *seat)
{
    return QDI_LOAD(&seat->tightest.target_us, relaxed) || QDI_LOAD(&seat->demand, relaxed);
}

static bool is_idle(struct qdi_seat *seat)
{
    return !QDI_LOAD(&seat->requests, relaxed) && !QDI_LOAD(&seat->flags, relaxed) &&
           !is_pacing(seat);
}

static struct qdi_seat *take_seat(const struct qdi_roster *roster, uint32_t now_ms, bool or_idle)
{
    for (uint32_t i = 0; i < roster->count; i++) {
        struct qdi_seat *seat = &roster->shared->seats[i];
        uint32_t owner = QDI_LOAD(&seat->owner, relaxed);
        if ((is_vacant(seat, now_ms) || (or_idle && is_idle(seat))) &&
            replace(&seat->owner, owner, roster->token))
            return seat;
    }
    return NULL;
}

/* With no seat to be had it works on, by what it sees of the others, but they do not see it. */
static void keep_seat(struct qdi_roster *roster, uint32_t now_ms)
{
    if (!roster->seat || QDI_LOAD(&roster->seat->owner, relaxed) != roster->token)
        roster->seat = take_seat(roster, now_ms, false);
    if (!roster->seat)
        roster->seat = take_seat(roster, now_ms, true);
    if (roster->seat) {
        QDI_STORE(&roster->seat->seen_ms, now_ms, relaxed);
        QDI_STORE(&roster->seat->woken, 0, relaxed);
    }
}

/* How many seats are worth reading. Whoever is left out by a race puts it right at its next look.
 */
static uint32_t count_seats(const struct qdi_roster *roster, uint32_t now_ms)
{
    struct qdi_shared *shared = roster->shared;
    uint32_t before = QDI_LOAD(&shared->seats_used, relaxed);
    uint32_t least = roster->seat ? (uint32_t)(roster->seat - shared->seats) + 1 : roster->count;
    uint32_t used = (uint32_t)qdi_clamp(before, least, roster->count);

    while (used > least && is_vacant(&shared->seats[used - 1], now_ms))
        used--;
    if (used != before)
        replace(&shared->seats_used, before, used);
    return used;
}

static int32_t read_rate(qdi_word *rate)
{
    return (int32_t)qdi_min(QDI_LOAD(rate, relaxed), (uint64_t)QDI_TOP_RATE);
}

static struct qdi_order read_order(struct qdi_seat_order *order)
{
    return (struct qdi_order){QDI_LOAD(&order->target_us, relaxed), read_rate(&order->rate)};
}

static struct qdi_pacing read_pacing(struct qdi_seat *seat)
{
    return (struct qdi_pacing){{read_order(&seat->tightest), read_order(&seat->slowest)},
                               {read_rate(&seat->demand), read_rate(&seat->held_rate)}};
}

static struct qdi_claim read_seat(struct qdi_seat *seat)
{
    uint32_t flags = QDI_LOAD(&seat->flags, relaxed);

    return (struct qdi_claim){
        .usage = {.bytes = (uint64_t)QDI_LOAD(&seat->sectors, relaxed) * QDI_SECTOR,
                  .requests = QDI_LOAD(&seat->requests, relaxed),
                  .held_back = (flags & QDI_SEAT_HELD_BACK) != 0,
                  .overdue = (flags & QDI_SEAT_OVERDUE) != 0},
        .weight = (uint32_t)qdi_clamp(QDI_LOAD(&seat->weight, relaxed), 1, QDI_MOST_BUDGET_WEIGHT),
        .service = QDI_LOAD(&seat->service, relaxed),
        .pacing = is_pacing(seat) ? read_pacing(seat) : (struct qdi_pacing){.demand = {0}},
    };
}

struct qdi_survey qdi_roster_survey(struct qdi_roster *roster, const struct qdi_claim *own,
                                    uint32_t now_ms)
{
    struct qdi_survey others = {0};
    uint32_t least_service = 0;

    keep_seat(roster, now_ms);
    roster->first = NULL;
    for (uint32_t i = 0, used = count_seats(roster, now_ms); i < used; i++) {
        struct qdi_seat *seat = &roster->shared->seats[i];
        if (seat == roster->seat || is_vacant(seat, now_ms))
            continue;
        struct qdi_claim other = read_seat(seat);
        qdi_survey_add(&others, own, &other);
        if (other.usage.held_back && !QDI_LOAD(&seat->woken, relaxed) &&
            (!roster->first || qdi_service_lead(least_service, other.service) > 0)) {
            roster->first = seat;
            least_service = other.service;
        }
    }
    return others;
}

static void tell_order(struct qdi_seat_order *to, struct qdi_order order)
{
    QDI_STORE(&to->target_us, order.target_us, relaxed);
    QDI_STORE(&to->rate, (uint32_t)order.rate, relaxed);
}

void qdi_roster_describe(const struct qdi_roster *roster, const struct qdi_claim *own)
{
    struct qdi_seat *seat = roster->seat;

    if (!seat)
        return;
    QDI_STORE(&seat->weight, own->weight, relaxed);
    QDI_STORE(&seat->service, own->service, relaxed);
    QDI_STORE(&seat->id, own->id, relaxed);
    tell_order(&seat->tightest, own->pacing.orders.tightest);
    tell_order(&seat->slowest, own->pacing.orders.slowest);
    QDI_STORE(&seat->demand, (uint32_t)own->pacing.demand.rate, relaxed);
    QDI_STORE(&seat->held_rate, (uint32_t)own->pacing.demand.held_rate, relaxed);
}

bool qdi_roster_wake(const struct qdi_roster *roster, uint32_t *id)
{
    if (!roster->first || !replace(&roster->first->woken, 0, 1))
        return false;
    *id = QDI_LOAD(&roster->first->id, relaxed);
    return true;
}

bool qdi_roster_is_woken(const struct qdi_roster *roster)
{
    return roster->seat && QDI_LOAD(&roster->seat->woken, acquire);
}
