/* Who gets a port's next slot. */
#include "core/port/line.h"

#include "core/port/ceiling.h"

/* One urgent waiter in this many joins the back of the line, so that a flood starves no device. */
#define JUMPS 32

static bool has_room(const qd_port *port, bool born_urgent)
{
    return !qdi_timer_is_set(&port->pause_timer) &&
           qdi_ceiling_blocks(&port->ceiling, port->in_flight, qdi_port_now(port)) <=
               (born_urgent ? QD_BLOCKED_RESERVE : QD_BLOCKED_NONE);
}

static void join(qd_port *port, struct qdi_waiter *waiter, bool born_urgent)
{
    qdi_list_remove(&waiter->link);
    if (born_urgent && ++port->queue_jumps % JUMPS)
        qdi_list_insert_after(&port->waiters, &waiter->link);
    else
        qdi_list_append(&port->waiters, &waiter->link);
    waiter->blocked = born_urgent ? QD_BLOCKED_ALL : QD_BLOCKED_RESERVE;
}

bool qdi_line_admit(qd_port *port, struct qdi_waiter *waiter, bool born_urgent)
{
    bool its_turn = born_urgent || port->woken == waiter || qdi_list_empty(&port->waiters);

    port->woken = NULL;
    if (born_urgent)
        port->ceiling.urgent_ns = qdi_port_now(port);
    if (its_turn && has_room(port, born_urgent)) {
        port->sent = true;
        return true;
    }
    join(port, waiter, born_urgent);
    if (has_room(port, false))
        qdi_line_note_room(port);
    return false;
}

void qdi_line_note_room(qd_port *port)
{
    if (qdi_list_empty(&port->waiters) || !qdi_list_empty(&port->with_room))
        return;
    qdi_list_append(&port->all->with_room, &port->with_room);
    qdi_note_due(port->all->base);
}

qd_port *qdi_line_next_port(struct qdi_ports *all)
{
    if (qdi_list_empty(&all->with_room))
        return NULL;
    qd_port *port = QDI_CONTAINER(all->with_room.next, qd_port, with_room);
    qdi_list_remove(&port->with_room);
    return port;
}

struct qdi_waiter *qdi_line_wake(qd_port *port)
{
    if (qdi_list_empty(&port->waiters))
        return NULL;
    struct qdi_waiter *waiter = QDI_CONTAINER(port->waiters.next, struct qdi_waiter, link);
    if (!has_room(port, waiter->blocked == QD_BLOCKED_ALL))
        return NULL;
    qdi_list_remove(&waiter->link);
    waiter->blocked = QD_BLOCKED_NONE;
    port->woken = waiter;
    return waiter;
}

void qdi_line_end_turn(qd_port *port)
{
    port->woken = NULL;
    qdi_line_note_room(port);
}

void qdi_line_leave(qd_port *port, struct qdi_waiter *waiter)
{
    qdi_list_remove(&waiter->link);
    qdi_line_note_room(port);
}
