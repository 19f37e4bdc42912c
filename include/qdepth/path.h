/** @file
 * Paths: the routes to a device.
 *
 * Any hook may call these functions.
 */
#ifndef QDEPTH_PATH_H
#define QDEPTH_PATH_H

#include <qdepth/health.h>
#include <qdepth/traffic.h>

QD_BEGIN_DECLS

/** Whether the target serves I/O on a path. */
typedef enum qd_access {
    QD_ACCESS_ACTIVE, /**< It does. */
    QD_ACCESS_PASSIVE /**< Only once activated, after the last active path is lost. */
} qd_access;

/** Settings of a path. */
typedef struct qd_path_config {
    uint32_t struct_size;      /**< `sizeof(qd_path_config)`. */
    uint32_t device;           /**< The device that it leads to; 0. */
    uint32_t initiator_port;   /**< Paths with the same number share the port; 0: its own. */
    uint32_t target_port;      /**< Likewise. The two kinds are numbered apart. */
    uint32_t id;               /**< For the rules that choose by id; the order of creation. */
    uint32_t access;           /**< A #qd_access. Paths created active are the preferred side. */
    void *user;                /**< For the host: see qd_path_user(). */
    uintptr_t reserved;        /**< Zero. */
    qd_traffic_config traffic; /**< Limits for each level; none. */
    qd_health_config health;   /**< Each field left 0 is the controller's. */
    /**
     * Its side, up to 255: the lower, the more it is preferred. One side is active at a time, and
     * at first that is 0. By default it is 0, or 1 if `access` is passive.
     */
    uint32_t priority_group;
    uint32_t reserved2; /**< Zero. */
} qd_path_config;

/** Says what is wrong with path settings. */
QD_API const char *qd_path_check(const qd_path_config *config);

/**
 * Adds a path, which the controller owns. NULL settings are the defaults. `*path` is written
 * before any hook runs. Fails with INVALID, CONFIG, CLOSED or NO_MEMORY.
 */
QD_API int qd_path_create(qd_controller *controller, const qd_path_config *config, qd_path **path);

/**
 * Replaces a path's `id`, `user`, `traffic` and `health`. Fails with CONFIG, with CLOSED, or with
 * INVALID, as when the settings name another device, port or side.
 */
QD_API int qd_path_configure(qd_path *path, const qd_path_config *config);

/**
 * Removes a path. It takes no more work from the first call on. The call fails with BUSY while
 * the path has an attempt, held write, probe or activation: return or fence them and call again.
 * After success the pointer is invalid, and no event names it. The call runs no hook: what follows
 * from it waits for qd_tick(). Also fails with INVALID.
 */
QD_API int qd_path_destroy(qd_path *path);

/** The `user` of a path's settings; NULL for NULL. */
QD_API void *qd_path_user(const qd_path *path);

/**
 * Declares that nothing sent on this path so far can still execute or touch its buffer: the
 * session was reset, say. Its attempts count as path errors and their tags go stale, its held
 * writes are released, and its probe and activation are forgotten, to be asked for again if still
 * needed. Fails with INVALID.
 */
QD_API int qd_path_fence(qd_path *path);

/**
 * Reports a fault that no attempt showed, such as an idle connection closing. The path is doubtful
 * until a check decides. Fails with INVALID or CLOSED.
 */
QD_API int qd_path_report_error(qd_path *path);

/** Turns a path off or on, for an operator. Attempts run on. Fails with INVALID or CLOSED. */
QD_API int qd_path_set_enabled(qd_path *path, bool enabled);

/**
 * Answers the probe hook. #QD_IO_PATH_ERROR fails the check; a reply that asks for another try
 * repeats it; any other passes. Fails with INVALID, or with STALE if no probe is out.
 */
QD_API int qd_path_probe_done(qd_path *path, qd_result result);

/** Records a path's access state, as the target reports it. Fails with INVALID. */
QD_API int qd_path_set_access(qd_path *path, qd_access access);

/**
 * Moves the device to this path's side, through the activate hook if there is one: a manual
 * failover or failback. Fails with INVALID, with CLOSED, or with BUSY during an activation.
 */
QD_API int qd_path_activate(qd_path *path);

/**
 * Answers the activate hook. #QD_IO_OK makes this path's side active and all others passive.
 * Fails with INVALID, or with STALE if no activation is out.
 */
QD_API int qd_path_activate_done(qd_path *path, qd_result result);

QD_END_DECLS

#endif
