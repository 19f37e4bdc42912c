/*
 * A path, and the group of all paths to one device. The files of this folder change a path's state.
 * Only derive.c writes what follows from that state, and the engine calls it after any of them.
 */
#ifndef QDI_CORE_PATH_PATH_H
#define QDI_CORE_PATH_PATH_H

#include <qdepth/controller.h>
#include <qdepth/path.h>

#include "core/port/port.h"
#include "core/request/request.h"
#include "core/request/successes.h"
#include "policy/traffic/traffic.h"

/* A group needs no memory of its own for this many paths. */
#define QDI_FIRST_PATHS 4

/* The life of a probe, a trial or an activation. */
enum qdi_check_state {
    QDI_IDLE,
    QDI_WANTED,
    QDI_OUT,
    QDI_OVERDUE
};

/* What a waiting request can expect of a path. */
enum qdi_availability {
    QDI_SERVING,
    QDI_UNCERTAIN,
    QDI_DEAD
};

/* The attempts that are counted apart, because each kind has a limit or an allowance of its own. */
enum qdi_load_kind {
    QDI_URGENT_TRANSFERS,
    QDI_FLUSHES,
    QDI_DISCARDS,
    QDI_LOAD_KINDS
};

struct qdi_load {
    uint64_t bytes;
    uint32_t requests;
};

/* Which side, or priority group, of an active/passive device is in use. */
struct qdi_sides {
    struct qdi_timer timer;
    qd_path *activating;
    uint64_t next_ns;     /* When the activation times out, or else when another may start. */
    uint64_t failback_ns; /* When a delayed failback is due, or 0. */
    uint32_t turn;
    bool several; /* Some path has been passive. */
    uint8_t current;
    uint8_t home; /* The best side since it last left one for any reason but that side's death. */
};

/* Derived: what all of a group's paths come to. */
struct qdi_summary {
    uint32_t serving; /* Paths that could take any request, sooner or later. */
    uint32_t trials;  /* Paths that want one. */
    bool any_alive;   /* Some path is not dead, though it may be passive or in doubt. */
    bool any_ready;   /* Some trusted path is not blocked. */
    bool overdue;     /* Some path holds an overdue request. */
    bool reserved;    /* Some path takes only born urgent requests. */
    bool limited;     /* Some path has traffic limits. */
};

struct qdi_paths {
    qd_traffic **traffic; /* Each is a member of a qd_path. */
    uint64_t *costs;      /* Derived: side by side, so that a plain choice reads no path. */
    uint32_t count;
    uint32_t until_review; /* Successes before their latencies are next compared. */
    struct qdi_summary summary;
    /* Where the two arrays are until there are more paths. */
    uint64_t first_costs[QDI_FIRST_PATHS];
    qd_traffic *first_traffic[QDI_FIRST_PATHS];

    bool needed; /* Requests are waiting with no path. */
    struct qdi_base *base;
    const qd_controller_config *config; /* With the defaults filled in. */
    uint32_t device;
    uint32_t capacity;
    uint32_t made;
    uint32_t review_period;
    bool can_probe; /* The host has these hooks. */
    bool can_activate;
    struct qdi_sides sides;
};

/* A path's latency since the last review. The array holds other and born urgent requests apart. */
struct qdi_period {
    uint64_t peak_ns[2];
    uint64_t slow_ns;  /* A sample above this counts in `slow_run`. */
    uint64_t heard_ns; /* The last success, or release from a throttle. */
    uint32_t slow_run;
    uint32_t last_op;
};

/* What the reviews have found. */
struct qdi_latency {
    uint64_t mean_ns;
    uint64_t peak_ns[2];
    uint64_t period_mean_ns; /* From the last review; 0 if it had no samples. */
    uint64_t period_size;
    uint64_t period_samples;
    struct qdi_totals reviewed; /* The transfers that had succeeded by then. */
    uint64_t slow_op_ns;        /* The recent peak of flushes and discards. */
    uint32_t streak; /* Reviews in a row that found it slow; once it is, fast replies in a row. */
    bool retest;     /* Its latency should be tried. */
    uint32_t until_retest; /* Successes on its device before a slow path is retested. */
    uint64_t retest_ns;    /* When it is retested at the latest. */
};

