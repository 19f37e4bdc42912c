/*
 * A controller in a hostile world that one seed decides. The world keeps its own account of every
 * request, attempt and disk block, and ends the program when the controller breaks a promise.
 */
#ifndef CHAOS_WORLD_H
#define CHAOS_WORLD_H

#include <qdepth/qdepth.h>

#include "model/loop.h"

#define DEVICES 3
#define STREAMS 12
#define PATHS 20
#define CAPS 2
#define SIDES 4
#define SHARED_PORTS 3
#define PORTS (SHARED_PORTS + PATHS)
#define JOBS 600
#define OLD_NAMES 64
#define MAX_BYTES (UINT64_C(1) << 21)

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

struct block {
    uint64_t version;
    uint64_t expected;   /* What the application has been led to believe. */
    uint64_t late_write; /* A write that was given up and has yet to land, or 0. */
    uint64_t late_write_ns;
};

/* A value, as the event hook last told of it. */
struct told {
    uint64_t value;
    bool known;
};

/* A rate cap, seen from outside. */
struct meter {
    double paid_until_ns;
    double most_units; /* That one send has had. */
    bool started;
};

/* A shared cap. Its meters are for the total, reads and writes, in requests and in bytes. */
struct cap {
    qd_cap_config config;
    struct meter sends[3], bytes[3];
    bool exists;
};

struct stream {
    qd_stream *handle;
    qd_stream_config config;
    struct block block; /* All requests of an ordered stream share this one. */
    struct meter sends, bytes;
    struct told target_missed;
    bool cap_changed;   /* Since its last send, which may have been paid for before that. */
    uint64_t last_sent; /* A serial number. */
    uint64_t succeeded, failed;
    uint32_t live, out;
    bool ordered, removed;
};

/* How a path treats what it is sent. */
enum behaviour {
    WELL,
    SLOW,
    SILENT,
    DOWN,
    DECEITFUL, /* Probes pass, but I/O fails. */
    STUBBORN,  /* It asks for a retry of everything. */
    BUSY,
    FULL,
    ERRATIC,
    BEHAVIOURS
};

/* A probe or an activation. */
struct admin_command {
    struct model_timer timer;
    bool out;
};

struct port {
    uint32_t out;
    uint32_t capacity;   /* What the target can hold; 0: anything. */
    uint32_t depth;      /* What its last settings let through. */
    bool fixed;          /* They were of a fixed window. */
    uint64_t serving_ns; /* When it first served in the calm, or 0. */
    bool retuned;
};

struct tally {
    uint32_t requests;
    uint64_t bytes;
};

struct path {
    struct world *world;
    qd_path *handle;
    qd_path_config config;
    struct port *port;
    struct admin_command probe, activation;
    qd_link_counters counters[2];
    struct told health, throttle, access, ceiling, path_ceiling;
    const struct job *trial; /* The attempt, if any, that went in spite of the traffic limits. */
    uint32_t level_out[QD_LEVELS];
    struct tally slow, urgent; /* Flushes and discards that are out; and the born urgent rest. */
    struct tally done[QD_OP_DISCARD + 1];
    enum behaviour behaviour;
    uint32_t out, max_in_flight;
    uint32_t capacity; /* What the target can hold from this path; 0: anything. */
    bool disabled, closed;
};

struct device {
    struct told limit, limit_bytes, goal_missed, no_path;
    uint32_t owner; /* The side that serves. */
    uint32_t depth; /* What its last window settings let through. */
    bool fixed;     /* They were of a fixed window. */
    bool member;    /* Of the world's budget. */
};

