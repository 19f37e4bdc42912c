/* Bounds the pauses of other traffic for an urgent request. */
#include "core/device/yield.h"

#include "core/path/watch.h"

/* If a pause does not help, the next starts no sooner than this many times its length after it. */
#define PAUSE_SPACING 4

void qdi_yield_if_starved(struct qdi_device *device, qd_path *path)
{
    struct qdi_request *request = qdi_request_first(&path->in_flight[1]);
    uint64_t age_ns = qdi_watch_starved_ns(path);
    uint64_t now_ns = qdi_device_now(device);

    if (!request || (request->flags & QDI_YIELDED) ||
        !qdi_watch_reached(path, request->sent_ns, age_ns))
        return;
    if (device->yield.request ? !qdi_watch_reached(path, now_ns, age_ns)
                              : !qdi_watch_reached(path, device->yield.next_ns, 0))
        return;
    request->flags |= QDI_YIELDED;
    device->yield.request = request;
    device->yield.next_ns = now_ns + PAUSE_SPACING * age_ns;
    qdi_schedule_only_urgent(&device->schedule, true);
    qdi_timer_set(qdi_device_base(device), &device->yield.timer, now_ns + age_ns);
}

void qdi_yield_end(struct qdi_device *device)
{
    device->yield.request = NULL;
    qdi_schedule_only_urgent(&device->schedule, false);
    qdi_timer_set(qdi_device_base(device), &device->yield.timer, QD_NEVER);
}

void qdi_yield_returned(struct qdi_device *device, const struct qdi_request *request)
{
    if (device->yield.request != request)
        return;
    qdi_yield_end(device);
    device->yield.next_ns = 0;
}
