/* The controller's objects. In each, what every request touches comes first. */
#ifndef QDI_CORE_STATE_H
#define QDI_CORE_STATE_H

#include <qdepth/controller.h>
#include <qdepth/path.h>
#include <qdepth/request.h>
#include <qdepth/stats.h>
#include <qdepth/stream.h>

#include "policy/traffic.h"
#include "policy/window.h"
#include "util/heap.h"
#include "util/math.h"

struct qdi_timer {
    struct qdi_heap_node node; /* Its key is QD_NEVER while it is not set. */
    void (*fire)(struct qdi_timer *timer);
    /* If this points at 0, the timer has nothing to do and is dropped without waking the host. */
    const uint32_t *work;
};

/* A device or port, found by its number and freed with its last user. */
struct qdi_shared {
    struct qdi_list link;
    uint64_t key;
    uint32_t users;
};

enum qdi_request_state {
    QDI_FREE,
    QDI_WAITING, /* In its stream's queue. */
    QDI_FLYING,  /* In one of its path's lists of attempts. */
    QDI_HELD,    /* Returned, but it may still execute. */
    QDI_DONE     /* Waiting for the complete hook. */
};

/* Any of these takes a request off the fast path. */
enum qdi_request_flag {
    QDI_TIMED = 1 << 0,     /* It is in the deadline heap. */
    QDI_RETRIED = 1 << 1,   /* An attempt has come back. */
    QDI_FAULTED = 1 << 2,   /* One came back with an error, at `first_fault`. */
    QDI_AMBIGUOUS = 1 << 3, /* Its error may be a bad block, so each path gets one try. */
    QDI_PINNED = 1 << 4,    /* Retry on the same path. */
    QDI_ENDING = 1 << 5,    /* When it is back, finish it with `outcome`. */
    /* The rest concern the current attempt. */
    QDI_TRIAL = 1 << 6, /* It tests its path. */
    QDI_STUCK =
        1 << 7, /* It is an outlier, or its path went silent: it says nothing of the device. */
    QDI_LATE = 1 << 8,     /* It timed out. */
    QDI_ABORT = 1 << 9,    /* The abort hook is due. */
    QDI_ABORTED = 1 << 10, /* The abort hook has been called. */
    QDI_YIELDED = 1 << 11, /* Other traffic has paused for it. */
    QDI_SLOW = 1 << 12     /* It may take long without being overdue. */
};

#define QDI_ATTEMPT_FLAGS                                                                          \
    (QDI_TRIAL | QDI_STUCK | QDI_LATE | QDI_ABORT | QDI_ABORTED | QDI_YIELDED | QDI_SLOW)

struct qdi_request {
    struct qdi_list link;
    qd_stream *stream;
    qd_path *path; /* Of the last attempt. NULL once that path is gone. */
    union {
        uint64_t arrived_ns;
        uint64_t retry_delay_ns; /* Once done. */
    };
    union {
        uint64_t sent_ns;        /* While held, when it came back. */
        uint64_t residual_bytes; /* Once done. */
    };
    uint32_t generation; /* The top half of its tag. */
    union {
        uint32_t epochs;       /* While flying: 16 bits for each qd_cause. */
        int32_t native_status; /* Otherwise. */
    };
    uint32_t id; /* The top half of its qd_id. */
    uint16_t flags;
    uint8_t state;
    uint8_t level; /* Of the current attempt; QDI_BORN if its stream is urgent. */
    qd_io io;
    uint32_t heap_index;  /* Where it is in the deadline heap. */
    uint32_t heap_entry;  /* The heap's array runs through the slots, to need no more memory. */
    uint32_t first_fault; /* In units of 2^20 ns. */
    uint16_t tried;       /* The `bit` of each path that failed it. */
    union {
        uint8_t retries;
        uint8_t result_flags; /* Once done. */
    };
    uint8_t outcome;
};

#define QDI_BORN (QD_URGENT + 1)

/* Flushes and discards are slow by nature, and are kept out of the window. */
static inline bool qdi_op_is_slow(uint32_t op)
{
    return op >= QD_OP_FLUSH;
}

static inline uint64_t qdi_window_bytes(const struct qdi_request *request)
{
    return qdi_op_is_slow(request->io.op) ? 0 : request->io.bytes;
}

