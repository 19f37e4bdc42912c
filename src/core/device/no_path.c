/* Finds the requests that have no path, and how long each is to wait. */
#include "core/device/no_path.h"

#include "core/base/event.h"
#include "core/path/health.h"
#include "core/schedule/stream.h"

/* While any stream has no path, all are looked over this often. */
#define SWEEP_NS QD_SECOND
/* Even a host that wants no waiting gives error analysis and failover this long. */
#define MIN_PATIENCE_NS (30 * QD_SECOND)

uint64_t qdi_no_path_max_wait_ns(const struct qdi_device *device)
{
    return qdi_max(device->routing.no_path_wait_ns, MIN_PATIENCE_NS);
}

/* Returns false if a path can take the request, and otherwise how long it should wait. */
static bool lacks_path(const struct qdi_device *device, const struct qdi_request *request,
                       uint64_t *wait_ns)
{
    const qd_stream_config *config = &request->stream->config;
    uint32_t level = config->max_delay_ns || config->min_iops ? QD_URGENT : config->urgency;

    *wait_ns = device->routing.no_path_wait_ns;
    for (uint32_t i = 0; i < device->paths.count; i++) {
        const qd_path *path = qdi_path_at(&device->paths, i);
        enum qdi_availability availability = qdi_path_availability(path);
        if (!qdi_traffic_open(&path->traffic, level, request->io.op) || availability == QDI_DEAD)
            continue;
        if (availability == QDI_SERVING)
            return false;
        *wait_ns = qdi_no_path_max_wait_ns(device);
    }
    return true;
}

static void sweep_within(struct qdi_device *device, uint64_t wait_ns)
{
    qdi_timer_hasten(qdi_device_base(device), &device->no_path_timer,
                     qdi_add(qdi_device_now(device), wait_ns));
}

bool qdi_no_path_need_paths(struct qdi_device *device, const struct qdi_request *request)
{
    bool first = !device->paths.needed;
    uint64_t wait_ns = 0;

    if (!lacks_path(device, request, &wait_ns))
        return false;
    sweep_within(device, first ? 0 : wait_ns);
    if (first)
        qdi_health_set_needed(&device->paths, true);
    return first;
}

void qdi_no_path_start_wait(struct qdi_device *device, const qd_stream *stream)
{
    uint64_t wait_ns = 0;

    if (stream->waiting && lacks_path(device, qdi_stream_head(stream), &wait_ns))
        sweep_within(device, stream->no_path_ns ? wait_ns : 0);
}

void qdi_no_path_report(struct qdi_device *device)
{
    bool alive = device->paths.summary.any_alive;

    if (device->had_path)
        qdi_event_post(qdi_device_base(device), &(qd_event){.kind = QD_EVENT_NO_PATH,
                                                            .reason = QD_REASON_PATHS,
                                                            .device = device->paths.device,
                                                            .before = alive,
                                                            .after = !alive});
    device->had_path = true;
}

void qdi_no_path_sweep_soon(struct qdi_device *device)
{
    if (device->schedule.waiting && !device->paths.summary.serving)
        sweep_within(device, 0);
}

struct qdi_request *qdi_no_path_expired(struct qdi_device *device, qd_stream *stream,
                                        uint64_t *next_ns)
{
    uint64_t now_ns = qdi_device_now(device);
    uint64_t wait_ns = 0;

    if (!stream->waiting)
        return NULL;
    struct qdi_request *request = qdi_stream_head(stream);
    if (!lacks_path(device, request, &wait_ns)) {
        qdi_stream_has_path(stream);
        return NULL;
    }
    uint64_t end_ns = qdi_add(qdi_max(request->arrived_ns, qdi_stream_lacks_path(stream)), wait_ns);
    if (end_ns <= now_ns)
        return request;
    *next_ns = qdi_min(*next_ns, qdi_min(end_ns, now_ns + SWEEP_NS));
    return NULL;
}

void qdi_no_path_swept(struct qdi_device *device, uint64_t next_ns)
{
    qdi_timer_set(qdi_device_base(device), &device->no_path_timer, next_ns);
    qdi_health_set_needed(&device->paths, next_ns != QD_NEVER);
}
