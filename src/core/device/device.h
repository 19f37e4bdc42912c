/* A device: its streams, its paths, and the window between them. */
#ifndef QDI_CORE_DEVICE_DEVICE_H
#define QDI_CORE_DEVICE_DEVICE_H

#include "budget/member.h"
#include "core/path/derive.h"
#include "core/schedule/schedule.h"
#include "policy/window/window.h"

/* Budgets need atomics, so a freestanding build has them only on request. */
#ifndef QDI_BUDGETS
#define QDI_BUDGETS __STDC_HOSTED__
#endif
/* A macro, so that a build without budgets drops what it guards, even if it does not optimise. */
#define QDI_IS_MEMBER(device) (QDI_BUDGETS && QDI_UNLIKELY((device)->member))

struct qdi_targets {
    struct qdi_timer timer; /* For the next review. */
    uint64_t reviewed_ns;   /* When demand was last measured. */
    struct qdi_pacing own, others;
};

/* It starts a cache line. What each request touches comes first, here and in each part. */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): its fields are ordered by use. */
struct qdi_device {
    struct qdi_list ready; /* In the controller's list while it may be able to send. */
    struct qdi_occupancy out;
    struct qdi_room room; /* Its window, or the part of that which its budget gives it. */
    uint32_t depth;       /* The transfers that were out when it last stopped sending. */
    uint32_t sent;        /* The requests that it has sent since. */
    uint32_t arrivals;    /* Those of its schedule that the window has been told of. */
    uint32_t turn;        /* The path that wins a tie. */
    bool held_back;       /* The window was what stopped it. */
    /* Derived: a trusted path is free, and no level, reserve, trial or selection matters. */
    bool simple;
    struct qdi_member *member; /* Of a budget, or NULL. `window` then has only the answer. */
    struct qdi_paths paths;
    _Alignas(QDI_LINE) struct qdi_schedule schedule;
    struct qdi_window window;

    struct qdi_entry entry;
    qd_routing_config routing; /* With the defaults filled in. */
    struct {
        uint64_t limit_bytes;
        uint32_t limit, goal_missed;
    } reported; /* The window, as the host last heard of it. */
    struct {
        struct qdi_timer timer;
        uint64_t due_ns;  /* When the timer was set for, */
        uint64_t late_ns; /* and how late it last fired. */
    } spacing;            /* The wait for a path's least time between sends. */
    struct {
        struct qdi_timer timer;
        const struct qdi_request *request;
        uint64_t next_ns;
    } yield; /* The pause of other traffic for a starved urgent request. */
    struct qdi_targets targets;
    struct qdi_timer no_path_timer;
    bool had_path; /* At any time. */
    struct qdi_timer budget_timer;
    struct qdi_list wakeable; /* In the controller's list, if its budget has a hook to wake it. */
    uint32_t trial_turn;
};

static inline struct qdi_base *qdi_device_base(const struct qdi_device *device)
{
    return device->schedule.base;
}

static inline uint64_t qdi_device_now(const struct qdi_device *device)
{
    return qdi_now(qdi_device_base(device));
}

/* Any request that may go is a transfer's first try, is not urgent, and is sure of a path. */
QDI_HOT bool qdi_device_is_plain(const struct qdi_device *device)
{
    return QDI_FAST_PATHS && device->simple && !device->schedule.waiting_slow &&
           qdi_schedule_lanes(&device->schedule) <= QDI_LANE_BIT(QDI_FAIR_LANE);
}

static inline struct qdi_device *qdi_device_of_stream(const qd_stream *stream)
{
    return QDI_CONTAINER(stream->schedule, struct qdi_device, schedule);
}

static inline struct qdi_device *qdi_device_of_path(const qd_path *path)
{
    return QDI_CONTAINER(path->group, struct qdi_device, paths);
}

#endif
