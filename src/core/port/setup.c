/* Checks and applies the settings of ports. */
#include "core/port/setup.h"

#include "core/port/signals.h"
#include "util/settings.h"

static const char *check_signals(const qd_port_config *config)
{
    const uint64_t *thresholds = config->latency_threshold_ns;

    for (size_t i = 0; i < QDI_COUNT(config->severity); i++) {
        if (qdi_count_or(config->severity[i], 1) > QD_SEVERITIES)
            return "port.severity: is above QD_SEVERITIES";
    }
    for (size_t i = 1; i < QDI_COUNT(config->latency_threshold_ns); i++) {
        if (thresholds[i] && (!thresholds[i - 1] || thresholds[i] <= thresholds[i - 1]))
            return "port.latency_threshold_ns: must rise, with the unused ones last";
    }
    return NULL;
}

const char *qd_port_check(const qd_port_config *config)
{
    if (!config)
        return NULL;
    if (QDI_RESERVED_SET(config))
        return "port.reserved: must be zero";
    if (config->utilisation > QD_UTILISATION_DEFER)
        return "port.utilisation: is not a qd_utilisation";
    if (config->keep_period > 1)
        return "port.keep_period: must be 0 or 1";
    if (config->give_back > 1)
        return "port.give_back: must be 0 or 1";
    const char *problem = check_signals(config);
    problem = problem ? problem : qd_backoff_check(&config->backoff);
    return problem ? problem : qd_link_check(&config->link);
}

void qdi_ports_init(struct qdi_ports *all, struct qdi_base *base, uint32_t max_requests)
{
    all->base = base;
    all->max_requests = max_requests;
    qdi_list_init(&all->with_room);
    qdi_registry_init(&all->registry);
}

static uint64_t key_of(qd_port_side side, uint32_t number)
{
    return (uint64_t)side << 32 | number;
}

qd_port *qdi_ports_get(struct qdi_ports *all, qd_port_side side, uint32_t number)
{
    struct qdi_entry *entry = qdi_registry_get(&all->registry, key_of(side, number));

    return entry ? QDI_CONTAINER(entry, qd_port, entry) : NULL;
}

void qdi_port_init(qd_port *port, struct qdi_ports *all, qd_port_side side, uint32_t number,
                   const qd_port_config *config)
{
    port->all = all;
    port->side = (uint8_t)side;
    port->config = *config;
    qdi_registry_add(number ? &all->registry : NULL, &port->entry, key_of(side, number));
    qdi_list_init(&port->paths);
    qdi_list_init(&port->waiters);
    qdi_list_init(&port->with_room);
    qdi_timer_init(&port->pause_timer, NULL);
    qdi_timer_init(&port->silence_timer, &port->in_flight);
    qdi_ceiling_init(&port->ceiling, port, NULL, 0);
    qdi_port_derive(port);
}

bool qdi_port_put(qd_port *port)
{
    if (!qdi_registry_put(&port->entry))
        return false;
    qdi_timer_set(port->all->base, &port->ceiling.recovery_timer, QD_NEVER);
    qdi_timer_set(port->all->base, &port->pause_timer, QD_NEVER);
    qdi_timer_set(port->all->base, &port->silence_timer, QD_NEVER);
    qdi_list_unlink(&port->with_room);
    return true;
}

void qdi_port_configure(qd_port *port, const qd_port_config *config)
{
    port->config = *config;
    qdi_ceiling_configure(&port->ceiling);
    qdi_port_derive(port);
}

void qdi_port_report_link(qd_port *port, const qd_link_counters *counters, uint64_t successes)
{
    qd_link_update(&port->link, &port->config.link, counters, port->past_successes + successes,
                   qdi_port_now(port));
}