/* It starts a cache line, and what each request touches comes first. */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): its fields are ordered by use. */
struct qd_path {
    struct qdi_timer watch_timer;
    uint64_t watch_ns;            /* Derived: the least age at which an attempt calls for a look. */
    struct qdi_list in_flight[2]; /* Other and born urgent attempts, oldest first. */
    struct qdi_period period;
    struct qdi_paths *group;
    qd_port *ports[2];
    uint32_t index;     /* Derived: its place in the group. */
    bool monitored;     /* Derived: a mechanism here must hear of each send and reply. */
    qd_traffic traffic; /* Its `rank` and `blocked` are derived. */
    _Alignas(QDI_LINE) struct qdi_totals done[QDI_OPS];

    struct qdi_load loads[QDI_LOAD_KINDS];
    /* Attempts that may take long without being overdue, oldest first. */
    struct qdi_list long_running;
    struct qdi_list late; /* Attempts that timed out. */
    struct qdi_list held; /* Writes that came back and may still execute. */
    uint32_t held_count;
    struct qdi_timer quiesce_timer;
    bool overdue;

    struct qdi_latency latency;

    qd_health health;
    qd_health_config health_config; /* With the defaults filled in. */
    struct qdi_timer check_timer;
    uint8_t probe;
    uint8_t trial;     /* QDI_WANTED is derived. */
    uint64_t probe_ns; /* When the probe went out. */
    uint64_t trial_ns; /* Since when a trial has been wanted. */
    uint64_t round;    /* The last round of the restore policy. */
    uint64_t probes_passed;

    struct qdi_timer pause_timer;
    uint32_t ramp;     /* Sends allowed while it ramps up, or QD_UNLIMITED. */
    uint32_t pauses;   /* Since the last success. */
    uint32_t refusals; /* Access state replies since the last success. */

    uint8_t access;
    uint8_t activation;
    uint8_t activation_reason;
    uint8_t availability; /* Derived, and kept only to notice a change. */

    struct qdi_ceiling ceiling;
    struct qdi_waiter waiter;
    struct qdi_list port_link[2];
    struct qdi_list retired; /* In the controller's list, once it waits only to be freed. */
    uint32_t number;
    uint16_t bit; /* Stands for it in a request's `tried`. */
    bool closed;  /* It takes no more work. */
    bool removed;
    uint64_t rejected;
    uint64_t timeouts;
    qd_path_config config;
    struct qdi_buckets buckets;
};

static inline qd_path *qdi_path_at(const struct qdi_paths *group, uint32_t index)
{
    return QDI_CONTAINER(group->traffic[index], qd_path, traffic);
}

/* What has succeeded on it, of the operations before `end`. */
static inline struct qdi_totals qdi_path_totals(const qd_path *path, uint32_t end)
{
    struct qdi_totals sum = {0};

    for (uint32_t op = 0; op < end; op++) {
        sum.requests += path->done[op].requests;
        sum.bytes += path->done[op].bytes;
        sum.wait_ns += path->done[op].wait_ns;
        sum.device_ns += path->done[op].device_ns;
    }
    return sum;
}

/* `link` is in the port's list of paths. */
static inline qd_path *qdi_path_on_port(const qd_port *port, struct qdi_list *link)
{
    return QDI_CONTAINER(link - port->side, qd_path, port_link);
}

static inline qd_port *qdi_path_target(const qd_path *path)
{
    return path->ports[QD_PORT_TARGET];
}

static inline uint64_t qdi_path_now(const qd_path *path)
{
    return qdi_now(path->group->base);
}

static inline bool qdi_path_is_silent(const qd_path *path)
{
    return path->health.throttle == QD_THROTTLE_SILENT;
}

static inline uint8_t qdi_path_side(const qd_path *path)
{
    return (uint8_t)path->config.priority_group;
}

/* Whether it is on the best side, or on one that a failback could go to. */
static inline bool qdi_path_is_preferred(const qd_path *path)
{
    return !qdi_path_side(path) || qdi_path_side(path) < path->group->sides.current;
}

/* Has the next tick consider a change of side. */
static inline void qdi_paths_review_sides(struct qdi_paths *group)
{
    if (group->sides.several)
        qdi_timer_hasten(group->base, &group->sides.timer, qdi_now(group->base));
}

#endif
