/** @file
 * The controller: its hooks, its settings and its clock.
 *
 * One thread at a time may use a controller and all that it owns. Hooks run inside calls on it,
 * never inside one another (`now` and the allocator apart, which must not call the library). What a
 * hook asks for is recorded at once, and any hooks that follow from it run after it returns.
 */
#ifndef QDEPTH_CONTROLLER_H
#define QDEPTH_CONTROLLER_H

#include <qdepth/device.h>
#include <qdepth/event.h>
#include <qdepth/health.h>
#include <qdepth/port.h>

QD_BEGIN_DECLS

/** What the host provides. Only `now`, `submit` and `complete` are required. */
typedef struct qd_hooks {
    size_t struct_size; /**< `sizeof(qd_hooks)`. */
    void *user;         /**< The first argument of every hook. */

    /** The time in nanoseconds. It should be monotonic, but steps do no harm. */
    uint64_t (*now)(void *user);
    /**
     * Send an attempt, and return it with qd_complete(), now or later. If it cannot be sent,
     * return it with the outcome that fits. `io` is valid until it is returned or fenced.
     */
    void (*submit)(void *user, qd_path *path, qd_tag tag, const qd_io *io);
    /** A request is finished, and none of its attempts is out. `io` is valid during the call. */
    void (*complete)(void *user, const qd_io *io, qd_result result);

    /** An attempt timed out, or its request was cancelled or expired. Hasten its return. */
    void (*abort)(void *user, qd_path *path, qd_tag tag, const qd_io *io);
    /**
     * Test a path with a harmless command, and answer with qd_path_probe_done(). No other probe
     * comes until then or a fence: if it outlasts `check_timeout_ns`, trials take over.
     */
    void (*probe)(void *user, qd_path *path);
    /** Move the device to this path's side, and answer with qd_path_activate_done(). */
    void (*activate)(void *user, qd_path *path);
    /** A limit or a path's state changed. */
    void (*event)(void *user, const qd_event *event);

    /** Memory aligned for any type, or NULL; `malloc`. Called only when objects are created. */
    void *(*allocate)(void *user, size_t bytes);
    /** Takes back what `allocate` gave; `free`. Give both or neither. */
    void (*release)(void *user, void *memory, size_t bytes);
} qd_hooks;

/** Settings of a controller, and the defaults for what it owns. */
typedef struct qd_controller_config {
    uint32_t struct_size;  /**< `sizeof(qd_controller_config)`. */
    uint32_t max_requests; /**< Requests waiting and in flight, at 128 bytes each; 4,096. */
    uint64_t timeout_ns;   /**< When an attempt is reported as late; 30 s. May be #QD_FOREVER. */
    /** How long a write that may still execute is held; 30 s. Or #QD_NO_WAIT, #QD_FOREVER. */
    uint64_t quiesce_ns;
    uint64_t retry_ns; /**< Retry for this long after a request's first failure; no limit. */
    /** Up to 200, #QD_NONE, or #QD_UNLIMITED; 5, or unlimited if `retry_ns` is set. */
    uint32_t max_retries;
    uint32_t reserved;         /**< Zero. */
    qd_window_config window;   /**< For each device. */
    qd_routing_config routing; /**< For each device. */
    qd_health_config health;   /**< For each path. */
    qd_port_config port;       /**< For each port. */
    /**
     * Slots beyond `max_requests`, for devices and urgent streams that hold few when those run
     * out; 1,024, or #QD_NONE if `max_requests` is set.
     */
    uint32_t spare_requests;
    uint32_t reserved2; /**< Zero. */
} qd_controller_config;

/** Says what is wrong with hooks or controller settings. */
QD_API const char *qd_controller_check(const qd_hooks *hooks, const qd_controller_config *config);

/**
 * Makes a controller, which the caller owns. NULL settings are the defaults.
 * Fails with INVALID, CONFIG or NO_MEMORY.
 */
QD_API int qd_controller_create(const qd_hooks *hooks, const qd_controller_config *config,
                                qd_controller **controller);

/**
 * Refuses new requests, and ends the others with #QD_IO_SHUTDOWN in the way of qd_cancel(). Go on
 * returning attempts and calling qd_tick(). Any hook may call it. Fails with INVALID.
 */
QD_API int qd_controller_shutdown(qd_controller *controller);

/**
 * Shuts down and frees a controller with all that it owns; NULL is allowed. Probes and
 * activations that are out must not be answered. Fails with BUSY, and changes nothing, inside a
 * hook or while an attempt is out or a write is held: return or fence them first.
 */
QD_API int qd_controller_destroy(qd_controller *controller);

/**
 * Runs what is due. Call it before each sleep, after returning the attempts that have come back.
 * Returns when to call it next, on the host's clock, or #QD_NEVER. A time already past means call
 * again; that is also the answer inside a hook. It is given once when there is room again after
 * qd_submit() failed with FULL, so that the host's loop comes round to what was refused.
 */
QD_API uint64_t qd_tick(qd_controller *controller);

/**
 * Reads the clock once for all calls up to the next qd_tick() or qd_batch_end(), and puts off
 * sending until then. Fails with INVALID, or with BUSY inside a hook.
 */
QD_API int qd_batch_begin(qd_controller *controller);

/** Ends a batch, and sends what it put off. Fails with INVALID, or with BUSY inside a hook. */
QD_API int qd_batch_end(qd_controller *controller);

QD_END_DECLS

#endif
