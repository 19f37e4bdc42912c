/* A port's life, its settings and its link counters. */
#ifndef QDI_CORE_PORT_SETUP_H
#define QDI_CORE_PORT_SETUP_H

#include "core/port/port.h"

void qdi_ports_init(struct qdi_ports *all, struct qdi_base *base, uint32_t max_requests);

/* Counts a user of the port with this number, and returns it; or NULL. 0 names no port. */
qd_port *qdi_ports_get(struct qdi_ports *all, qd_port_side side, uint32_t number);

/* Starts a zeroed port, with one user. */
void qdi_port_init(qd_port *port, struct qdi_ports *all, qd_port_side side, uint32_t number,
                   const qd_port_config *config);

/* Counts a user out. Returns true if it was the last, and the port is only to be freed. */
bool qdi_port_put(qd_port *port);

void qdi_port_configure(qd_port *port, const qd_port_config *config);

/* Takes a report of the link counters. `successes` is of the paths that it has now. */
void qdi_port_report_link(qd_port *port, const qd_link_counters *counters, uint64_t successes);

/* A path that had this many successes is leaving. */
static inline void qdi_port_keep_successes(qd_port *port, uint64_t successes)
{
    port->past_successes += successes;
}

#endif
