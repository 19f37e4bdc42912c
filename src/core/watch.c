#include "core/watch.h"

#include "core/access.h"
#include "core/ceiling.h"
#include "core/deadline.h"
#include "core/event.h"
#include "core/health.h"
#include "core/objects.h"
#include "core/run.h"
#include "core/schedule.h"
#include "core/stranded.h"
#include "core/timer.h"

/* Below this, lateness is as likely the host's scheduling as the device's. */
#define MIN_OVERDUE_NS QD_MILLISECOND
/* A throttle costs a probe and a line in the log, so it waits out a few scheduling quanta. */
#define MIN_SILENCE_NS (25 * QD_MILLISECOND)
/* The wait where there is no latency to go by, or no better path to turn to. */
#define PATIENCE_NS QD_SECOND

/* The peak term keeps the ordinary tail of a reordering disk or a cache from counting. */
static uint64_t overdue_age_ns(const struct qdi_pace *pace)
{
    uint64_t peak_ns = qdi_max(pace->peak_ns[0], pace->peak_ns[1]);

    if (!pace->mean_ns)
        return PATIENCE_NS;
    return qdi_max(qdi_max(8 * pace->mean_ns, 2 * peak_ns), MIN_OVERDUE_NS);
}

/* Urgent requests are held to the tail of the others: their own may be the very starvation. */
static uint64_t yield_age_ns(const struct qdi_pace *pace)
{
    if (!pace->mean_ns)
        return PATIENCE_NS;
    return qdi_max(qdi_max(4 * pace->mean_ns, pace->peak_ns[0] + pace->peak_ns[0] / 2),
                   MIN_OVERDUE_NS);
}

static struct qdi_request *first_of(const struct qdi_list *list)
{
    return qdi_list_empty(list) ? NULL : qdi_request_of(list->next);
}

static struct qdi_request *older(struct qdi_request *a, struct qdi_request *b)
{
    return !a || (b && b->sent_ns < a->sent_ns) ? b : a;
}

/* The oldest of the attempts that should take about as long as the path's recent ones did. */
static struct qdi_request *oldest_ordinary(const qd_path *path)
{
    return older(first_of(&path->flying[0]), first_of(&path->flying[1]));
}

static struct qdi_request *oldest_in_time(const qd_path *path)
{
    return older(oldest_ordinary(path), first_of(&path->slow));
}

/* The oldest that can be overdue. A slow attempt cannot, even once it has timed out. */
static struct qdi_request *oldest_expected(const qd_path *path)
{
    QDI_LIST_EACH (link, &path->late) {
        if (!(qdi_request_of(link)->flags & QDI_SLOW))
            return qdi_request_of(link);
    }
    return oldest_ordinary(path);
}

/* True if the time has come. If not, the path's timer will fire when it does. */
static bool reached(qd_path *path, uint64_t from_ns, uint64_t age_ns)
{
    uint64_t time_ns = qdi_add(from_ns, age_ns);

    if (time_ns <= qdi_now(path))
        return true;
    qdi_timer_hasten(qdi_controller_of(path), &path->watch_timer, time_ns);
    return false;
}

static void look_for_timeout(qd_path *path)
{
    qd_controller *controller = qdi_controller_of(path);
    struct qdi_request *request = oldest_in_time(path);

    if (!request || !reached(path, request->sent_ns, controller->config.timeout_ns))
        return;
    qdi_list_unlink(&request->link);
    qdi_list_append(&path->late, &request->link);
    request->flags |= QDI_LATE;
    path->timeouts++;
    qdi_event_attempt(request, QD_EVENT_TIMEOUT, QD_REASON_TIMEOUT,
                      controller->now_ns - request->sent_ns);
    qdi_ceiling_timeout(request);
    qdi_deadline_abort(request);
    qdi_stranded_sync(path);
    qdi_access_review(path->device);
    /* One at a time, so that the host hears of each. */
    qdi_timer_set(controller, &path->watch_timer, controller->now_ns);
}

static bool has_better_sibling(const qd_path *path, uint64_t since_ns)
{
    for (uint32_t i = 0; i < path->device->path_count; i++) {
        const qd_path *other = qdi_path_at(path->device, i);
        if (other != path && other->rank != QD_RANK_UNUSABLE &&
            (!other->traffic.requests || other->pace.heard_ns >= since_ns))
            return true;
    }
    return false;
}

/* When the whole device stalls, throttling each path in turn would pile work on the last. */
static bool is_silent(qd_path *path)
{
    const struct qdi_request *expected = oldest_expected(path);
    const struct qdi_request *oldest = older(first_of(&path->late), oldest_in_time(path));
    uint64_t quiet_ns = qdi_max(path->pace.heard_ns, (expected ? expected : oldest)->sent_ns);
    uint64_t age_ns = expected ? qdi_max(overdue_age_ns(&path->pace), MIN_SILENCE_NS)
                               : qdi_max(qdi_mul(path->pace.slow_op_ns, 8), PATIENCE_NS);

    if (path->health_config.throttle_ns)
        return reached(path, qdi_max(path->pace.heard_ns, oldest->sent_ns),
                       path->health_config.throttle_ns);
    if (!reached(path, quiet_ns, age_ns))
        return false;
    /* A long discard alone is no reason to hold back reads that have nowhere else to go. */
    if (has_better_sibling(path, qdi_now(path) - age_ns / 2) ||
        (expected && reached(path, quiet_ns, PATIENCE_NS)))
        return true;
    return path->device->path_count > 1 && reached(path, qdi_now(path), age_ns);
}

