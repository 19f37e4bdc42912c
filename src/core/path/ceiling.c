/* Decides whether a queue-full reply is about one device, or about its whole port. */
#include "core/path/ceiling.h"

#include "core/path/pause.h"
#include "util/settings.h"

/* Whether the target port leads to another device; with `cut`, to one that has been full lately. */
static bool has_neighbour(const qd_path *path, bool cut)
{
    const qd_port *port = qdi_path_target(path);

    QDI_LIST_EACH (link, &port->paths) {
        const qd_path *other = qdi_path_on_port(port, link);
        if (other->group != path->group && (!cut || qdi_ceiling_is_set(&other->ceiling)))
            return true;
    }
    return false;
}

/* A ceiling keeps rising until it is rejected again. That is no news of the port. */
static bool is_near_own_ceiling(const qd_path *path)
{
    return qdi_ceiling_is_set(&path->ceiling) &&
           path->traffic.requests >= path->ceiling.allowed - path->ceiling.allowed / 2;
}

static void on_queue_full(qd_path *path, const struct qdi_port_attempt *attempt,
                          const qd_result *result)
{
    bool alone = !has_neighbour(path, false);

    if (alone || (!is_near_own_ceiling(path) && has_neighbour(path, true)))
        qdi_signals_port_full(qdi_path_target(path), attempt, result);
    if (alone)
        return;
    qdi_signals_path_full(&path->ceiling, attempt, result, path->traffic.requests);
    /* No completion is coming to make room, so only a timer can bring the next try. */
    if (!path->traffic.requests)
        qdi_pause_path(path, 0, QD_REASON_QUEUE_FULL);
}

void qdi_path_ceiling_reply(qd_path *path, const struct qdi_port_attempt *attempt,
                            const qd_result *result)
{
    if (result->outcome == QD_IO_FULL)
        on_queue_full(path, attempt, result);
    else if (result->outcome == QD_IO_OK && qdi_ceiling_is_set(&path->ceiling))
        qdi_ceiling_success(&path->ceiling, qdi_or(attempt->round_trip_ns, attempt->latency_ns));
    qdi_signals_reply(qdi_path_target(path), attempt, result);
}
