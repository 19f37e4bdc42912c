/* Runs the health policy for a path, and acts on each change of state. */
#include "core/path/health.h"

#include "core/base/event.h"
#include "core/path/attempts.h"

/* One refusal may only be the notice of a change, and one unsure check may be bad luck. */
#define STRIKES 2

qd_event qdi_path_event(qd_path *path, qd_event_kind kind, qd_reason reason, uint64_t after)
{
    return (qd_event){.kind = kind,
                      .reason = reason,
                      .device = path->group->device,
                      .after = after,
                      .path = path,
                      .port = qdi_path_target(path)};
}

void qdi_path_report(qd_path *path, qd_event_kind kind, qd_reason reason, uint64_t before,
                     uint64_t after)
{
    qd_event event = qdi_path_event(path, kind, reason, after);

    event.before = before;
    qdi_event_post_change(path->group->base, &event);
}

static void follow_silence(qd_path *path)
{
    if (qdi_path_is_silent(path)) {
        qdi_attempts_mark_stuck(path);
        path->overdue = false;
    } else {
        path->period.heard_ns = qdi_path_now(path);
        qdi_attempts_watch(path, qdi_path_now(path));
    }
}

void qdi_health_input(qd_path *path, qd_health_input input, qd_reason reason)
{
    uint32_t state = path->health.state;
    uint32_t throttle = path->health.throttle;
    bool silent = qdi_path_is_silent(path);

    qd_health_step(&path->health, &path->health_config, input, qdi_path_now(path));
    qdi_path_report(path, QD_EVENT_HEALTH, reason, state, path->health.state);
    qdi_path_report(path, QD_EVENT_THROTTLE, reason, throttle, path->health.throttle);
    if (state != path->health.state) {
        if (path->health.state == QD_HEALTH_GOOD && state != QD_HEALTH_DOUBTFUL)
            path->ramp = path->health_config.revive_depth;
        path->latency.streak = 0;
    }
    if (silent != qdi_path_is_silent(path))
        follow_silence(path);
    qdi_paths_review_sides(path->group);
}

void qdi_health_follow_links(qd_path *path)
{
    bool bad = path->ports[QD_PORT_TARGET]->link.bad || path->ports[QD_PORT_INITIATOR]->link.bad;

    if (bad != path->health.link_bad)
        qdi_health_input(path, bad ? QD_INPUT_LINK_BAD : QD_INPUT_LINK_GOOD, QD_REASON_LINK);
}

void qdi_health_set_needed(struct qdi_paths *group, bool needed)
{
    group->needed = needed;
    for (uint32_t i = 0; needed && i < group->count; i++)
        qdi_health_input(qdi_path_at(group, i), QD_INPUT_NEEDED, QD_REASON_NONE);
}

bool qdi_path_is_usable(const qd_path *path)
{
    return path->health.state < QD_HEALTH_DOUBTFUL && !path->health.throttle && !path->closed &&
           path->access == QD_ACCESS_ACTIVE;
}

bool qdi_path_is_dead(const qd_path *path)
{
    const qd_health *health = &path->health;

    return path->closed || health->state >= QD_HEALTH_FAILED ||
           (health->state == QD_HEALTH_DOUBTFUL && health->unsure >= STRIKES) ||
           (qdi_path_is_silent(path) && !qdi_list_empty(&path->late));
}

bool qdi_path_is_lost(const qd_path *path)
{
    return qdi_path_is_dead(path) || path->refusals >= STRIKES;
}

enum qdi_availability qdi_path_availability(const qd_path *path)
{
    if (qdi_path_is_dead(path))
        return QDI_DEAD;
    /* A target refuses I/O for seconds while its access state changes. */
    return qdi_path_is_usable(path) && path->refusals < STRIKES ? QDI_SERVING : QDI_UNCERTAIN;
}
