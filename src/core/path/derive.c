/* The only writer of the fields that path.h calls derived. */
#include "core/path/derive.h"

#include "core/path/attempts.h"
#include "core/path/ceiling.h"
#include "core/path/check.h"
#include "core/path/health.h"
#include "core/path/pause.h"
#include "core/path/watch.h"

static void derive_trial(qd_path *path)
{
    if (path->trial == QDI_OUT)
        return;
    bool wanted = qdi_check_wants_trial(path);
    if (wanted && path->trial == QDI_IDLE)
        path->trial_ns = qdi_path_now(path);
    path->trial = wanted ? QDI_WANTED : QDI_IDLE;
}

static void derive_timers(qd_path *path)
{
    uint64_t check_ns = qdi_check_next_ns(path);
    uint64_t watch_ns = qdi_watch_first_look_ns(path);
    bool sooner = watch_ns < path->watch_ns;

    if (check_ns != qdi_timer_ns(&path->check_timer))
        qdi_timer_set(path->group->base, &path->check_timer, check_ns);
    path->watch_ns = watch_ns;
    if (sooner && path->traffic.requests)
        qdi_attempts_watch(path, qdi_path_now(path));
}

static void derive_path(qd_path *path)
{
    const qd_health *health = &path->health;

    path->traffic.rank = qdi_path_is_usable(path) ? (uint8_t)health->state : QD_RANK_UNUSABLE;
    path->traffic.blocked =
        qdi_pause_blocks(path)
            ? QD_BLOCKED_ALL
            : (uint8_t)qdi_max(path->waiter.blocked, qdi_path_ceiling_blocks(path));
    path->availability = (uint8_t)qdi_path_availability(path);
    path->monitored = health->throttle || health->unsure || health->state == QD_HEALTH_SLOW ||
                      path->overdue || path->pauses || path->refusals ||
                      path->ramp != QD_UNLIMITED || qdi_ceiling_is_set(&path->ceiling) ||
                      path->health_config.throttle_depth != QD_UNLIMITED;
    derive_trial(path);
    derive_timers(path);
}

/* While the device is simple, a path costs the same for any request that has not failed. */
static void derive_cost(qd_path *path, uint32_t index)
{
    static const qd_demand any = {.level = QD_URGENT};

    path->index = index;
    path->group->costs[index] =
        qdi_traffic_cost(&path->traffic, &(struct qdi_choice){.demand = &any});
}

static void summarise(struct qdi_summary *summary, const qd_path *path)
{
    const qd_traffic *traffic = &path->traffic;

    summary->serving +=
        path->availability == QDI_SERVING && !traffic->config.closed_levels && !traffic->config.ops;
    summary->trials += path->trial == QDI_WANTED;
    summary->any_alive |= path->availability != QDI_DEAD;
    summary->any_ready |= traffic->rank == QD_HEALTH_GOOD && !traffic->blocked;
    summary->overdue |= path->overdue;
    summary->reserved |= traffic->blocked == QD_BLOCKED_RESERVE;
    summary->limited |= traffic->limited != 0;
}

static void occupy(struct qdi_occupancy *occupancy, const qd_path *path)
{
    const struct qdi_load *loads = path->loads;

    occupancy->transfers.requests +=
        path->traffic.requests - loads[QDI_FLUSHES].requests - loads[QDI_DISCARDS].requests;
    occupancy->transfers.bytes +=
        path->traffic.bytes - loads[QDI_FLUSHES].bytes - loads[QDI_DISCARDS].bytes;
    for (unsigned kind = 0; kind < QDI_LOAD_KINDS; kind++) {
        occupancy->loads[kind].requests += loads[kind].requests;
        occupancy->loads[kind].bytes += loads[kind].bytes;
    }
}

bool qdi_paths_derive(struct qdi_paths *group, struct qdi_occupancy *occupancy)
{
    bool changed = false;

    group->summary = (struct qdi_summary){.serving = 0};
    *occupancy = (struct qdi_occupancy){.transfers.requests = 0};
    for (uint32_t i = 0; i < group->count; i++) {
        qd_path *path = qdi_path_at(group, i);
        uint8_t availability = path->availability;
        derive_path(path);
        if (QDI_FAST_PATHS)
            derive_cost(path, i);
        changed |= availability != path->availability;
        summarise(&group->summary, path);
        if (!qdi_path_is_silent(path))
            occupy(occupancy, path);
    }
    return changed;
}
