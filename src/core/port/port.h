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

/* Each qd_cause has its own events and limit, and the lower limit binds. */
struct qdi_ceiling {
    uint64_t urgent_ns;        /* When a request born urgent last wanted a slot. */
    uint32_t urgent_in_flight; /* Those born urgent. */
    uint32_t allowed;
    qd_port *port;
    qd_path *path; /* NULL for the port's own. */
    uint32_t device;
    uint32_t pauses;            /* Of the port, since the last success. */
    uint32_t since[QDI_CAUSES]; /* The port's `epoch` after the last event. */
    uint64_t round_trip_ns;
    uint64_t longest_trip_ns; /* The longest by which a running period may have been set. */
    qd_detector detectors[QDI_CAUSES];
    qd_ceiling causes[QDI_CAUSES];
    struct qdi_timer recovery_timer;
};

struct qd_port {
    uint32_t in_flight;
    uint32_t epoch; /* Counts the events of its own ceiling and of its paths'. */
    bool monitored; /* A ceiling, pause or threshold must hear of each send and reply. */
    struct qdi_ceiling ceiling;

    struct qdi_ports *all;
    struct qdi_entry entry;
    struct qdi_list paths;
    uint8_t side;

    /* The signals. */
    bool sent; /* Since the last congestion event. */
    uint32_t latency_samples;
    uint64_t latency_sum_ns;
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

QDI_HOT void qdi_ceiling_send_urgent(struct qdi_ceiling *ceiling, uint64_t now_ns)
{
    ceiling->urgent_in_flight++;
    ceiling->urgent_ns = now_ns;
}

/* Counts an attempt out. `own` is its path's ceiling. Returns the epoch that it is to carry. */
QDI_HOT uint32_t qdi_port_send(qd_port *port, struct qdi_ceiling *own, bool born_urgent,
                               uint64_t now_ns)
{
    port->in_flight++;
    if (born_urgent) {
        qdi_ceiling_send_urgent(&port->ceiling, now_ns);
        qdi_ceiling_send_urgent(own, now_ns);
    }
    return port->epoch;
}

QDI_HOT void qdi_port_return(qd_port *port, struct qdi_ceiling *own, bool born_urgent)
{
    port->in_flight--;
    if (born_urgent) {
        port->ceiling.urgent_in_flight--;
        own->urgent_in_flight--;
    }
}

#endif
