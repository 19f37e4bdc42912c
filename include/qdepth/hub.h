/** @file
 * Queues: the consumer's side. A hub gathers the commands of many threads or processes in a few
 * server queues (sSQs), and hands them to one thread.
 *
 * One thread at a time may use a hub. A controller's hooks may call these functions. Whatever a
 * client writes into the shared memory, the hub stays within bounds and every call returns.
 */
#ifndef QDEPTH_HUB_H
#define QDEPTH_HUB_H

#include <qdepth/vport.h>

QD_BEGIN_DECLS

/** The sSQs, their arbiter, and the maps that lead to them. */
typedef struct qd_hub qd_hub;

/** The most sSQs in a hub. They are numbered from 1. */
#define QD_MAX_SERVERS 32

/** How the arbiter picks an sSQ. */
typedef enum qd_arbitration {
    QD_ARBITRATE_WEIGHTED, /**< Each in turn, for as many commands as its weight. */
    QD_ARBITRATE_STRICT    /**< The lowest-numbered one that is not empty. */
} qd_arbitration;

/** Settings of a hub. */
typedef struct qd_hub_config {
    uint32_t struct_size; /**< `sizeof(qd_hub_config)`. */
    uint32_t servers;     /**< How many sSQs; 1. */
    /** Commands that each holds, until they are completed. A power of two up to 2^20; 1,024. */
    uint32_t depth;
    uint32_t max_vports;              /**< Up to 65,535; 64. */
    uint32_t max_queues;              /**< vSQs in all ports, up to 2^20; as `max_slots`. */
    uint32_t max_slots;               /**< vSQ slots in all ports, up to 2^20; as `depth`. */
    uint32_t arbitration;             /**< A #qd_arbitration; weighted. */
    uint32_t reserved;                /**< Zero. */
    uint32_t weights[QD_MAX_SERVERS]; /**< By sSQ - 1; each 1. */
} qd_hub_config;

/** A command that the consumer has taken: a private, checked copy. It may grow at its end. */
typedef struct qd_entry {
    qd_command command; /**< As submitted. Whether its numbers make sense is for you to check. */
    qd_tag tag;         /**< For qd_hub_complete(). */
    uint32_t vport;     /**< The number of its port. */
    uint32_t queue;     /**< The id of its vSQ. */
    uint32_t server;    /**< The number of its sSQ. */
    uint32_t reserved;  /**< Zero. */
} qd_entry;

/** Says what is wrong with hooks or hub settings. Either may be NULL. */
QD_API const char *qd_hub_check(const qd_queue_hooks *hooks, const qd_hub_config *config);

/** The shared memory that a hub needs, a multiple of 64 bytes; 0 for bad settings. */
QD_API size_t qd_hub_memory_bytes(const qd_hub_config *config);

/**
 * Makes a hub, which the caller owns, and lays out its shared part in `memory`. That must outlive
 * the hub and its ports, and be aligned to 8 bytes, or for speed to 64. `hooks` and `config` may be
 * NULL. Fails with CONFIG, NO_MEMORY, or INVALID, as when `bytes` is too few.
 */
QD_API int qd_hub_create(const qd_queue_hooks *hooks, const qd_hub_config *config, void *memory,
                         size_t bytes, qd_hub **hub);

/**
 * Revokes every port and frees a hub with its entries; NULL is allowed. Nothing is completed:
 * clients are woken, and get CLOSED when they have reaped all that there is. Not for a hook that
 * runs within qd_hub_feed().
 */
QD_API void qd_hub_destroy(qd_hub *hub);

/**
 * Adds a port, for a client to take up with qd_vport_attach(). NULL settings are the defaults.
 * Fails with INVALID; with CONFIG if qd_vport_check() objects or the groups exceed the share; with
 * NOT_FOUND if a group names an sSQ that the hub lacks; or with FULL if the shares would add up to
 * more than the whole, or the ports, vSQs or slots have run out.
 */
QD_API int qd_hub_add_vport(qd_hub *hub, const qd_vport_config *config, qd_grant *grant);

/**
 * Refuses a port's new commands, and completes those not yet taken with #QD_IO_CANCELLED as the
 * arbiter meets them, or at once for one that a full controller refused. This is safe whatever its
 * client is doing. Fails with INVALID or NOT_FOUND.
 */
QD_API int qd_hub_revoke_vport(qd_hub *hub, uint32_t vport);

/**
 * Revokes a port, drops its waiting commands, and frees its number, share and vSQs for reuse.
 * Fails with INVALID, with NOT_FOUND, or with BUSY until its entries have all been completed.
 *
 * @warning You vouch that its client has detached or is dead. One that is merely stopped could
 * wake and write over another's command: revoke it, and remove it when it has gone.
 */
QD_API int qd_hub_remove_vport(qd_hub *hub, uint32_t vport);

/** Sends a vSQ's later commands to another sSQ. Fails with INVALID or NOT_FOUND. */
QD_API int qd_hub_map_queue(qd_hub *hub, uint32_t queue, uint32_t server);

/**
 * Sends a priority class's later commands to an sSQ, or with 0, as at first, to wherever their vSQ
 * maps. Fails with INVALID or NOT_FOUND.
 */
QD_API int qd_hub_map_class(qd_hub *hub, uint32_t priority_class, uint32_t server);

/**
 * Takes the oldest command of the sSQ whose turn it is. The hub owns `*entry`, which is valid until
 * it is completed. Fails with INVALID, with AGAIN if nothing waits, or with CORRUPT after dropping
 * something that no client could have submitted; the next call carries on.
 */
QD_API int qd_hub_take(qd_hub *hub, const qd_entry **entry);

/**
 * Returns an entry's result to its client, and frees its place in the sSQ. Entries may be completed
 * in any order. Fails with INVALID or STALE.
 */
QD_API int qd_hub_complete(qd_hub *hub, qd_tag tag, qd_result result);

/**
 * Asks for a client's `doorbell` hook at the next submission. Sleep only if this returns 0.
 * Fails with INVALID, or with AGAIN if there is something to take.
 */
QD_API int qd_hub_sleep(qd_hub *hub);

QD_END_DECLS

#endif
