/* A port: an endpoint that many paths and devices may share, and what is in flight through it. */
#ifndef QDI_CORE_PORT_PORT_H
#define QDI_CORE_PORT_PORT_H

#include <qdepth/port.h>

#include "core/base/registry.h"
#include "core/base/timer.h"

#define QDI_CAUSES 2

/* What a controller's ports have in common. */
struct qdi_ports {
    struct qdi_list with_room; /* Those that may have a slot for a waiting path. */
    struct qdi_base *base;
    uint32_t max_requests; /* A ceiling of this is none. */
    struct qdi_registry registry;
};

/* A path's place in the line for its target port. */
struct qdi_waiter {
    struct qdi_list link;
    uint8_t blocked; /* A qd_blocked. */
};

struct qd_port {
    uint32_t in_flight;
    uint32_t urgent_in_flight; /* Those born urgent. */
    uint32_t epochs;           /* 16 bits for each qd_cause. */
    bool monitored;            /* A ceiling, pause or threshold must hear of each send and reply. */
    uint64_t urgent_ns;        /* When a request born urgent last wanted it. */

    struct qdi_ports *all;
    struct qdi_entry entry;
    struct qdi_list paths;
    uint8_t side;

    /* The ceiling. */
    uint32_t allowed;
    uint32_t pauses; /* Since the last success. */
    bool sent;       /* Since the last congestion event. */
    uint32_t latency_samples;
    uint64_t latency_sum_ns;
    uint64_t round_trip_ns;
    uint64_t longest_trip_ns; /* The longest by which a running period may have been set. */
    qd_detector detectors[QDI_CAUSES];
    qd_ceiling ceilings[QDI_CAUSES];
    struct qdi_timer recovery_timer;
    struct qdi_timer pause_timer;

    /* The line. */
    struct qdi_list waiters;
    struct qdi_list with_room;
    const struct qdi_waiter *woken;
    uint32_t queue_jumps;

    /* The throttle. */
    bool throttled;
    uint64_t heard_ns;
    struct qdi_timer silence_timer;

    uint64_t past_successes; /* Of paths that are gone, for the link counters. */
    qd_link link;
    qd_port_config config;
};

static inline uint64_t qdi_port_now(const qd_port *port)
{
    return qdi_now(port->all->base);
}

/* Counts an attempt out. Returns the epochs that it is to carry. */
QDI_HOT uint32_t qdi_port_send(qd_port *port, bool born_urgent, uint64_t now_ns)
{
    port->in_flight++;
    if (born_urgent) {
        port->urgent_in_flight++;
        port->urgent_ns = now_ns;
    }
    return port->epochs;
}

QDI_HOT void qdi_port_return(qd_port *port, bool born_urgent)
{
    port->in_flight--;
    if (born_urgent)
        port->urgent_in_flight--;
}

#endif
