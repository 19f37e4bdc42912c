/* The public calls on ports. */
#include "core/engine/run.h"
#include "core/path/health.h"
#include "core/path/setup.h"
#include "core/port/setup.h"
#include "core/port/signals.h"

static qd_controller *enter(const qd_port *port)
{
    qd_controller *controller = qdi_controller_of(port->all->base);

    qdi_enter(controller);
    return controller;
}

int qd_port_configure(qd_port *port, const qd_port_config *config)
{
    if (!port)
        return QD_ERR_INVALID;
    if (qd_port_check(config))
        return QD_ERR_CONFIG;
    qd_controller *controller = enter(port);
    qdi_port_configure(port, config ? config : &controller->config.port);
    return qdi_leave(controller);
}

int qd_port_signal(qd_port *port, qd_cause cause, uint32_t severity)
{
    if (!port || port->side != QD_PORT_TARGET || (uint32_t)cause >= QDI_CAUSES || !severity ||
        severity > QD_SEVERITIES)
        return QD_ERR_INVALID;
    qd_controller *controller = enter(port);
    uint64_t round_trip_ns = qdi_list_empty(&port->paths)
                                 ? 0
                                 : qdi_path_on_port(port, port->paths.next)->latency.mean_ns;
    qdi_signals_host(port, cause, severity, round_trip_ns);
    return qdi_leave(controller);
}

int qd_port_report_link(qd_port *port, const qd_link_counters *counters)
{
    uint64_t successes = 0;

    if (!port || !counters)
        return QD_ERR_INVALID;
    qd_controller *controller = enter(port);
    QDI_LIST_EACH (link, &port->paths)
        successes += qdi_path_successes(qdi_path_on_port(port, link));
    qdi_port_report_link(port, counters, successes);
    QDI_LIST_EACH (link, &port->paths) {
        qdi_health_follow_links(qdi_path_on_port(port, link));
        qdi_path_changed(qdi_path_on_port(port, link));
    }
    return qdi_leave(controller);
}
