/** @file
 * Budgets: one window for the devices of many controllers, threads or processes.
 *
 * Any thread may use a budget, and no member ever waits for another. A freestanding build has these
 * functions only with `freestanding_queues`.
 */
#ifndef QDEPTH_BUDGET_H
#define QDEPTH_BUDGET_H

#include <qdepth/base.h>

QD_BEGIN_DECLS

/** One window that devices share. Each device that has joined it is a member. */
typedef struct qd_budget qd_budget;

/** Settings of a budget. */
typedef struct qd_budget_config {
    size_t struct_size; /**< `sizeof(qd_budget_config)`. */
    /**
     * Memory that processes share, each through a budget of its own; by default it is private. It
     * must start as zeroes, be aligned to 8 bytes or for speed to 64, and outlive the budget.
     */
    void *memory;
    size_t memory_bytes;  /**< Its size: at least qd_budget_memory_bytes(). */
    uint32_t max_members; /**< How many may be busy at once, up to 4,096; 256. */
    uint32_t reserved;    /**< Zero. */

    void *user; /**< The first argument of every hook. None may call the library. */
    /**
     * Optional. There is room for the member with this `budget_id` in its routing settings: have
     * its controller's thread call qd_tick(). Any member's thread may call this, and the id comes
     * from the budget's memory, so check it.
     */
    void (*wake)(void *user, uint32_t budget_id);
    void *(*allocate)(void *user, size_t bytes);             /**< As in #qd_hooks. */
    void (*release)(void *user, void *memory, size_t bytes); /**< As in #qd_hooks. */
} qd_budget_config;

/** Says what is wrong with budget settings. */
QD_API const char *qd_budget_check(const qd_budget_config *config);

/**
 * The shared memory that a budget needs; 0 for bad settings. They may be NULL, and their `memory`
 * and `memory_bytes` are ignored.
 */
QD_API size_t qd_budget_memory_bytes(const qd_budget_config *config);

/**
 * Makes a budget, which the caller owns. NULL settings suit the threads of one process.
 * Fails with INVALID, CONFIG or NO_MEMORY, or with CORRUPT if the memory is neither zeroes nor in
 * use by the same version of the library with the same `max_members`.
 */
QD_API int qd_budget_create(const qd_budget_config *config, qd_budget **budget);

/** Frees a budget; NULL is allowed. Fails with BUSY while a device has it. */
QD_API int qd_budget_destroy(qd_budget *budget);

/**
 * Makes a device a member of a budget, or with NULL of none, until it has no path or stream left.
 * The first member's window becomes the budget's, and qd_device_set_window() on any member replaces
 * it for all. One that leaves starts afresh with its controller's window settings. Any of the
 * controller's hooks may call it.
 * Fails with INVALID, NOT_FOUND or NO_MEMORY.
 */
QD_API int qd_device_set_budget(qd_controller *controller, uint32_t device, qd_budget *budget);

QD_END_DECLS

#endif
