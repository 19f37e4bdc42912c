/* Divides a window among the members of a budget. Pure: it knows nothing of shared memory. */
#ifndef QDI_BUDGET_ROOM_H
#define QDI_BUDGET_ROOM_H

#include "policy/target/order.h"
#include "policy/window/window.h"

#define QDI_MOST_BUDGET_WEIGHT 1000

/* What one member has in flight, and whether it wants more. */
struct qdi_usage {
    uint64_t bytes;
    uint32_t requests;
    bool held_back;
    bool overdue;
};

/* All that the others need to know of one member. */
struct qdi_claim {
    struct qdi_usage usage;
    uint64_t size; /* The mean of its recent requests. Known only of the member that looks. */
    uint32_t weight;
    uint32_t service; /* What it has had done, over its weight. It wraps. */
    uint32_t id;
    struct qdi_pacing pacing;
};

/* What the other members have, as one of them sees it. */
struct qdi_survey {
    uint64_t bytes, requests;
    uint32_t members;
    bool overdue;
    struct qdi_pacing pacing;

    /* Of those that are held back. */
    uint32_t waiters;
    uint64_t waiting_weight, waiting_cost;
    bool is_ahead; /* It has had a turn more than one of them. */

    /* What it may take from a member that has more than it, and has had more. */
    uint64_t owed_requests, owed_size;
    /* The service of whoever is furthest ahead of those with anything in flight, and its turn. */
    uint32_t lead_service, lead_turn;
};

/* The service that these requests are to a member of this weight. */
uint32_t qdi_service_of(uint64_t requests, uint64_t bytes, uint32_t weight);

/* By how much one service is ahead of another. */
static inline int32_t qdi_service_lead(uint32_t service, uint32_t other)
{
    uint32_t lead = service - other;

    return lead <= INT32_MAX ? (int32_t)lead : -(int32_t)~lead - 1;
}

void qdi_survey_add(struct qdi_survey *others, const struct qdi_claim *own,
                    const struct qdi_claim *other);

/* A member's service, brought near enough to the others'. `idle`: it had wanted nothing. */
uint32_t qdi_survey_bound_service(const struct qdi_survey *others, uint32_t service, bool idle);

/* All that a member may have in flight now. */
struct qdi_room qdi_room_to_take(const struct qdi_survey *others, const struct qdi_claim *own,
                                 const struct qdi_room *window);

/* All of the window that the others do not have in flight, whoever else waits for it. */
struct qdi_room qdi_room_left(const struct qdi_survey *others, const struct qdi_room *window);

/* Cuts its room to what it may go on using without another look, once it has taken what it wanted.
 */
void qdi_room_keep(struct qdi_room *room, const struct qdi_survey *others,
                   const struct qdi_claim *own, const struct qdi_room *window);

/* Whether another request, like those that the others have, would fit. */
bool qdi_room_is_spare(const struct qdi_survey *others, const struct qdi_claim *own,
                       const struct qdi_room *window);

#endif