/* A request, and its attempt if one is out. */
struct job {
    struct world *world;
    struct job *next_free;
    struct stream *stream; /* NULL while it is free. */
    struct path *path;     /* Of the last attempt. */
    struct block *block;
    struct block own_block;
    struct tally *tally; /* The one that counts its attempt, or NULL. */
    struct model_timer timer;
    qd_io io;
    const qd_io *lent; /* What the submit hook was given. */
    qd_id id;          /* 0 if it came through a hub. */
    qd_tag tag;        /* 0 unless an attempt is out. */
    qd_result reply;   /* The last. */
    uint64_t serial, version_read;
    uint64_t arrived_ns, stamped_ns; /* Before and after qd_submit(), which reads the clock. */
    uint64_t sent_ns, unsafe_until_ns;
    uint32_t attempts, retries;
    uint32_t level; /* Of the attempt; 0 if the world cannot tell. */
    bool cancelled, aborted, may_have_run, poisoned, spare;
};

/* The chances, in thousandths, that make one seed unlike another. */
struct climate {
    uint32_t inline_reply, stray_fault, refill, meddle, meddle_in_hook, batch, deadline, late_tick;
    uint32_t meddling; /* A bit for each kind that happens at all. */
    bool plain;        /* Its devices are mostly on the fast paths, and often leave and return. */
};

struct world {
    uint64_t seed, random;
    struct model_loop *loop;
    qd_controller *controller;
    qd_budget *budget;
    struct queues *queues;
    qd_hooks hooks;
    qd_controller_config config;
    struct climate climate;
    uint64_t latency_ns; /* Of a path that is well. */
    bool trace, calm, shut_down;

    uint64_t offset_ns, grain_ns, creep_ns; /* How the host's clock differs from the loop's. */
    uint64_t host_ns;                       /* Its last reading. */
    uint64_t seen_ns;                       /* The sum of its steps forward. */
    struct model_timer wake, pulse;

    bool in_hook, creating, poking, events_lost;
    size_t allocated_bytes;
    uint64_t least_path_wait_ns;
    bool endless_path_wait;

    uint64_t quota; /* Requests that may still be made. */
    uint64_t accepted, finished, finished_at_pulse, succeeded;
    uint32_t live, out;
    uint32_t spares; /* Live requests that came when the controller was full. */
    struct job *free_jobs;
    qd_tag old_tags[OLD_NAMES];
    qd_id old_ids[OLD_NAMES];

    uint32_t device_count, path_count, stream_count, side_count;
    struct device devices[DEVICES];
    struct port ports[PORTS];
    struct path paths[PATHS];
    struct stream streams[STREAMS];
    struct cap caps[CAPS + 1]; /* By number. */
    struct job jobs[JOBS];
};

static inline bool is_slow(const struct job *job)
{
    return job->io.op == QD_OP_FLUSH || job->io.op == QD_OP_DISCARD;
}

static inline bool changes_disk(const struct job *job)
{
    return job->io.op != QD_OP_READ && job->io.op != QD_OP_FLUSH;
}

static inline uint32_t side_of(const struct path *path)
{
    return path->config.priority_group ? path->config.priority_group : path->config.access;
}

static inline bool controller_is_full(const struct world *world)
{
    return world->config.max_requests && world->live - world->spares == world->config.max_requests;
}

/* world.c: chance, the clock, the hooks and the event loop. */
struct world *world_create(uint64_t seed, bool trace);
void world_destroy(struct world *world);
/* Fires the next timer and lets the controller settle. Returns false if no timer is set. */
bool world_step(struct world *world);
void world_settle(struct world *world);
void world_after(struct world *world, struct model_timer *timer, uint64_t delay_ns);
_Noreturn void world_fail(const struct world *world, const char *promise, const char *file,
                          int line);
/* Prints a line of the trace, if one was asked for. */
void world_note(const struct world *world, const char *what, uint64_t subject, uint64_t value);

#define REQUIRE(world, condition, promise)                                                         \
    ((condition) ? (void)0 : world_fail((world), (promise), __FILE__, __LINE__))

