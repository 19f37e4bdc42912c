#include "core/access.h"

#include "core/attempt.h"
#include "core/event.h"
#include "core/health.h"
#include "core/run.h"
#include "core/timer.h"

/* One such reply may only be the notice of a change, and one such trial may be bad luck. */
#define STRIKES 2
/* Moving a device is costly for the array, so moves are at least this far apart. */
#define SWITCH_GAP_NS QD_SECOND
#define RETRY_GAP_NS (100 * QD_MILLISECOND)

bool qdi_access_dead(const qd_path *path)
{
    const qd_health *health = &path->health;

    return path->closed || health->state >= QD_HEALTH_FAILED ||
           (health->state == QD_HEALTH_DOUBTFUL && health->unsure >= STRIKES) ||
           (path->silent && !qdi_list_empty(&path->late));
}

bool qdi_access_lost(const qd_path *path)
{
    return qdi_access_dead(path) || path->refusals >= STRIKES;
}

static void set_access(qd_path *path, qd_access access, qd_reason reason)
{
    qdi_event_path(path, QD_EVENT_ACCESS, reason, path->access, access);
    path->access = (uint8_t)access;
    path->refusals = 0;
    if (access == QD_ACCESS_ACTIVE) {
        path->pauses = 0;
        qdi_timer_set(qdi_controller_of(path), &path->pause_timer, QD_NEVER);
    }
    qdi_health_sync(path);
}

static void take_side(struct qdi_device *device, bool preferred, qd_reason reason)
{
    bool preferred_dead = true;

    for (uint32_t i = 0; i < device->path_count; i++) {
        qd_path *path = qdi_path_at(device, i);
        preferred_dead &= !qdi_path_preferred(path) || qdi_access_dead(path);
        set_access(path,
                   qdi_path_preferred(path) == preferred ? QD_ACCESS_ACTIVE : QD_ACCESS_PASSIVE,
                   reason);
    }
    if (device->sides.away == preferred)
        device->sides.left_dead = preferred_dead && reason == QD_REASON_FAILOVER;
    device->sides.away = !preferred;
    device->sides.failback_ns = 0;
    device->sides.next_ns = device->controller->now_ns + SWITCH_GAP_NS;
}

static void begin(qd_path *path, qd_reason reason)
{
    struct qdi_sides *sides = &path->device->sides;

    if (!qdi_controller_of(path)->hooks.activate) {
        take_side(path->device, qdi_path_preferred(path), reason);
    } else {
        sides->activating = path;
        path->activation = QDI_WANTED;
        path->activation_reason = (uint8_t)reason;
    }
    qdi_access_review(path->device);
}

static bool can_activate(const qd_path *path)
{
    return path->access == QD_ACCESS_PASSIVE && path->activation == QDI_IDLE &&
           !qdi_access_dead(path);
}

/* The side that was just lost comes last, so a host follows a move by another and does not undo it.
 */
static qd_path *failover_target(struct qdi_device *device)
{
    qd_path *best = NULL;
    uint32_t best_cost = UINT32_MAX;

    for (uint32_t i = 0; i < device->path_count; i++) {
        qd_path *path = qdi_path_at(device, (i + device->sides.turn) % device->path_count);
        bool same_side = qdi_path_preferred(path) != device->sides.away;
        uint32_t cost = path->health.state + (same_side ? QD_HEALTH_DISABLED : 0U);
        if (path->access == QD_ACCESS_ACTIVE && !qdi_access_lost(path))
            return NULL;
        if (can_activate(path) && cost < best_cost) {
            best = path;
            best_cost = cost;
        }
    }
    return device->waiting ? best : NULL;
}

static qd_path *failback_target(struct qdi_device *device)
{
    struct qdi_sides *sides = &device->sides;
    uint32_t policy = device->routing.failback;
    qd_path *target = NULL;

    if (!sides->away || policy == QD_FAILBACK_MANUAL ||
        (policy == QD_FAILBACK_FOLLOW && !sides->left_dead))
        return NULL;
    for (uint32_t i = 0; i < device->path_count; i++) {
        qd_path *path = qdi_path_at(device, (i + sides->turn) % device->path_count);
        /* A passive path has no way to show that it is no longer slow. */
        if (qdi_path_preferred(path) && can_activate(path) && path->health.state <= QD_HEALTH_SLOW)
            target = path;
    }
    if (!target || policy != QD_FAILBACK_DELAYED) {
        sides->failback_ns = 0;
        return target;
    }
    if (!sides->failback_ns)
        sides->failback_ns = qdi_add(device->controller->now_ns, device->routing.failback_delay_ns);
    if (sides->failback_ns <= device->controller->now_ns)
        return target;
    qdi_timer_hasten(device->controller, &sides->timer, sides->failback_ns);
    return NULL;
}

