/* Watches a port for silence and for depth. */
#include "core/port/throttle.h"

static void watch(qd_port *port)
{
    if (port->config.throttle_ns)
        qdi_timer_hasten(port->all->base, &port->silence_timer,
                         qdi_add(port->heard_ns, port->config.throttle_ns));
}

void qdi_port_throttle_sent(qd_port *port)
{
    if (port->in_flight == 1 || !qdi_timer_is_set(&port->silence_timer))
        port->heard_ns = qdi_port_now(port);
    watch(port);
}

bool qdi_port_throttle_if_deep(qd_port *port)
{
    bool deep = port->config.throttle_depth && port->in_flight > port->config.throttle_depth;

    port->throttled |= deep;
    return deep;
}

bool qdi_port_throttle_if_silent(qd_port *port)
{
    if (!port->in_flight || !port->config.throttle_ns)
        return false;
    bool silent = qdi_port_now(port) - port->heard_ns >= port->config.throttle_ns;
    port->throttled |= silent;
    if (!silent)
        watch(port);
    return silent;
}

bool qdi_port_release_on_reply(qd_port *port, bool success)
{
    bool released = port->throttled;

    if (success || released)
        port->heard_ns = qdi_port_now(port);
    port->throttled = false;
    watch(port);
    return released;
}
