/* A hard limit on attempts in flight: that of a target port, or of one path through it. */
#ifndef QDI_CORE_PORT_CEILING_H
#define QDI_CORE_PORT_CEILING_H

#include <qdepth/traffic.h>

#include "core/port/port.h"

struct qdi_signal {
    qd_cause cause;
    uint32_t severity;
    qd_reason reason;
    bool current; /* It comes from the current epoch. */
    bool rejected;
    uint32_t in_flight; /* Under this ceiling. */
};

/* `ceiling` is zeroed. `path` is NULL for the port's own. */
void qdi_ceiling_init(struct qdi_ceiling *ceiling, qd_port *port, qd_path *path, uint32_t device);

/* Follows a change in the port's settings. */
void qdi_ceiling_configure(struct qdi_ceiling *ceiling);

/* The ceiling as the host sees it. */
uint32_t qdi_ceiling_value(const struct qdi_ceiling *ceiling);

/* Whether an attempt with this stamp was sent since the last event of this cause. */
bool qdi_ceiling_is_current(const struct qdi_ceiling *ceiling, qd_cause cause, uint32_t epoch);

qd_verdict qdi_ceiling_signal(struct qdi_ceiling *ceiling, const struct qdi_signal *signal);

/* For when the recovery timer has fired. */
void qdi_ceiling_recover(struct qdi_ceiling *ceiling);

/* An attempt has succeeded, on a path whose round trips take this long. */
void qdi_ceiling_success(struct qdi_ceiling *ceiling, uint64_t round_trip_ns);

/* Which requests it blocks, with this many in flight. */
qd_blocked qdi_ceiling_blocks(const struct qdi_ceiling *ceiling, uint32_t in_flight,
                              uint64_t now_ns);

/* Whether it limits anything. */
static inline bool qdi_ceiling_is_set(const struct qdi_ceiling *ceiling)
{
    return ceiling->allowed < ceiling->port->all->max_requests;
}

#endif