uint32_t below(struct world *world, uint32_t bound);
bool chance(struct world *world, uint32_t permille);
/* For what takes a device off the fast paths, which is rarer in a plain world. */
bool chance_unless_plain(struct world *world, uint32_t permille);
/* Evenly over the orders of magnitude. `low` is not 0. */
uint64_t spread(struct world *world, uint64_t low, uint64_t high);

/* settings.c: random settings, and the depth that each lets through when all is well. */
qd_controller_config random_controller(struct world *world);
qd_window_config random_window(struct world *world);
qd_routing_config random_routing(struct world *world);
qd_health_config random_health(struct world *world);
qd_port_config random_port(struct world *world);
qd_traffic_config random_traffic(struct world *world);
qd_stream_config random_stream(struct world *world, uint32_t device);
qd_cap_config random_cap(struct world *world);
uint32_t window_depth(const struct world *world, const qd_window_config *config);
uint32_t port_depth(const qd_port_config *config);

/* application.c: requests. */
qd_io random_io(struct world *world);
/* The error that a submission to this stream must get, or 0. */
int application_refusal(const struct world *world, const struct stream *stream);
bool application_submit(struct world *world, struct stream *stream);
/* Opens the account of a request that a hub is about to submit. */
struct job *application_adopt(struct world *world, struct stream *stream, const qd_entry *entry);
struct job *job_of(const struct world *world, const qd_io *io);
void application_cancel(struct world *world, struct job *job);
void application_complete(struct world *world, const qd_io *io, qd_result result);

/* consumer.c: the hubs, of which half of the worlds have none. */
void hubs_create(struct world *world);
/* For when they are no longer busy. */
void hubs_destroy(struct world *world);
/* May give a client some commands to submit. Returns false if it did not take them on. */
bool hubs_offer(struct world *world, uint64_t commands);
void hubs_revoke_one(struct world *world);
void hubs_feed(struct world *world);
/* For when qd_tick() allows sleep. Returns true if every hub does too. */
bool hubs_sleep(struct world *world);
bool hubs_are_busy(const struct world *world);
struct job *hubs_job(const struct world *world, const qd_entry *entry);
void hubs_complete(const struct world *world, const qd_entry *entry, qd_result result);

/* target.c: the far end of the paths, and the disks. */
void target_receive(struct job *job);
void target_reply(void *user);
void target_abort(struct job *job);
void target_probe(struct path *path);
void target_activate(struct path *path);
void target_fence(struct path *path);
/* Answers or fences all that the path has lost. */
void target_heal(struct path *path);
uint64_t block_read(const struct world *world, struct block *block);

/* meddle.c: what operators, clocks and accidents do. */
void add_path(struct world *world, struct path *path, uint32_t device);
void add_stream(struct world *world, struct stream *stream, const qd_stream_config *config);
void remove_path(struct world *world, struct path *path);
void remove_stream(struct world *world, struct stream *stream);
void change_cap(struct world *world);
void set_budget(struct world *world, uint32_t device, bool member);
void note_routing(struct world *world, const qd_routing_config *config);
void meddle(struct world *world);
/* Changes the settings that decide whether a device is plain. */
void meddle_with_routes(struct world *world);

/* promises.c: what must hold as a request is sent, and as it ends. */
void check_send(struct job *job, struct path *path);
void check_ending(const struct job *job, const qd_result *result);

/* audit.c: the controller's account against the world's. */
qd_stream_stats stream_stats(const struct world *world, const struct stream *stream);
qd_path_stats path_stats(const struct path *path);
/* All zero if there is no such device. */
qd_device_stats device_stats(const struct world *world, uint32_t device);
void check_event(struct world *world, const qd_event *event);
/* At any time, inside a hook too. */
void check_snapshot(struct world *world);
/* These three are for when qd_tick() has no more to do; the second, for when it named no time. */
void check_counts(const struct world *world);
void check_wake_up(const struct world *world);
void check_nothing_missed(struct world *world);

/* story.c: one seed from start to end. Returns the number of requests. */
uint64_t story_run(uint64_t seed, bool trace);

#endif
