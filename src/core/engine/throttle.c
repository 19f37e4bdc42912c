/* Carries a port's throttle to its paths, which may lead to many devices. */
#include "core/engine/throttle.h"

#include "core/path/health.h"
#include "core/path/pause.h"
#include "core/port/throttle.h"

static void tell_paths(qd_port *port, qd_health_input input, qd_reason reason)
{
    QDI_LIST_EACH (link, &port->paths) {
        qd_path *path = qdi_path_on_port(port, link);
        qdi_health_input(path, input, reason);
        qdi_path_changed(path);
    }
}

void qdi_throttle_if_deep(qd_path *path)
{
    if (qdi_port_throttle_if_deep(qdi_path_target(path)))
        tell_paths(qdi_path_target(path), QD_INPUT_DEEP, QD_REASON_BACKLOG);
    else
        qdi_path_throttle_if_deep(path);
}

void qdi_throttle_if_silent(qd_port *port)
{
    if (qdi_port_throttle_if_silent(port))
        tell_paths(port, QD_INPUT_SILENT, QD_REASON_STALL);
}

void qdi_throttle_sent(qd_path *path)
{
    qdi_path_note_send(path);
    qdi_port_throttle_sent(qdi_path_target(path));
    qdi_throttle_if_deep(path);
    if (path->monitored)
        qdi_device_derive(qdi_device_of_path(path));
}

void qdi_throttle_reply(qd_path *path, bool success)
{
    bool monitored = path->monitored;

    if (qdi_port_release_on_reply(qdi_path_target(path), success))
        tell_paths(qdi_path_target(path), QD_INPUT_REPLY, QD_REASON_REPLY);
    if (monitored)
        qdi_path_note_reply(path, success);
}