static void set_overdue(qd_path *path, bool overdue)
{
    path->device->overdue += (uint32_t)overdue - path->overdue;
    path->overdue = overdue;
    path->wary |= overdue;
}

/* A request that is unlike those which overtake it, in operation or in size, is merely slow. */
static bool is_outlier(const struct qdi_request *request)
{
    const struct qdi_pace *pace = &request->path->pace;
    uint64_t bytes = request->io.bytes;

    return !(request->flags & QDI_LATE) &&
           pace->heard_ns > request->sent_ns + overdue_age_ns(pace) / 2 &&
           (request->io.op != pace->last_op || bytes / 4 > pace->period_size ||
            bytes < pace->period_size / 4);
}

static void list_as_slow(struct qdi_request *request)
{
    struct qdi_list *list = &request->path->slow;
    struct qdi_list *before = list->prev;

    while (before != list && qdi_request_of(before)->sent_ns > request->sent_ns)
        before = before->prev;
    qdi_list_unlink(&request->link);
    qdi_list_insert_after(before, &request->link);
    request->flags |= QDI_SLOW | QDI_STUCK;
}

static bool is_overdue(qd_path *path)
{
    for (struct qdi_request *request; (request = oldest_expected(path)); list_as_slow(request)) {
        if (!reached(path, request->sent_ns, overdue_age_ns(&path->pace)))
            return false;
        if (!is_outlier(request))
            return true;
    }
    return false;
}

static void look_for_stall(qd_path *path)
{
    struct qdi_device *device = path->device;

    set_overdue(path, is_overdue(path));
    if (!path->overdue)
        return;
    uint64_t age_ns = qdi_now(path) - oldest_expected(path)->sent_ns;
    qdi_device_report_window(device, qdi_window_stall(&device->window, age_ns, qdi_now(path)));
    reached(path, qdi_now(path), age_ns);
}

static void end_yield(struct qdi_device *device)
{
    device->yielding_to = NULL;
    device->open_lanes = UINT64_MAX;
    qdi_timer_set(device->controller, &device->yield_timer, QD_NEVER);
    qdi_kick(device);
}

/*
 * A device may serve other traffic ahead of an urgent request for ever, so let it run dry. If that
 * does not help in time, the others get three times as long before they yield again.
 */
static void look_for_starved_urgent(qd_path *path)
{
    struct qdi_device *device = path->device;
    struct qdi_request *request = first_of(&path->flying[1]);
    uint64_t age_ns = yield_age_ns(&path->pace);

    if (!request || (request->flags & QDI_YIELDED) || !reached(path, request->sent_ns, age_ns))
        return;
    if (device->yielding_to ? !reached(path, qdi_now(path), age_ns)
                            : !reached(path, device->next_yield_ns, 0))
        return;
    request->flags |= QDI_YIELDED;
    device->yielding_to = request;
    device->open_lanes = QDI_BORN_LANES;
    device->next_yield_ns = qdi_now(path) + 4 * age_ns;
    qdi_timer_set(device->controller, &device->yield_timer, qdi_now(path) + age_ns);
}

static void on_watch(struct qdi_timer *timer)
{
    qd_path *path = QDI_CONTAINER(timer, qd_path, watch_timer);

    if (!path->traffic.requests)
        return;
    if (!path->silent && is_silent(path))
        qdi_health_input(path, QD_INPUT_SILENT, QD_REASON_STALL);
    if (!path->silent) {
        look_for_stall(path);
        look_for_starved_urgent(path);
    }
    look_for_timeout(path);
}

void qdi_watch_tune(qd_path *path)
{
    uint64_t watch_ns =
        qdi_min(yield_age_ns(&path->pace), qdi_controller_of(path)->config.timeout_ns);

    if (path->health_config.throttle_ns)
        watch_ns = qdi_min(watch_ns, path->health_config.throttle_ns);
    path->pace.watch_ns = watch_ns;
    if (path->traffic.requests && !path->silent)
        reached(path, qdi_now(path), watch_ns);
}

void qdi_watch_silence_changed(qd_path *path)
{
    const struct qdi_request *yielding_to = path->device->yielding_to;

    if (!path->silent) {
        path->pace.heard_ns = qdi_now(path);
        qdi_watch_tune(path);
        return;
    }
    for (unsigned born = 0; born < 2; born++) {
        QDI_LIST_EACH (link, &path->flying[born])
            qdi_request_of(link)->flags |= QDI_STUCK;
    }
    set_overdue(path, false);
    if (yielding_to && yielding_to->path == path)
        end_yield(path->device);
}

void qdi_watch_returned(const struct qdi_request *request)
{
    qd_path *path = request->path;

    if (path->overdue)
        set_overdue(path, is_overdue(path));
    if (path->device->yielding_to != request)
        return;
    end_yield(path->device);
    path->device->next_yield_ns = 0;
}

static void on_yield_end(struct qdi_timer *timer)
{
    end_yield(QDI_CONTAINER(timer, struct qdi_device, yield_timer));
}

void qdi_watch_init_path(qd_path *path)
{
    qdi_list_init(&path->flying[0]);
    qdi_list_init(&path->flying[1]);
    qdi_list_init(&path->slow);
    qdi_list_init(&path->late);
    qdi_timer_init(&path->watch_timer, on_watch, &path->traffic.requests);
    path->pace.slow_ns = QD_FOREVER;
}

void qdi_watch_init_device(struct qdi_device *device)
{
    qdi_timer_init(&device->yield_timer, on_yield_end, NULL);
}
