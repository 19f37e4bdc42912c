/** @file
 * Queues: the client's side. A virtual port and its virtual submission queues (vSQs).
 *
 * Any number of threads may submit to a port at once, and none takes a lock or waits for another.
 * One thread at a time may reap and sleep. A controller's hooks may call these functions.
 */
#ifndef QDEPTH_VPORT_H
#define QDEPTH_VPORT_H

#include <qdepth/command.h>

QD_BEGIN_DECLS

/** A client's handle on its share of a hub. */
typedef struct qd_vport qd_vport;
/** One vSQ. It stores no commands: it is an id and a count of credits. */
typedef struct qd_queue qd_queue;

/** The most queue groups in a port. */
#define QD_MAX_GROUPS 8

/** A set of vSQs with one depth, for one range of sizes. Equal bounds give an exact size. */
typedef struct qd_queue_group {
    uint64_t min_bytes; /**< The least size. */
    uint64_t max_bytes; /**< The greatest size; 0: any. */
    uint32_t queues;    /**< How many vSQs; 0: the group is unused. */
    uint32_t depth;     /**< Slots in each: commands submitted and not yet reaped. */
    uint32_t server;    /**< The sSQ that they map to at first; 1. */
    uint32_t reserved;  /**< Zero. */
} qd_queue_group;

/** How a command that may be reordered picks a vSQ in its group. */
typedef enum qd_queue_choice {
    QD_CHOOSE_ROUND_ROBIN,  /**< Each in turn. */
    QD_CHOOSE_LEAST_FILLED, /**< The one with most credit. This looks at them all. */
    QD_CHOOSE_RANDOM        /**< Any. */
} qd_queue_choice;

/** Settings of a virtual port. qd_vport_plan() can fill them in. */
typedef struct qd_vport_config {
    uint32_t struct_size; /**< `sizeof(qd_vport_config)`. */
    /** Its slots are at most these thousandths of an sSQ's depth; 0: as many as its groups say. */
    uint32_t share_permille;
    uint32_t choice;     /**< A #qd_queue_choice; round robin. */
    uint32_t reserved;   /**< Zero. */
    uint64_t order_mask; /**< The bits of an offset that belong to a key; none. */
    /** The first that fits a command takes it; one vSQ with the whole share, or 16 slots. */
    qd_queue_group groups[QD_MAX_GROUPS];
} qd_vport_config;

/** What a port was given. */
typedef struct qd_grant {
    uint32_t vport;       /**< Its number, from 1 to the hub's `max_vports`. */
    uint32_t first_queue; /**< The id of its first vSQ. The rest follow, group by group. */
    uint32_t queues;      /**< How many vSQs it has. */
    uint32_t slots;       /**< The sum of their depths. */
    uint32_t reserved[4]; /**< Zero. */
} qd_grant;

/** Says what is wrong with a port's settings, as far as that can be told without its hub. */
QD_API const char *qd_vport_check(const qd_vport_config *config);

/** Says why qd_vport_attach() would refuse this memory: another layout version, say. */
QD_API const char *qd_vport_check_memory(const void *memory, size_t bytes);

/**
 * Takes up port `number` of the hub in `memory`, which may be mapped at any address. This can be
 * done once for each qd_hub_add_vport(). The caller owns the handle; `hooks` may be NULL.
 * Fails with INVALID, CONFIG, NO_MEMORY, CORRUPT (see qd_vport_check_memory()), NOT_FOUND, CLOSED,
 * or BUSY if the port has been taken up.
 */
QD_API int qd_vport_attach(const qd_queue_hooks *hooks, void *memory, size_t bytes, uint32_t number,
                           qd_vport **vport);

/** Frees a handle and its vSQs; NULL is allowed. Commands that were accepted still run. */
QD_API void qd_vport_detach(qd_vport *vport);

/** What a port was given. Valid as long as the handle; NULL for NULL. */
QD_API const qd_grant *qd_vport_grant(const qd_vport *vport);

/**
 * Picks a vSQ, and copies a command into the sSQ that its class or that vSQ maps to. It never
 * waits. Fails with INVALID, with CLOSED once revoked, with NOT_FOUND if no group takes the size,
 * with FULL, or with AGAIN if an ordered command might overtake one in another sSQ. After either
 * of the last two, try again when you have reaped something or been woken.
 */
QD_API int qd_vport_submit(qd_vport *vport, const qd_command *command);

/**
 * Collects up to `max` completions, frees their vSQ credits, and returns how many there were.
 * Fails with INVALID, with CORRUPT after dropping one that names no vSQ of this port, or with
 * CLOSED if the hub has been destroyed and the commands that are still out will never complete.
 */
QD_API int qd_vport_reap(qd_vport *vport, qd_completion *completions, uint32_t max);

/**
 * Asks for the hub's `wake` hook at the next completion. Sleep only if this returns 0.
 * Fails with INVALID, with AGAIN if there is something to reap, or else with CLOSED if the hub has
 * been destroyed.
 */
QD_API int qd_vport_sleep(qd_vport *vport);

/** The vSQ with this id, which the port owns. NULL if it has none such. */
QD_API qd_queue *qd_vport_queue(qd_vport *vport, uint32_t id);

/** As qd_vport_submit(), through this vSQ and no other. */
QD_API int qd_queue_submit(qd_queue *queue, const qd_command *command);

/** How many more commands a vSQ would take just now; 0 for NULL. */
QD_API uint32_t qd_queue_credit(const qd_queue *queue);

QD_END_DECLS

#endif
