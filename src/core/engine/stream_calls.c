/* The public calls on streams. */
#include "core/device/gate.h"
#include "core/engine/ending.h"
#include "core/engine/objects.h"
#include "core/engine/run.h"
#include "util/settings.h"

int qd_stream_create(qd_controller *controller, const qd_stream_config *config, qd_stream **stream)
{
    qd_stream_config loaded;

    if (!controller || !stream)
        return QD_ERR_INVALID;
    if (qdi_stream_load(&loaded, config))
        return QD_ERR_CONFIG;
    if (controller->closed)
        return QD_ERR_CLOSED;
    if (loaded.cap && !qdi_shared_caps_find(&controller->caps, loaded.cap))
        return QD_ERR_NOT_FOUND;
    qdi_enter(controller);
    qd_stream *made = qdi_make_stream(controller, &loaded);
    if (!made)
        return QD_ERR_NO_MEMORY;
    *stream = made;
    return 0;
}

int qd_stream_configure(qd_stream *stream, const qd_stream_config *config)
{
    qd_stream_config loaded;

    if (!stream)
        return QD_ERR_INVALID;
    if (qdi_stream_load(&loaded, config))
        return QD_ERR_CONFIG;
    if (config && loaded.device != stream->config.device)
        return QD_ERR_INVALID;
    if (stream->closed)
        return QD_ERR_CLOSED;
    qd_controller *controller = qdi_controller_of_stream(stream);
    struct qdi_shared_cap *cap = qdi_shared_caps_find(&controller->caps, loaded.cap);
    if (loaded.cap && !cap)
        return QD_ERR_NOT_FOUND;
    loaded.device = stream->config.device;
    qdi_enter(controller);
    qdi_stream_configure(stream, &loaded, cap);
    qdi_stream_changed(stream);
    return qdi_leave(controller);
}

int qd_stream_destroy(qd_stream *stream)
{
    if (!stream)
        return QD_ERR_INVALID;
    if (stream->removed)
        return QD_ERR_CLOSED;
    qd_controller *controller = qdi_controller_of_stream(stream);

    qdi_enter(controller);
    qdi_stream_close(stream, true);
    qdi_end_all(controller, stream, QD_IO_CANCELLED);
    qdi_retire_stream(stream);
    return qdi_leave(controller);
}

int qd_stream_get_stats(const qd_stream *stream, qd_stream_stats *stats)
{
    qd_stream_stats all;

    if (!stream)
        return QD_ERR_INVALID;
    qdi_stream_read(stream, &all);
    all.waits_for = qdi_gate_of(stream);
    return qdi_store_sized(stats, &all, sizeof all);
}
