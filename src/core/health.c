#include "core/health.h"

#include "core/access.h"
#include "core/check.h"
#include "core/event.h"
#include "core/run.h"
#include "core/stranded.h"
#include "core/timer.h"
#include "core/watch.h"

static bool wants_trial(const qd_path *path)
{
    const qd_health *health = &path->health;
    const struct qdi_device *device = path->device;

    if (path->closed || health->throttle || health->state == QD_HEALTH_DISABLED)
        return false;
    /* A passive path is tried only where nothing else could show that it is back. */
    if (path->access == QD_ACCESS_PASSIVE &&
        (!health->state || !(qdi_path_preferred(path) || device->stranded)))
        return false;
    if (path->retest && health->state <= QD_HEALTH_SLOW && path->access == QD_ACCESS_ACTIVE)
        return true;
    return !qdi_health_can_probe(path) &&
           (health->state == QD_HEALTH_DOUBTFUL || health->check_ns <= qdi_now(path));
}

static void sync_trial(qd_path *path)
{
    bool wanted = path->trial != QDI_OUT && wants_trial(path);

    if (wanted && path->trial == QDI_IDLE) {
        path->trial = QDI_WANTED;
        path->trial_ns = qdi_now(path);
        path->device->trials++;
    } else if (!wanted && path->trial == QDI_WANTED) {
        path->trial = QDI_IDLE;
        path->device->trials--;
    }
}

/* What a silent path holds must not keep the other paths from using the window. */
static void sync_window(qd_path *path)
{
    struct qdi_device *device = path->device;
    bool silent = path->health.throttle == QD_THROTTLE_SILENT;

    if (silent == path->silent)
        return;
    path->silent = silent;
    uint32_t requests =
        path->traffic.requests - path->slow_ops[0].requests - path->slow_ops[1].requests;
    uint64_t bytes = path->traffic.bytes - path->slow_ops[0].bytes - path->slow_ops[1].bytes;
    device->in_flight += silent ? 0 - requests : requests;
    device->bytes += silent ? 0 - bytes : bytes;
    qdi_watch_silence_changed(path);
}

void qdi_health_sync(qd_path *path)
{
    const qd_health *health = &path->health;
    bool usable = health->state < QD_HEALTH_DOUBTFUL && !health->throttle && !path->closed &&
                  path->access == QD_ACCESS_ACTIVE;
    bool paused = qdi_timer_is_set(&path->pause_timer) || !path->quota;

    path->rank = usable ? (uint8_t)health->state : QD_RANK_UNUSABLE;
    path->traffic.rank = path->rank;
    path->traffic.blocked = paused ? QD_BLOCKED_ALL : path->port_blocked;
    qdi_path_bid(path);
    sync_window(path);
    sync_trial(path);
    qdi_stranded_sync(path);
    path->wary = health->throttle || health->unsure || health->state == QD_HEALTH_SLOW ||
                 path->overdue || path->pauses || path->refusals || path->quota != QD_UNLIMITED ||
                 path->health_config.throttle_depth != QD_UNLIMITED;
    qdi_check_schedule(path);
    qdi_kick(path->device);
}

void qdi_health_input(qd_path *path, qd_health_input input, qd_reason reason)
{
    uint32_t state = path->health.state;
    uint32_t throttle = path->health.throttle;

    qd_health_step(&path->health, &path->health_config, input, qdi_now(path));
    qdi_event_path(path, QD_EVENT_HEALTH, reason, state, path->health.state);
    qdi_event_path(path, QD_EVENT_THROTTLE, reason, throttle, path->health.throttle);
    if (state != path->health.state) {
        if (path->health.state == QD_HEALTH_GOOD && state != QD_HEALTH_DOUBTFUL)
            path->quota = path->health_config.revive_depth;
        path->pace.streak = 0;
    }
    qdi_health_sync(path);
    qdi_access_review(path->device);
}

static int input_from_host(qd_path *path, qd_health_input input)
{
    if (!path)
        return QD_ERR_INVALID;
    if (path->closed)
        return QD_ERR_CLOSED;
    qdi_enter(qdi_controller_of(path));
    qdi_health_input(path, input, QD_REASON_HOST);
    return qdi_leave(qdi_controller_of(path));
}

int qd_path_set_enabled(qd_path *path, bool enabled)
{
    return input_from_host(path, enabled ? QD_INPUT_ENABLE : QD_INPUT_DISABLE);
}

int qd_path_report_error(qd_path *path)
{
    return input_from_host(path, QD_INPUT_ERROR);
}
