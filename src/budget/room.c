/*
 * A member may take whatever the others leave, up to its share among those that wait. Shares are
 * rounded up, so what cannot be divided goes by turns: a member that is owed one goes a little past
 * the window, and whoever next has a reply finds that much less. A small window thus never lies
 * idle for a member that is asleep.
 */
#include "budget/room.h"

#include "util/math.h"

/* Room changes hands once its holder is this many requests ahead. Each change overfills briefly. */
#define TURN 8
/* A member that wants room all the time is owed no more than this many turns. */
#define MOST_TURNS_OWED 32
/* The window is overfilled by at most this part, or by one request. */
#define OVERFILL 16
/* Larger requests count as this size, so that services stay within half of their range. */
#define MOST_SERVICE (UINT32_C(1) << 22)
/* On most devices this many bytes take about as long as a request does in itself. */
#define REQUEST_BYTES 24576

static uint64_t cost_of(uint64_t requests, uint64_t bytes)
{
    return requests * REQUEST_BYTES + bytes;
}

/* A sector is 1,024 to a member of weight 1. */
static uint64_t weighed_cost(uint64_t requests, uint64_t bytes, uint32_t weight)
{
    return cost_of(requests, bytes) * 2 / weight;
}

uint32_t qdi_service_of(uint64_t requests, uint64_t bytes, uint32_t weight)
{
    return (uint32_t)qdi_min(weighed_cost(requests, bytes, weight), requests * MOST_SERVICE);
}

static uint32_t turn_of(uint64_t size, uint32_t weight)
{
    return TURN * qdi_service_of(1, size, weight);
}

static uint64_t mean_size(uint64_t requests, uint64_t bytes)
{
    return requests ? (bytes + requests - 1) / requests : 0;
}

static void weigh_holder(struct qdi_survey *others, const struct qdi_claim *own,
                         const struct qdi_claim *holder)
{
    uint64_t size = mean_size(holder->usage.requests, holder->usage.bytes);
    uint64_t cost = weighed_cost(holder->usage.requests, holder->usage.bytes, holder->weight);
    uint64_t excess =
        qdi_sub(cost, weighed_cost(own->usage.requests, own->usage.bytes, own->weight));
    uint32_t turn = turn_of(size, holder->weight);

    if (!others->lead_turn || qdi_service_lead(holder->service, others->lead_service) > 0) {
        others->lead_service = holder->service;
        others->lead_turn = turn;
    }
    if (excess && qdi_service_lead(holder->service, own->service) > (int32_t)turn) {
        uint64_t half = qdi_max(qdi_scale(holder->usage.requests, excess, 2 * cost), 1);
        others->owed_requests = qdi_max(others->owed_requests, half);
        others->owed_size = qdi_max(others->owed_size, size);
    }
}

void qdi_survey_add(struct qdi_survey *others, const struct qdi_claim *own,
                    const struct qdi_claim *other)
{
    others->members++;
    qdi_pacing_add(&others->pacing, &other->pacing);
    if (other->usage.held_back) {
        others->waiters++;
        others->waiting_weight += other->weight;
        others->waiting_cost += cost_of(other->usage.requests, other->usage.bytes);
        others->is_ahead |= qdi_service_lead(own->service, other->service) >
                            (int32_t)turn_of(own->size, own->weight);
    }
    if (!other->usage.requests)
        return;
    others->requests += other->usage.requests;
    others->bytes += other->usage.bytes;
    others->overdue |= other->usage.overdue;
    weigh_holder(others, own, other);
}

uint32_t qdi_survey_bound_service(const struct qdi_survey *others, uint32_t service, bool idle)
{
    uint32_t most = others->lead_turn * (idle ? 2 : MOST_TURNS_OWED);
    int32_t behind = qdi_service_lead(others->lead_service, service);

    if (!most)
        return service;
    /* What an idle member had was long ago, or counted from another start. */
    if (behind < -(int32_t)most)
        return idle ? others->lead_service - most : others->lead_service + most;
    return behind > (int32_t)most ? others->lead_service - most : service;
}

/* Its part, in requests of its size, of what the waiters have and what is spare. */
static uint64_t share_of(const struct qdi_survey *others, const struct qdi_claim *own,
                         const struct qdi_room *window)
{
    uint64_t spare =
        qdi_min(qdi_sub(window->requests, others->requests + own->usage.requests),
                qdi_sub(window->bytes, others->bytes + own->usage.bytes) / (own->size + 1));
    uint64_t cost = cost_of(1, own->size);
    uint64_t all =
        others->waiting_cost + cost_of(own->usage.requests, own->usage.bytes) + spare * cost;
    uint64_t share = qdi_scale(all, own->weight, others->waiting_weight + own->weight);

    return qdi_max((share + (others->is_ahead ? 0 : cost)) / cost, 1);
}

struct qdi_room qdi_room_to_take(const struct qdi_survey *others, const struct qdi_claim *own,
                                 const struct qdi_room *window)
{
    uint64_t more = qdi_min(others->owed_requests,
                            qdi_max((others->requests + own->usage.requests) / OVERFILL, 1));
    uint64_t size = qdi_max(others->owed_size, own->size);
    uint64_t requests = qdi_sub(window->requests + more, others->requests);
    bool overfull = others->requests > 1 && others->bytes > window->bytes;

    return (struct qdi_room){
        .requests = qdi_narrow(
            others->waiters ? qdi_min(requests, share_of(others, own, window) + more) : requests),
        .bytes = qdi_sub(qdi_add(window->bytes, qdi_mul(more, size)), others->bytes),
        .any_size = !others->requests || (more && !overfull),
    };
}

struct qdi_room qdi_room_left(const struct qdi_survey *others, const struct qdi_room *window)
{
    return (struct qdi_room){.requests = (uint32_t)qdi_sub(window->requests, others->requests),
                             .bytes = qdi_sub(window->bytes, others->bytes)};
}

/* Its part of what is spare, so that members who all start at once do not each take the whole. */
static uint64_t keep(uint64_t own, uint64_t others, uint64_t limit, uint32_t members)
{
    return own + qdi_sub(limit, others + own) / (members + 1);
}

void qdi_room_keep(struct qdi_room *room, const struct qdi_survey *others,
                   const struct qdi_claim *own, const struct qdi_room *window)
{
    uint64_t requests =
        keep(own->usage.requests, others->requests, window->requests, others->members);
    uint64_t bytes = keep(own->usage.bytes, others->bytes, window->bytes, others->members);

    /* Nor much more than it has, for members that it has not yet seen may be starting too. */
    requests = qdi_min(requests, own->usage.requests * UINT64_C(2) + 1);
    room->requests = (uint32_t)qdi_min(room->requests, requests);
    room->bytes = qdi_min(room->bytes, bytes);
    room->any_size = !others->requests;
}

bool qdi_room_is_spare(const struct qdi_survey *others, const struct qdi_claim *own,
                       const struct qdi_room *window)
{
    uint64_t requests = others->requests + own->usage.requests;
    uint64_t bytes = others->bytes + own->usage.bytes;

    return requests < window->requests && bytes + mean_size(requests, bytes) <= window->bytes;
}
