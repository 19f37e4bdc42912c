/* The parts of path choice that run for every request. */
#ifndef QDI_POLICY_TRAFFIC_H
#define QDI_POLICY_TRAFFIC_H

#include <qdepth/traffic.h>

#include "util/compiler.h"
#include "util/math.h"

#define QDI_OPS (QD_OP_DISCARD + 1)
#define QDI_SLOWNESS_ONE 16

/* Each command is taken to cost as much as a page of data does. */
#define QDI_COMMAND_BYTES 4096

/*
 * Each path has a cost for a request, and the lowest wins. From the top, a cost holds the path's
 * rank, whether the request would have to wait, and the selection rule's score.
 */
#define QDI_COST_RANK_SHIFT 56
#define QDI_COST_WAIT (UINT64_C(1) << 55)
#define QDI_COST_SCORE (QDI_COST_WAIT - 1)
#define QDI_COST_CLOSED UINT64_MAX

/* The rank that a path has for one request, where that is not the path's own. */
typedef uint8_t qdi_ranker(const void *context, const qd_traffic *traffic);

/* One request's search for a path. */
struct qdi_choice {
    const qd_demand *demand;
    uint64_t now_ns;
    uint64_t wake_ns; /* It is lowered to when a path's spacing ends. */
    qdi_ranker *rank; /* Or NULL. */
    const void *context;
    const uint64_t *costs; /* For a plain choice, what qdi_traffic_cost() gave for each path. */
};

/* Whether the path's settings ever let it take such a request. */
bool qdi_traffic_open(const qd_traffic *traffic, uint32_t level, uint32_t op);

/* The score of a path that has limits or a rule of selection, or QDI_COST_WAIT. */
uint64_t qdi_traffic_score(const qd_traffic *traffic, struct qdi_choice *choice);

/* The work ahead of a new request, times the path's slowness. */
QDI_HOT uint64_t qdi_traffic_service_time(const qd_traffic *traffic)
{
    uint64_t work = traffic->bytes + (traffic->requests + UINT64_C(1)) * QDI_COMMAND_BYTES;

    return work * traffic->slowness & QDI_COST_SCORE;
}

QDI_HOT uint64_t qdi_traffic_cost(const qd_traffic *traffic, struct qdi_choice *choice)
{
    const qd_demand *demand = choice->demand;
    uint64_t rank = choice->rank ? choice->rank(choice->context, traffic) : traffic->rank;

    if (rank == QD_RANK_UNUSABLE || !qdi_traffic_open(traffic, demand->level, demand->op))
        return QDI_COST_CLOSED;
    rank <<= QDI_COST_RANK_SHIFT;
    if (QDI_UNLIKELY(traffic->blocked) &&
        traffic->blocked > (demand->born_urgent ? QD_BLOCKED_RESERVE : QD_BLOCKED_NONE))
        return rank | QDI_COST_WAIT;
    if (demand->level == QD_URGENT || !(traffic->limited || demand->selection))
        return rank | qdi_traffic_service_time(traffic);
    return rank | qdi_traffic_score(traffic, choice);
}

/* Brings a cost by service time up to date, after a send or a return. */
QDI_HOT uint64_t qdi_traffic_rescore(const qd_traffic *traffic, uint64_t cost)
{
    return (cost & ~QDI_COST_SCORE) | qdi_traffic_service_time(traffic);
}

/*
 * As qd_traffic_choose(), for arguments that are known to be good. `plain` is a constant. True
 * promises that the choice has `costs`, and that some path can take the request.
 */
QDI_HOT int qdi_traffic_choose(const qd_traffic *const *paths, uint32_t count,
                               struct qdi_choice *choice, bool plain)
{
    uint32_t best = 0;
    uint64_t best_cost = QDI_COST_CLOSED;

    if (plain && count == 1)
        return 0;
    for (uint32_t left = count, turn = choice->demand->turn; left; left--, turn++) {
        turn = turn < count ? turn : 0;
        uint64_t cost = plain ? choice->costs[turn] : qdi_traffic_cost(paths[turn], choice);
        best = cost < best_cost ? turn : best;
        best_cost = qdi_min(cost, best_cost);
    }
    if (!plain && (best_cost & QDI_COST_WAIT))
        return best_cost == QDI_COST_CLOSED ? QD_ERR_NOT_FOUND : QD_ERR_AGAIN;
    return (int)(best & INT32_MAX);
}

/* The same with no promise, and not inlined. */
int qdi_traffic_choose_any(const qd_traffic *const *paths, uint32_t count,
                           struct qdi_choice *choice);

/* Only limits look at the counts by level, so the controller keeps them only where there are any.
 */
QDI_HOT void qdi_traffic_send(qd_traffic *traffic, uint64_t bytes)
{
    traffic->requests++;
    traffic->bytes += bytes;
}

QDI_HOT void qdi_traffic_return(qd_traffic *traffic, uint64_t bytes)
{
    traffic->requests--;
    traffic->bytes -= bytes;
}

void qdi_traffic_send_level(qd_traffic *traffic, uint32_t level, uint64_t bytes, uint64_t now_ns);
void qdi_traffic_return_level(qd_traffic *traffic, uint32_t level, uint64_t bytes);

/* When a send counts as made, for spacing: as much earlier than now as a late timer delayed it. */
uint64_t qdi_traffic_stamp_ns(const qd_traffic *traffic, uint32_t level, uint64_t late_ns,
                              uint64_t now_ns);

#endif
