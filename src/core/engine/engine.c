/* Notes which devices the run loop must visit after a change. */
#include "core/engine/engine.h"

void qdi_mark_ready(qd_controller *controller, struct qdi_device *device)
{
    qdi_mark_ready_inline(controller, device);
}

void qdi_paths_changed(struct qdi_device *device)
{
    qdi_device_derive(device);
    qdi_mark_ready(qdi_controller_of_device(device), device);
}

void qdi_path_changed(const qd_path *path)
{
    qdi_paths_changed(qdi_device_of_path(path));
}

void qdi_stream_changed(const qd_stream *stream)
{
    qdi_stream_changed_inline(stream);
}
