/* A target port's ceiling, and the signals that move it. */
#ifndef QDI_CORE_PORT_CEILING_H
#define QDI_CORE_PORT_CEILING_H

#include <qdepth/io.h>

#include "core/port/port.h"

/* What the port needs to know of an attempt. */
struct qdi_port_attempt {
    uint32_t epochs;
    bool slow;              /* It is a flush or discard. */
    uint64_t latency_ns;    /* So far. */
    uint64_t round_trip_ns; /* Its path's recent mean, or 0. */
};

void qdi_ceiling_init(qd_port *port);

/* Follows a change in the port's settings. */
void qdi_ceiling_configure(qd_port *port);

/* The ceiling as the host sees it. */
uint32_t qdi_ceiling_value(const qd_port *port);

/* Whether a queue-full reply cuts it. */
bool qdi_ceiling_heeds_queue_full(const qd_port *port);

/* An attempt has come back, and is no longer counted. */
void qdi_ceiling_reply(qd_port *port, const struct qdi_port_attempt *attempt,
                       const qd_result *result);

void qdi_ceiling_timeout(qd_port *port, const struct qdi_port_attempt *attempt);

/* A signal from the host, which belongs to no request. `round_trip_ns` may be 0. */
void qdi_ceiling_signal(qd_port *port, qd_cause cause, uint32_t severity, uint64_t round_trip_ns);

/* For when the recovery timer has fired. */
void qdi_ceiling_recover(qd_port *port);

#endif