static void call_hook(qd_path *path)
{
    qd_controller *controller = qdi_controller_of(path);
    struct qdi_sides *sides = &path->device->sides;

    path->activation = QDI_OUT;
    sides->next_ns = qdi_add(controller->now_ns, path->health_config.check_timeout_ns);
    sides->turn++;
    qdi_timer_set(controller, &sides->timer, sides->next_ns);
    controller->hooks.activate(controller->hooks.user, path);
}

static void on_timer(struct qdi_timer *timer)
{
    struct qdi_device *device = QDI_CONTAINER(timer, struct qdi_device, sides.timer);
    struct qdi_sides *sides = &device->sides;

    if (sides->activating && sides->activating->activation == QDI_WANTED) {
        call_hook(sides->activating);
        return;
    }
    if (sides->next_ns > device->controller->now_ns) {
        qdi_timer_set(device->controller, timer, sides->next_ns);
        return;
    }
    /* An activation that has not answered by now stays out, but no longer holds up another. */
    sides->activating = NULL;
    qd_path *target = failover_target(device);
    if (target)
        begin(target, QD_REASON_FAILOVER);
    else if ((target = failback_target(device)) != NULL)
        begin(target, QD_REASON_FAILBACK);
}

void qdi_access_init(struct qdi_device *device)
{
    qdi_timer_init(&device->sides.timer, on_timer, NULL);
}

void qdi_access_review(struct qdi_device *device)
{
    if (device->sides.two)
        qdi_timer_hasten(device->controller, &device->sides.timer, device->controller->now_ns);
}

void qdi_access_refused(qd_path *path)
{
    path->refusals += path->access == QD_ACCESS_ACTIVE;
    qdi_access_review(path->device);
    qdi_health_sync(path);
}

static void end_activation(qd_path *path)
{
    struct qdi_sides *sides = &path->device->sides;

    path->activation = QDI_IDLE;
    if (sides->activating == path) {
        sides->activating = NULL;
        sides->next_ns = qdi_now(path) + RETRY_GAP_NS;
    }
    qdi_access_review(path->device);
}

void qdi_access_fenced(qd_path *path)
{
    end_activation(path);
}

int qd_path_activate_done(qd_path *path, qd_result result)
{
    if (!path || !qdi_result_valid(&result))
        return QD_ERR_INVALID;
    if (path->activation != QDI_OUT)
        return QD_ERR_STALE;
    qdi_enter(qdi_controller_of(path));
    end_activation(path);
    if (result.outcome == QD_IO_OK)
        take_side(path->device, qdi_path_preferred(path), (qd_reason)path->activation_reason);
    else if (result.outcome == QD_IO_PATH_ERROR)
        qdi_health_input(path, QD_INPUT_CHECK_FAILED, QD_REASON_PATH_ERROR);
    return qdi_leave(qdi_controller_of(path));
}

int qd_path_activate(qd_path *path)
{
    if (!path)
        return QD_ERR_INVALID;
    if (path->closed)
        return QD_ERR_CLOSED;
    if (path->device->sides.activating || path->activation != QDI_IDLE)
        return QD_ERR_BUSY;
    qdi_enter(qdi_controller_of(path));
    path->device->sides.two = true;
    begin(path, QD_REASON_HOST);
    return qdi_leave(qdi_controller_of(path));
}

int qd_path_set_access(qd_path *path, qd_access access)
{
    if (!path || (uint32_t)access > QD_ACCESS_PASSIVE)
        return QD_ERR_INVALID;
    struct qdi_sides *sides = &path->device->sides;

    qdi_enter(qdi_controller_of(path));
    sides->two = true;
    if (access == QD_ACCESS_ACTIVE && sides->away == qdi_path_preferred(path)) {
        sides->away = !sides->away;
        sides->left_dead = false;
    }
    set_access(path, access, QD_REASON_HOST);
    qdi_access_review(path->device);
    return qdi_leave(qdi_controller_of(path));
}
