/** @file
 * Queues: what passes between clients and a hub, and the hooks of both sides.
 *
 * The structs that pass hold no pointer, and are the same in 32-bit and 64-bit processes.
 */
#ifndef QDEPTH_COMMAND_H
#define QDEPTH_COMMAND_H

#include <qdepth/io.h>

QD_BEGIN_DECLS

/** The highest priority class. Classes are numbered from 1. */
#define QD_MAX_CLASS 15

/** What a client submits. The library copies it and never looks at its data. */
typedef struct qd_command {
    uint64_t object;        /**< What it addresses: a file or volume, say. Part of its key. */
    uint64_t offset;        /**< Part of its key, under the port's `order_mask`. */
    uint64_t bytes;         /**< The data to transfer. It picks the queue group. */
    uint64_t deadline_ns;   /**< As in #qd_io; it runs from when a controller is fed. */
    uint64_t data;          /**< For the consumer: where the buffer is, say. */
    uint64_t user;          /**< For the client: it comes back in the completion. */
    uint8_t op;             /**< A #qd_op. */
    uint8_t flags;          /**< `QD_REQ_*`. */
    uint8_t priority_class; /**< Up to #QD_MAX_CLASS; 0: none. */
    uint8_t ordered;        /**< 1: keep it behind the port's ordered commands with its key. */
    uint32_t reserved;      /**< Zero. */
} qd_command;

/** What a client gets back, once for each command that was accepted. */
typedef struct qd_completion {
    uint64_t user;        /**< The command's. */
    uint32_t queue;       /**< The id of the vSQ that it went through. */
    uint32_t reserved[3]; /**< Zero. */
    qd_result result;     /**< What the consumer answered. */
} qd_completion;

/**
 * What a host provides to a hub or a virtual port. All are optional, and none may call the library.
 *
 * A wake-up may come just before the sleep that it is meant to end, or with no need. So use
 * something that remembers it, such as an eventfd, a pipe or a semaphore.
 */
typedef struct qd_queue_hooks {
    size_t struct_size; /**< `sizeof(qd_queue_hooks)`. */
    void *user;         /**< The first argument of every hook. */

    /** Runs in a submitting thread: wake the consumer, which has called qd_hub_sleep(). */
    void (*doorbell)(void *user);
    /**
     * Runs in the consumer: wake this port's client. A completion has followed its
     * qd_vport_sleep(), an sSQ has freed a slot since it found one full, it has been revoked, or
     * the hub is being destroyed.
     */
    void (*wake)(void *user, uint32_t vport);

    /** Private memory aligned for any type, or NULL; `malloc`. Called only at creation. */
    void *(*allocate)(void *user, size_t bytes);
    /** Takes back what `allocate` gave; `free`. Give both or neither. */
    void (*release)(void *user, void *memory, size_t bytes);
} qd_queue_hooks;

QD_END_DECLS

#endif
