/* Decides when a device changes sides, and to which path. */
#include "core/path/sides.h"

#include "core/path/health.h"
#include "core/path/pause.h"

/* Moving a device is costly for the array, so moves are at least this far apart. */
#define SWITCH_GAP_NS QD_SECOND
/* After an activation that failed, the next waits this long. */
#define RETRY_GAP_NS (100 * QD_MILLISECOND)

static void set_access(qd_path *path, qd_access access, qd_reason reason)
{
    qdi_path_report(path, QD_EVENT_ACCESS, reason, path->access, access);
    path->access = (uint8_t)access;
    path->refusals = 0;
    if (access == QD_ACCESS_ACTIVE)
        qdi_pause_end(path);
}

static void take_side(struct qdi_paths *group, bool preferred, qd_reason reason)
{
    struct qdi_sides *sides = &group->sides;
    bool preferred_dead = true;

    for (uint32_t i = 0; i < group->count; i++) {
        qd_path *path = qdi_path_at(group, i);
        preferred_dead &= !qdi_path_is_preferred(path) || qdi_path_is_dead(path);
        set_access(path,
                   qdi_path_is_preferred(path) == preferred ? QD_ACCESS_ACTIVE : QD_ACCESS_PASSIVE,
                   reason);
    }
    if (sides->away == preferred)
        sides->left_dead = preferred_dead && reason == QD_REASON_FAILOVER;
    sides->away = !preferred;
    sides->failback_ns = 0;
    sides->next_ns = qdi_now(group->base) + SWITCH_GAP_NS;
}

static void begin(qd_path *path, qd_reason reason)
{
    struct qdi_paths *group = path->group;

    if (!group->can_activate) {
        take_side(group, qdi_path_is_preferred(path), reason);
    } else {
        group->sides.activating = path;
        path->activation = QDI_WANTED;
        path->activation_reason = (uint8_t)reason;
    }
    qdi_paths_review_sides(group);
}

static bool can_activate(const qd_path *path)
{
    return path->access == QD_ACCESS_PASSIVE && path->activation == QDI_IDLE &&
           !qdi_path_is_dead(path);
}

/* The side just lost comes last, so that a host follows a move by another and does not undo it. */
static qd_path *failover_target(const struct qdi_paths *group)
{
    qd_path *best = NULL;
    uint32_t best_cost = UINT32_MAX;

    for (uint32_t i = 0; i < group->count; i++) {
        qd_path *path = qdi_path_at(group, (i + group->sides.turn) % group->count);
        bool same_side = qdi_path_is_preferred(path) != group->sides.away;
        uint32_t cost = path->health.state + (same_side ? QD_HEALTH_DISABLED : 0U);
        if (path->access == QD_ACCESS_ACTIVE && !qdi_path_is_lost(path))
            return NULL;
        if (can_activate(path) && cost < best_cost) {
            best = path;
            best_cost = cost;
        }
    }
    return best;
}

static qd_path *failback_target(struct qdi_paths *group, const qd_routing_config *routing)
{
    struct qdi_sides *sides = &group->sides;
    qd_path *target = NULL;

    if (!sides->away || routing->failback == QD_FAILBACK_MANUAL ||
        (routing->failback == QD_FAILBACK_FOLLOW && !sides->left_dead))
        return NULL;
    for (uint32_t i = 0; i < group->count; i++) {
        qd_path *path = qdi_path_at(group, (i + sides->turn) % group->count);
        /* A passive path has no way to show that it is no longer slow. */
        if (qdi_path_is_preferred(path) && can_activate(path) &&
            path->health.state <= QD_HEALTH_SLOW)
            target = path;
    }
    if (!target || routing->failback != QD_FAILBACK_DELAYED) {
        sides->failback_ns = 0;
        return target;
    }
    if (!sides->failback_ns)
        sides->failback_ns = qdi_add(qdi_now(group->base), routing->failback_delay_ns);
    if (sides->failback_ns <= qdi_now(group->base))
        return target;
    qdi_timer_hasten(group->base, &sides->timer, sides->failback_ns);
    return NULL;
}

static qd_path *send_activation(qd_path *path)
{
    struct qdi_sides *sides = &path->group->sides;

    path->activation = QDI_OUT;
    sides->next_ns = qdi_add(qdi_path_now(path), path->health_config.check_timeout_ns);
    sides->turn++;
    qdi_timer_set(path->group->base, &sides->timer, sides->next_ns);
    return path;
}

qd_path *qdi_sides_review(struct qdi_paths *group, const qd_routing_config *routing, bool waiting)
{
    struct qdi_sides *sides = &group->sides;

    if (sides->activating && sides->activating->activation == QDI_WANTED)
        return send_activation(sides->activating);
    if (sides->next_ns > qdi_now(group->base)) {
        qdi_timer_set(group->base, &sides->timer, sides->next_ns);
        return NULL;
    }
    /* An activation that has not answered by now stays out, but no longer holds up another. */
    sides->activating = NULL;
    qd_path *target = waiting ? failover_target(group) : NULL;
    if (target)
        begin(target, QD_REASON_FAILOVER);
    else if ((target = failback_target(group, routing)) != NULL)
        begin(target, QD_REASON_FAILBACK);
    return NULL;
}

bool qdi_sides_activate(qd_path *path)
{
    if (path->group->sides.activating || path->activation != QDI_IDLE)
        return false;
    path->group->sides.two = true;
    begin(path, QD_REASON_HOST);
    return true;
}

void qdi_sides_abandon(qd_path *path)
{
    struct qdi_sides *sides = &path->group->sides;

    path->activation = QDI_IDLE;
    if (sides->activating == path) {
        sides->activating = NULL;
        sides->next_ns = qdi_path_now(path) + RETRY_GAP_NS;
    }
    qdi_paths_review_sides(path->group);
}

void qdi_sides_activated(qd_path *path, const qd_result *result)
{
    qdi_sides_abandon(path);
    if (result->outcome == QD_IO_OK)
        take_side(path->group, qdi_path_is_preferred(path), (qd_reason)path->activation_reason);
    else if (result->outcome == QD_IO_PATH_ERROR)
        qdi_health_input(path, QD_INPUT_CHECK_FAILED, QD_REASON_PATH_ERROR);
}

void qdi_sides_set_access(qd_path *path, qd_access access)
{
    struct qdi_sides *sides = &path->group->sides;

    sides->two = true;
    if (access == QD_ACCESS_ACTIVE && sides->away == qdi_path_is_preferred(path)) {
        sides->away = !sides->away;
        sides->left_dead = false;
    }
    set_access(path, access, QD_REASON_HOST);
    qdi_paths_review_sides(path->group);
}

void qdi_sides_refused(qd_path *path)
{
    path->refusals += path->access == QD_ACCESS_ACTIVE;
    qdi_paths_review_sides(path->group);
}