/* The qd_urgency that path limits see in a level which may be QDI_BORN. */
static inline uint32_t qdi_level(uint8_t level)
{
    return level == QDI_BORN ? QD_URGENT : level;
}

/* A qd_successes in two parts, so that the totals can lie among other hot fields. */
struct qdi_totals {
    uint64_t requests;
    uint64_t bytes;
    uint64_t wait_ns;
    uint64_t device_ns;
};

struct qdi_buckets {
    uint64_t wait[QD_HISTOGRAM_BUCKETS];
    uint64_t device[QD_HISTOGRAM_BUCKETS];
};

struct qd_stream {
    struct qdi_heap_node turn; /* Its place in a lane. */
    struct qdi_list queue;     /* Waiting requests; retried ones first. */
    struct qdi_device *device;
    qd_controller *controller;
    uint64_t virtual_time;
    uint64_t last_cost;
    uint32_t share_rate;
    uint32_t waiting;
    uint32_t waiting_slow; /* Flushes and discards among those. */
    uint32_t in_flight;
    uint32_t max_in_flight;
    uint8_t lane;
    uint8_t level; /* Of the request at its head, or QDI_BORN. */
    bool plain;    /* No target, rate cap or path limit bears on it. */
    bool closed;   /* It refuses requests. */
    bool removed;
    struct qdi_totals done;

    qd_stream_config config;
    qd_pacer floor;
    qd_pacer iops_cap;
    qd_pacer byte_cap;
    struct qdi_timer timer;
    struct qdi_list sibling;
    struct qdi_list parked;
    struct qdi_list grave;
    struct qdi_list *last_retried; /* The queue itself if there is none. */
    uint64_t stranded_ns;          /* Since when it has had no path, or 0. */
    uint64_t stranded_after;       /* `done.requests` at that time. */
    uint64_t failed;
    uint64_t requeued;
    struct qdi_buckets buckets;
};

/* Streams whose first requests could use the same paths, so that one answer serves for all. */
struct qdi_lane {
    struct qdi_heap streams;
    uint64_t shift; /* Added to their keys to give virtual times. */
};

/* The first lane of each tier. A tier has one lane, or one for each level and operation. */
enum {
    QDI_FAIR = 0,
    QDI_BORN_URGENT = QDI_FAIR + 3 * QDI_OPS,
    QDI_DUE = QDI_BORN_URGENT + QDI_OPS,
    QDI_LANES = QDI_DUE + 4 * QDI_OPS
};

/* Which side of an active/passive device is in use. */
struct qdi_sides {
    struct qdi_timer timer;
    qd_path *activating;
    uint64_t next_ns;     /* When the activation times out, or else when another may start. */
    uint64_t failback_ns; /* When a delayed failback is due, or 0. */
    uint32_t turn;
    bool two;       /* Some path has been passive. */
    bool away;      /* The side in use is not the preferred one. */
    bool left_dead; /* It left the preferred side because that was wholly dead. */
};

/* A device with more paths than this does without the fast path for sending. */
#define QDI_BIDS 8

struct qdi_device {
    struct qdi_list ready; /* In the controller's list while it may be able to send. */
    qd_controller *controller;
    qd_traffic **paths; /* Each is a member of a qd_path. */
    uint64_t busy_lanes;
    uint64_t open_lanes;
    uint64_t bytes; /* These two count what occupies the window. */
    uint32_t in_flight;
    uint32_t depth;           /* `in_flight` when it last stopped sending. */
    uint64_t virtual_time[2]; /* Of the fair and the born urgent tier. */
    uint64_t finish_time[2];  /* The latest virtual time of any stream in each. */
    uint32_t waiting;
    uint32_t waiting_slow;
    uint32_t path_count;
    uint32_t open_paths; /* Those that could take any request. */
    uint32_t turn;
    uint32_t until_review;
    uint32_t trials;     /* Paths that want one. */
    uint32_t overdue;    /* Paths that hold an overdue request. */
    uint8_t passed_fair; /* Urgent sends since the fair tier last had one. */
    uint8_t passed_due;
    uint8_t selection;
    bool held_back;
    bool limited; /* Some path has traffic limits. */
    bool stranded;
    uint64_t bids[QDI_BIDS]; /* Copies, so that choosing a path need not touch each of them. */
    qd_traffic *first_paths[QDI_BIDS]; /* Where `paths` points until there are more. */

