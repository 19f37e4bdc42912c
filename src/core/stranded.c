#include "core/stranded.h"

#include "core/access.h"
#include "core/health.h"
#include "core/request.h"
#include "core/timer.h"

/* While any stream has no path, all are looked over this often. */
#define SWEEP_NS QD_SECOND
/* Even a host that wants no waiting gives error analysis and failover this long. */
#define MIN_PATIENCE_NS (30 * QD_SECOND)

uint64_t qdi_stranded_patience_ns(const struct qdi_device *device)
{
    return qdi_max(device->routing.no_path_wait_ns, MIN_PATIENCE_NS);
}

static enum qdi_prospect prospect_of(const qd_path *path)
{
    if (qdi_access_dead(path))
        return QDI_HOPELESS;
    /* A target refuses I/O for seconds while its access state changes. */
    return path->rank == QD_RANK_UNUSABLE || qdi_access_lost(path) ? QDI_UNSURE : QDI_SERVING;
}

/* Returns false if a path can take the request, and otherwise how long it should wait. */
static bool lacks_path(const struct qdi_request *request, uint64_t *wait_ns)
{
    const qd_stream *stream = request->stream;
    const struct qdi_device *device = stream->device;
    bool will_age = stream->config.max_delay_ns || stream->config.min_iops;
    uint32_t level = will_age ? QD_URGENT : stream->config.urgency;

    *wait_ns = device->routing.no_path_wait_ns;
    for (uint32_t i = 0; i < device->path_count; i++) {
        const qd_path *path = qdi_path_at(device, i);
        if (!qdi_traffic_open(&path->traffic, level, request->io.op) ||
            path->prospect == QDI_HOPELESS)
            continue;
        if (path->prospect == QDI_SERVING)
            return false;
        *wait_ns = qdi_stranded_patience_ns(device);
    }
    return true;
}

/* Ends the requests that have waited long enough. Returns when to look again, or QD_NEVER. */
static uint64_t sweep_stream(qd_stream *stream)
{
    uint64_t now_ns = stream->controller->now_ns;

    while (stream->waiting) {
        struct qdi_request *request = qdi_request_of(stream->queue.next);
        uint64_t wait_ns = 0;
        if (!lacks_path(request, &wait_ns)) {
            stream->stranded_ns = 0;
            break;
        }
        /* Trials are sent during an outage, so only a success shows that it had ended. */
        if (!stream->stranded_ns || stream->stranded_after != stream->done.requests)
            stream->stranded_ns = now_ns;
        stream->stranded_after = stream->done.requests;
        uint64_t end_ns = qdi_add(qdi_max(request->arrived_ns, stream->stranded_ns), wait_ns);
        if (end_ns > now_ns)
            return qdi_min(end_ns, now_ns + SWEEP_NS);
        qdi_request_end(request, QD_IO_NO_PATH);
    }
    return QD_NEVER;
}

static void call_for_paths(struct qdi_device *device)
{
    device->stranded = true;
    for (uint32_t i = 0; i < device->path_count; i++)
        qdi_health_input(qdi_path_at(device, i), QD_INPUT_NEEDED, QD_REASON_NONE);
}

static void on_sweep(struct qdi_timer *timer)
{
    struct qdi_device *device = QDI_CONTAINER(timer, struct qdi_device, stranded_timer);
    uint64_t next_ns = QD_NEVER;

    QDI_LIST_EACH (link, &device->streams)
        next_ns = qdi_min(next_ns, sweep_stream(QDI_CONTAINER(link, qd_stream, sibling)));
    qdi_timer_set(device->controller, timer, next_ns);
    device->stranded = false;
    if (next_ns != QD_NEVER)
        call_for_paths(device);
}

bool qdi_stranded_notice(const struct qdi_request *request)
{
    struct qdi_device *device = request->stream->device;
    bool news = !device->stranded;
    uint64_t wait_ns = 0;

    if (!lacks_path(request, &wait_ns))
        return false;
    qdi_timer_hasten(device->controller, &device->stranded_timer,
                     qdi_add(device->controller->now_ns, news ? 0 : wait_ns));
    if (news)
        call_for_paths(device);
    return news;
}

void qdi_stranded_check(const qd_stream *stream)
{
    struct qdi_device *device = stream->device;
    uint64_t wait_ns = 0;

    if (!device->open_paths && lacks_path(qdi_request_of(stream->queue.next), &wait_ns))
        qdi_timer_hasten(device->controller, &device->stranded_timer,
                         qdi_add(device->controller->now_ns, stream->stranded_ns ? wait_ns : 0));
}

void qdi_stranded_review(struct qdi_device *device)
{
    if (device->waiting && !device->open_paths)
        qdi_timer_hasten(device->controller, &device->stranded_timer, device->controller->now_ns);
}

void qdi_stranded_sync(qd_path *path)
{
    const qd_traffic_config *limits = &path->traffic.config;
    enum qdi_prospect prospect = prospect_of(path);
    bool open = prospect == QDI_SERVING && !limits->closed_levels && !limits->ops;

    if (prospect == path->prospect && open == path->open)
        return;
    path->device->open_paths += (uint32_t)open - path->open;
    path->prospect = (uint8_t)prospect;
    path->open = open;
    qdi_stranded_review(path->device);
}

void qdi_stranded_init(struct qdi_device *device)
{
    qdi_timer_init(&device->stranded_timer, on_sweep, NULL);
}
