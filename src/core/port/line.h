/* Admission under a port's ceiling. Paths that find no slot wait in line, and get one each. */
#ifndef QDI_CORE_PORT_LINE_H
#define QDI_CORE_PORT_LINE_H

#include "core/port/port.h"

/* May a path send now? If not, its waiter says whom it is blocked to, until its turn comes. */
bool qdi_line_admit(qd_port *port, struct qdi_waiter *waiter, bool born_urgent);

/* Notes that the port may have a slot for a waiting path. */
void qdi_line_note_room(qd_port *port);

/* Takes a port that was so noted, or returns NULL. */
qd_port *qdi_line_next_port(struct qdi_ports *all);

/* Unblocks the first in line if there is room for it, and returns it; or NULL. */
struct qdi_waiter *qdi_line_wake(qd_port *port);

/* The one that was woken has had its chance to send. */
void qdi_line_end_turn(qd_port *port);

/* Takes a path that is going out of the line. */
void qdi_line_leave(qd_port *port, struct qdi_waiter *waiter);

#endif