    struct qdi_shared shared;
    struct qdi_list streams;
    struct qdi_list parked[2]; /* Streams that wait for the limit on flushes, and on discards. */
    qd_routing_config routing;
    uint64_t told_bytes; /* The window, as the host last heard of it. */
    uint32_t told_limit;
    uint32_t told_missed;
    uint32_t number;
    uint32_t path_capacity;
    uint32_t paths_made;
    uint32_t trial_turn;
    uint32_t review_period;
    struct qdi_timer spacing_timer;
    uint64_t spacing_due_ns;  /* When that timer was set for, */
    uint64_t spacing_late_ns; /* and how late it last fired. */
    struct qdi_timer stranded_timer;
    struct qdi_timer yield_timer;
    struct qdi_request *yielding_to;
    uint64_t next_yield_ns;
    struct qdi_sides sides;

    /* Large members come last: small offsets make shorter instructions. */
    struct qdi_window window;
    struct qdi_lane lanes[QDI_LANES];
};

/* A path's recent latency. The arrays hold other and born urgent requests apart. */
struct qdi_pace {
    uint32_t streak; /* Reviews in a row that found it slow; once it is, fast replies in a row. */
    uint64_t mean_ns;
    uint64_t peak_ns[2];
    uint64_t reviewed_requests; /* Its successes up to the last review. */
    uint64_t reviewed_bytes;
    uint64_t reviewed_ns;
    uint64_t period_mean_ns; /* From the last review; 0 if it had no samples. */
    uint64_t period_size;
    uint64_t slow_op_ns;   /* The recent peak of flushes and discards. */
    uint64_t retest_ns;    /* A slow path gets a trial at this time, */
    uint32_t until_retest; /* or after this many more successes on its device. */

    /* These come last, to adjoin the hot fields of the path. */
    uint64_t period_peak_ns[2];
    uint64_t slow_ns;  /* A sample above this counts in `slow_run`. */
    uint64_t heard_ns; /* The last success, or release from a throttle. */
    uint64_t watch_ns; /* The least age at which an attempt calls for a look. */
    uint32_t slow_run;
    uint32_t last_op;
};

/* Attempts of one kind that are out on a path. */
struct qdi_load {
    uint64_t bytes;
    uint32_t requests;
};

/* The life of a probe, trial or activation. */
enum qdi_errand {
    QDI_IDLE,
    QDI_WANTED,
    QDI_OUT,
    QDI_OVERDUE
};

/* What a waiting request can hope for from a path. */
enum qdi_prospect {
    QDI_SERVING,
    QDI_UNSURE,
    QDI_HOPELESS
};

struct qd_path {
    struct qdi_pace pace;
    struct qdi_list flying[2]; /* Other and born urgent attempts, oldest first. */
    qd_port *ports[2];
    struct qdi_device *device;
    struct qdi_totals done;
    struct qdi_timer watch_timer;
    bool wary;   /* Sends and replies need more than the fast path does. */
    bool silent; /* Its attempts are not counted in the window. */
    bool overdue;
    uint8_t bid_index;
    qd_traffic traffic;

    qd_health_config health_config; /* With the defaults filled in. */
    qd_health health;
    struct qdi_list slow;   /* Attempts that may take long without being overdue, oldest first. */
    struct qdi_list late;   /* Attempts that timed out. */
    struct qdi_load urgent; /* Urgent, and neither flushes nor discards. */
    struct qdi_load slow_ops[2]; /* Flushes, and discards. */
    struct qdi_list held;
    struct qdi_list port_link[2];
    struct qdi_list waiter; /* In line for its target port, or for being freed. */
    struct qdi_timer check_timer;
    struct qdi_timer pause_timer;
    struct qdi_timer quiesce_timer;
    uint64_t probe_ns;
    uint64_t trial_ns; /* Since when a trial has been wanted. */
    uint64_t round;    /* The last round of the restore policy. */
    uint64_t probes_passed;
    uint64_t rejected;
    uint64_t timeouts;
    uint32_t held_count;
    uint32_t quota;    /* Sends allowed while it ramps up, or QD_UNLIMITED. */
    uint32_t pauses;   /* Since the last success. */
    uint32_t refusals; /* Access state replies since the last success. */
    uint16_t bit;
    uint8_t rank;
    uint8_t prospect;
    bool open; /* It is serving, and its settings keep no request off it. */
    uint8_t port_blocked;
    uint8_t access;
    uint8_t probe;
    uint8_t trial;
    uint8_t activation;
    uint8_t activation_reason;
    bool retest; /* Its latency should be tried. */
    bool closed; /* It takes no more work. */
    bool removed;
    qd_path_config config;
    struct qdi_buckets buckets;
};

