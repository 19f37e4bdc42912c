/*
 * What latency targets ask of the other streams. Rates here are logarithms, of the cost that a
 * stream of weight 1 sends in a given time, and 0 is none.
 */
#ifndef QDI_POLICY_TARGET_ORDER_H
#define QDI_POLICY_TARGET_ORDER_H

#include <qdepth/base.h>
#include <stdbool.h>

#include "util/log.h"
#include "util/math.h"

/* The rate of a kibibyte each 1/16 ns, which slows nothing. */
#define QDI_TOP_RATE (52 * QDI_OCTAVE)

/* Streams with no target, or a looser one than this, are to keep within this rate. */
struct qdi_order {
    uint32_t target_us; /* 0 if there is no order. */
    int32_t rate;
};

/* Any number of orders, as two. Only a stream whose own target is between theirs can miss one. */
struct qdi_orders {
    struct qdi_order tightest, slowest;
};

/* What the streams that may be slowed have done since the last review: the highest of each. */
struct qdi_demand {
    int32_t rate;      /* At which one went, */
    int32_t held_rate; /* and at which one had to wait. */
};

/* What one device tells the others in its budget. */
struct qdi_pacing {
    struct qdi_orders orders;
    struct qdi_demand demand;
};

static inline uint32_t qdi_target_us(uint64_t target_ns)
{
    return qdi_narrow(qdi_add(target_ns, QD_MICROSECOND - 1) / QD_MICROSECOND);
}

static inline void qdi_orders_add(struct qdi_orders *orders, struct qdi_order order)
{
    struct qdi_order *tightest = &orders->tightest;
    struct qdi_order *slowest = &orders->slowest;

    if (!order.target_us)
        return;
    if (!tightest->target_us || order.target_us < tightest->target_us ||
        (order.target_us == tightest->target_us && order.rate < tightest->rate))
        *tightest = order;
    if (!slowest->target_us || order.rate < slowest->rate)
        *slowest = order;
}

static inline void qdi_demand_add(struct qdi_demand *sum, struct qdi_demand other)
{
    sum->rate = qdi_log_max(sum->rate, other.rate);
    sum->held_rate = qdi_log_max(sum->held_rate, other.held_rate);
}

static inline void qdi_pacing_add(struct qdi_pacing *sum, const struct qdi_pacing *other)
{
    qdi_orders_add(&sum->orders, other->orders.tightest);
    qdi_orders_add(&sum->orders, other->orders.slowest);
    qdi_demand_add(&sum->demand, other->demand);
}

static inline bool qdi_order_applies(struct qdi_order order, uint32_t target_us)
{
    return order.target_us && (!target_us || order.target_us < target_us);
}

/* The rate for a stream with this target, or with 0 for one that has none. */
static inline int32_t qdi_orders_rate(const struct qdi_orders *orders, uint32_t target_us)
{
    if (qdi_order_applies(orders->slowest, target_us))
        return orders->slowest.rate;
    return qdi_order_applies(orders->tightest, target_us) ? orders->tightest.rate : 0;
}

#endif
