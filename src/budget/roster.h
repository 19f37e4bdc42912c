/* One member's use of the seats: its own, where it tells the others, and theirs, which it reads. */
#ifndef QDI_BUDGET_ROSTER_H
#define QDI_BUDGET_ROSTER_H

#include "budget/budget.h"
#include "budget/room.h"

/* A member that holds or awaits room looks at the seats at least this often. */
#define QDI_HEARTBEAT_NS (250 * QD_MILLISECOND)

struct qdi_roster {
    struct qdi_shared *shared;
    struct qdi_seat *seat;  /* NULL if it has none. */
    struct qdi_seat *first; /* The waiter that is furthest behind, at the last survey; or NULL. */
    uint32_t token;
    uint32_t count; /* Of the seats. */
};

void qdi_roster_init(struct qdi_roster *roster, const qd_budget *budget);

/* Gives up its seat. */
void qdi_roster_leave(struct qdi_roster *roster);

/* Takes a seat if it needs one, and sums up those of the others who are at work. */
struct qdi_survey qdi_roster_survey(struct qdi_roster *roster, const struct qdi_claim *own,
                                    uint32_t now_ms);

/* Tells the others all of a claim but its usage. */
void qdi_roster_describe(const struct qdi_roster *roster, const struct qdi_claim *own);

/* Tells them its usage, which changes with each request. */
static inline void qdi_roster_tell(const struct qdi_roster *roster, struct qdi_usage usage)
{
    struct qdi_seat *seat = roster->seat;

    if (!seat)
        return;
    QDI_STORE(&seat->requests, usage.requests, relaxed);
    QDI_STORE(&seat->sectors, qdi_narrow(usage.bytes / QDI_SECTOR), relaxed);
    QDI_STORE(&seat->flags, usage.held_back * QDI_SEAT_HELD_BACK | usage.overdue * QDI_SEAT_OVERDUE,
              relaxed);
}

/* Returns true, with its id, if a waiter is now marked as woken. */
bool qdi_roster_wake(const struct qdi_roster *roster, uint32_t *id);

bool qdi_roster_is_woken(const struct qdi_roster *roster);

#endif