struct qd_port {
    uint32_t in_flight;
    uint32_t urgent_in_flight;
    uint32_t epochs;
    bool wary; /* Sends and replies need more than the fast path does. */

    bool sent; /* Since the last event. */
    bool throttled;
    uint8_t side;
    qd_controller *controller;
    struct qdi_shared shared;
    struct qdi_list paths;
    struct qdi_list waiters; /* Paths that want a slot. */
    struct qdi_list open;    /* In the controller's list while it may have one for them. */
    qd_path *woken;
    uint32_t allowed;
    uint32_t pauses;
    uint32_t queue_jumps;
    uint32_t latency_samples;
    uint64_t latency_sum_ns;
    uint64_t round_trip_ns;
    uint64_t paced_ns;  /* The longest round trip by which a running period may have been set. */
    uint64_t urgent_ns; /* When a request born urgent last wanted it. */
    uint64_t heard_ns;
    uint64_t past_successes; /* Of paths that are gone. */
    qd_detector detectors[2];
    qd_ceiling ceilings[2];
    struct qdi_timer recovery_timer;
    struct qdi_timer pause_timer;
    struct qdi_timer silence_timer;
    qd_port_config config;
    qd_link link;
};

#define QDI_BUCKETS 64
#define QDI_EVENTS 128

struct qd_controller {
    uint64_t now_ns;  /* Never goes back. */
    uint64_t host_ns; /* The host's clock at `now_ns`. */
    struct qdi_request *slots;
    struct qdi_list *free_slots;
    struct qdi_list ready;
    uint32_t max_requests;
    bool running; /* A call is running hooks. */
    bool batching;
    bool chores; /* There may be something in the lists below. */
    bool closed;
    bool refused; /* A request found no slot, and the host has yet to hear that there is one. */
    qd_hooks hooks;

    struct qdi_list done;
    struct qdi_list open_ports;
    struct qdi_list dead_streams;
    struct qdi_list dead_paths;
    qd_event *events; /* A ring, if there is an event hook. */
    uint32_t first_event;
    uint32_t event_count;
    uint64_t lost_events;

    struct qdi_heap timers;
    struct qdi_timer deadline_timer;
    uint32_t deadline_count;
    void *slot_memory;
    qd_controller_config config; /* With the defaults filled in. */
    struct qdi_list devices[QDI_BUCKETS];
    struct qdi_list ports[QDI_BUCKETS];
};

static inline struct qdi_request *qdi_request_of(struct qdi_list *link)
{
    return (struct qdi_request *)(void *)link;
}

static inline qd_path *qdi_path_at(const struct qdi_device *device, uint32_t index)
{
    return QDI_CONTAINER(device->paths[index], qd_path, traffic);
}

/* Call it after any change to a path's load, slowness, rank or block. */
QDI_HOT void qdi_path_bid(qd_path *path)
{
    if (QDI_FAST_PATHS)
        path->device->bids[path->bid_index] = qdi_traffic_plain_bid(&path->traffic);
}

/* For a flush, a discard or an urgent request. */
static inline struct qdi_load *qdi_load_of(qd_path *path, const struct qdi_request *request)
{
    uint32_t op = request->io.op;

    return qdi_op_is_slow(op) ? &path->slow_ops[op - QD_OP_FLUSH] : &path->urgent;
}

static inline qd_controller *qdi_controller_of(const qd_path *path)
{
    return path->device->controller;
}

static inline uint64_t qdi_now(const qd_path *path)
{
    return qdi_controller_of(path)->now_ns;
}

#endif
