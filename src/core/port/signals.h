/* The congestion signals that replies, timeouts and the host raise on a target port. */
#ifndef QDI_CORE_PORT_SIGNALS_H
#define QDI_CORE_PORT_SIGNALS_H

#include <qdepth/io.h>

#include "core/port/ceiling.h"

/* What a ceiling needs to know of an attempt. */
struct qdi_port_attempt {
    uint32_t epoch;
    bool slow;              /* It is a flush or discard. */
    uint64_t latency_ns;    /* So far. */
    uint64_t round_trip_ns; /* Its path's recent mean, or 0. */
};

/* Follows any change in the port's ceiling or settings. */
void qdi_port_derive(qd_port *port);

/* Whether a queue-full reply cuts a ceiling. */
bool qdi_signals_heed_queue_full(const qd_port *port);

/* Takes a queue-full reply for the ceiling of one path, under which `in_flight` are left. */
void qdi_signals_path_full(struct qdi_ceiling *ceiling, const struct qdi_port_attempt *attempt,
                           const qd_result *result, uint32_t in_flight);

/* Takes one for the whole port. */
void qdi_signals_port_full(qd_port *port, const struct qdi_port_attempt *attempt,
                           const qd_result *result);

/* Takes all else that a reply says. The attempt is no longer counted. */
void qdi_signals_reply(qd_port *port, const struct qdi_port_attempt *attempt,
                       const qd_result *result);

void qdi_signals_timeout(qd_port *port, const struct qdi_port_attempt *attempt);

/* A signal from the host, which belongs to no request. `round_trip_ns` may be 0. */
void qdi_signals_host(qd_port *port, qd_cause cause, uint32_t severity, uint64_t round_trip_ns);

#endif
