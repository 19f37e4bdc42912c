/* Streams: their life and their settings. */
#include "core/objects.h"
#include "core/request.h"
#include "core/run.h"
#include "core/schedule.h"
#include "core/timer.h"
#include "util/settings.h"

/* Fills in the defaults. A cap that is 0 afterwards is no cap. */
static const char *load(qd_stream_config *config, const qd_stream_config *given)
{
    const char *problem = NULL;

    *config = (qd_stream_config){0};
    if (given)
        problem = qdi_load_sized(config, sizeof *config, given, given->struct_size);
    if (problem)
        return problem;
    config->urgency = (uint32_t)qdi_or(config->urgency, QD_NORMAL);
    if (config->max_iops == QD_UNLIMITED)
        config->max_iops = 0;
    if (config->max_bytes_per_second == QD_UNLIMITED_BYTES)
        config->max_bytes_per_second = 0;
    /* No timer reaches that far, so nothing may count on the request's ageing. */
    if (config->max_delay_ns >> 62)
        config->max_delay_ns = 0;
    if (config->reserved)
        return "reserved: must be zero";
    if (config->urgency > QD_URGENT)
        return "urgency: is not a qd_urgency";
    if (config->weight > QD_MAX_WEIGHT)
        return "weight: is above QD_MAX_WEIGHT";
    if (config->min_iops > QD_SECOND)
        return "min_iops: is above one a nanosecond";
    return config->max_iops && config->min_iops > config->max_iops ? "min_iops: is above max_iops"
                                                                   : NULL;
}

const char *qd_stream_check(const qd_stream_config *config)
{
    qd_stream_config loaded;

    return load(&loaded, config);
}

/*
 * The last send is spaced as the new rate would have spaced it, so a raised cap applies at once.
 * Sends that are overdue stay so, but a raised cap does not make more of them.
 */
static void change_rate(qd_pacer *pacer, uint64_t before, uint64_t after, uint64_t now_ns)
{
    if (before == after)
        return;
    if (!after || !pacer->next_ns) {
        *pacer = (qd_pacer){0};
        return;
    }
    uint64_t wait_ns = qdi_scale(qdi_sub(pacer->next_ns, now_ns), before, after);
    uint64_t late_ns = qdi_scale(qdi_sub(now_ns, pacer->next_ns), qdi_min(before, after), after);
    *pacer = (qd_pacer){.next_ns = qdi_add(now_ns - late_ns, wait_ns)};
}

static void apply(qd_stream *stream, const qd_stream_config *config)
{
    const qd_stream_config *old = &stream->config;
    uint64_t now_ns = stream->controller->now_ns;

    change_rate(&stream->floor, old->min_iops, config->min_iops, now_ns);
    change_rate(&stream->iops_cap, old->max_iops, config->max_iops, now_ns);
    change_rate(&stream->byte_cap, old->max_bytes_per_second, config->max_bytes_per_second, now_ns);
    stream->config = *config;
    stream->share_rate = qdi_share_rate(config->weight);
    stream->max_in_flight = (uint32_t)qdi_or(config->max_in_flight, QD_UNLIMITED);
    qdi_schedule_refresh(stream);
}

int qd_stream_create(qd_controller *controller, const qd_stream_config *config, qd_stream **stream)
{
    qd_stream_config loaded;

    if (!controller || !stream)
        return QD_ERR_INVALID;
    if (load(&loaded, config))
        return QD_ERR_CONFIG;
    if (controller->closed)
        return QD_ERR_CLOSED;
    qdi_enter(controller);
    qd_stream *made = qdi_allocate(&controller->hooks, sizeof *made);
    if (made)
        made->device = qdi_device_get(controller, loaded.device);
    if (!made || !made->device) {
        qdi_release(&controller->hooks, made, sizeof *made);
        return QD_ERR_NO_MEMORY;
    }
    made->controller = controller;
    qdi_list_init(&made->grave);
    qdi_list_append(&made->device->streams, &made->sibling);
    qdi_schedule_init_stream(made);
    apply(made, &loaded);
    *stream = made;
    return 0;
}

int qd_stream_configure(qd_stream *stream, const qd_stream_config *config)
{
    qd_stream_config loaded;

    if (!stream)
        return QD_ERR_INVALID;
    if (load(&loaded, config))
        return QD_ERR_CONFIG;
    if (config && loaded.device != stream->config.device)
        return QD_ERR_INVALID;
    if (stream->closed)
        return QD_ERR_CLOSED;
    loaded.device = stream->config.device;
    qdi_enter(stream->controller);
    apply(stream, &loaded);
    qdi_kick(stream->device);
    return qdi_leave(stream->controller);
}

void qdi_stream_retire(qd_stream *stream)
{
    if (stream->waiting || stream->in_flight || !qdi_list_empty(&stream->grave))
        return;
    qdi_timer_set(stream->controller, &stream->timer, QD_NEVER);
    qdi_list_append(&stream->controller->dead_streams, &stream->grave);
    stream->controller->chores = true;
}

int qd_stream_destroy(qd_stream *stream)
{
    if (!stream)
        return QD_ERR_INVALID;
    if (stream->removed)
        return QD_ERR_CLOSED;
    qd_controller *controller = stream->controller;

    qdi_enter(controller);
    stream->closed = stream->removed = true;
    qdi_request_end_all(controller, stream, QD_IO_CANCELLED);
    qdi_stream_retire(stream);
    return qdi_leave(controller);
}
