/* Decides when a device changes sides, and to which path. */
#include "core/path/sides.h"

#include "core/path/health.h"
#include "core/path/pause.h"

/* Moving a device is costly for the array, so moves are at least this far apart. */
#define SWITCH_GAP_NS QD_SECOND
/* After an activation that failed, the next waits this long. */
#define RETRY_GAP_NS (100 * QD_MILLISECOND)
#define SIDES (UINT8_MAX + 1U)

static void set_access(qd_path *path, qd_access access, qd_reason reason)
{
    qdi_path_report(path, QD_EVENT_ACCESS, reason, path->access, access);
    path->access = (uint8_t)access;
    path->refusals = 0;
    if (access == QD_ACCESS_ACTIVE)
        qdi_pause_end(path);
}

static void take_side(const qd_path *target, qd_reason reason)
{
    struct qdi_paths *group = target->group;
    struct qdi_sides *sides = &group->sides;
    uint8_t side = qdi_path_side(target);
    bool left_dead = reason == QD_REASON_FAILOVER;

    for (uint32_t i = 0; i < group->count; i++) {
        qd_path *path = qdi_path_at(group, i);
        left_dead &= qdi_path_side(path) != sides->current || qdi_path_is_dead(path);
        set_access(path, qdi_path_side(path) == side ? QD_ACCESS_ACTIVE : QD_ACCESS_PASSIVE,
                   reason);
    }
    if (side < sides->home ||
        (side != sides->current && !left_dead && reason != QD_REASON_FAILBACK))
        sides->home = side;
    sides->current = side;
    sides->failback_ns = 0;
    sides->next_ns = qdi_now(group->base) + SWITCH_GAP_NS;
}

static void begin(qd_path *path, qd_reason reason)
{
    struct qdi_paths *group = path->group;

    if (!group->can_activate) {
        take_side(path, reason);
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

/*
 * The side just lost comes last, so that a host follows a move by another and does not undo it.
 * If that side is alive, the device was `moved`, and the others are tried in a circle: always
 * taking the best would fight for ever with a host that can reach only a worse one.
 */
static uint32_t failover_cost(const qd_path *path, bool moved)
{
    uint8_t current = path->group->sides.current;
    uint32_t order = qdi_path_side(path) + (path->health.state > QD_HEALTH_SLOW ? SIDES : 0);

    if (qdi_path_side(path) == current)
        order = 2 * SIDES;
    else if (moved)
        order = (uint8_t)(qdi_path_side(path) - current);
    return order * QD_HEALTH_DISABLED + path->health.state;
}

static qd_path *failover_target(const struct qdi_paths *group)
{
    qd_path *best = NULL;
    bool moved = false;

    for (uint32_t i = 0; i < group->count; i++) {
        const qd_path *path = qdi_path_at(group, i);
        if (path->access == QD_ACCESS_ACTIVE && !qdi_path_is_lost(path))
            return NULL;
        moved |= qdi_path_side(path) == group->sides.current && !qdi_path_is_dead(path);
    }
    for (uint32_t i = 0; i < group->count; i++) {
        qd_path *path = qdi_path_at(group, (i + group->sides.turn) % group->count);
        if (can_activate(path) &&
            (!best || failover_cost(path, moved) < failover_cost(best, moved)))
            best = path;
    }
    return best;
}

static qd_path *failback_target(struct qdi_paths *group, const qd_routing_config *routing)
{
    struct qdi_sides *sides = &group->sides;
    uint8_t best = routing->failback == QD_FAILBACK_FOLLOW ? sides->home : 0;
    qd_path *target = NULL;

    if (best == sides->current || routing->failback == QD_FAILBACK_MANUAL)
        return NULL;
    for (uint32_t i = 0; i < group->count; i++) {
        qd_path *path = qdi_path_at(group, (i + sides->turn) % group->count);
        uint8_t side = qdi_path_side(path);
        /* A passive path has no way to show that it is no longer slow. */
        if (side >= best && side < sides->current && (!target || side <= qdi_path_side(target)) &&
            can_activate(path) && path->health.state <= QD_HEALTH_SLOW)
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
    path->group->sides.several = true;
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
        take_side(path, (qd_reason)path->activation_reason);
    else if (result->outcome == QD_IO_PATH_ERROR)
        qdi_health_input(path, QD_INPUT_CHECK_FAILED, QD_REASON_PATH_ERROR);
}

void qdi_sides_set_access(qd_path *path, qd_access access)
{
    struct qdi_sides *sides = &path->group->sides;

    sides->several = true;
    if (access == QD_ACCESS_ACTIVE && sides->current != qdi_path_side(path))
        sides->current = sides->home = qdi_path_side(path);
    set_access(path, access, QD_REASON_HOST);
    qdi_paths_review_sides(path->group);
}

void qdi_sides_refused(qd_path *path)
{
    path->refusals += path->access == QD_ACCESS_ACTIVE;
    qdi_paths_review_sides(path->group);
}
