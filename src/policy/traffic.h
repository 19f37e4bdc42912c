/* The parts of path choice that run for every request. */
#ifndef QDI_POLICY_TRAFFIC_H
#define QDI_POLICY_TRAFFIC_H

#include <qdepth/traffic.h>

#include "util/compiler.h"
#include "util/math.h"

#define QDI_OPS (QD_OP_DISCARD + 1)
#define QDI_SLOWNESS_ONE 16

/* Scores stay below this. */
#define QDI_SCORE_LIMIT (UINT64_C(1) << 55)

/* The work ahead of a new request, at a page of overhead for each command, times its pace. */
QDI_HOT uint64_t qdi_traffic_service_time(const qd_traffic *traffic)
{
    uint64_t work = traffic->bytes + (traffic->requests + UINT64_C(1)) * 4096;

    return work * traffic->slowness & (QDI_SCORE_LIMIT - 1);
}

/* As qd_traffic_choose(), for arguments that are known to be good. */
int qdi_traffic_choose(const qd_traffic *const *paths, uint32_t count, const qd_demand *demand,
                       uint64_t now_ns, uint64_t *wake_ns);

/* What a path without limits bids by service time, or a bid that cannot win if it is not ideal. */
QDI_HOT uint64_t qdi_traffic_plain_bid(const qd_traffic *traffic)
{
    return traffic->rank | traffic->blocked ? QDI_SCORE_LIMIT : qdi_traffic_service_time(traffic);
}

/* What qdi_traffic_choose() comes to, given those bids; or -1 if none can win. */
QDI_HOT int qdi_traffic_choose_plain(const uint64_t *bids, uint32_t count, uint32_t turn)
{
    uint64_t best_bid = QDI_SCORE_LIMIT;
    int best = -1;

    for (uint32_t left = count; left; left--, turn++) {
        turn = turn < count ? turn : 0;
        best = bids[turn] < best_bid ? (int)turn : best;
        best_bid = qdi_min(bids[turn], best_bid);
    }
    return best;
}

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

/* Whether the path's settings ever let it take such a request. */
bool qdi_traffic_open(const qd_traffic *traffic, uint32_t level, uint32_t op);

#endif
