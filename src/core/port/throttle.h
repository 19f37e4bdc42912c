/* Whether all of a target port's paths are to be throttled: it is silent, or too much is pending.
 */
#ifndef QDI_CORE_PORT_THROTTLE_H
#define QDI_CORE_PORT_THROTTLE_H

#include "core/port/port.h"

/* An attempt has been counted out on a monitored port. */
void qdi_port_throttle_sent(qd_port *port);

/* Each of these returns true if every path on the port is to be told. */
bool qdi_port_throttle_if_deep(qd_port *port);
bool qdi_port_throttle_if_silent(qd_port *port); /* For when its timer has fired. */
bool qdi_port_release_on_reply(qd_port *port, bool success);

#endif
