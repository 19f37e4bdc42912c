/*
 * The memory that a hub shares with its clients. It holds no pointer and no word of a size that
 * varies. Each side works out where things are once, from a geometry that it has checked, and keeps
 * that to itself.
 */
#ifndef QDI_QUEUE_LAYOUT_H
#define QDI_QUEUE_LAYOUT_H

#include <qdepth/hub.h>

#include "util/atomic.h"

/* It reads differently in the other byte order. */
#define QDI_MAGIC UINT32_C(0x71644842)
/* Raise it if an older side would misread these structs, those that they embed, or the protocol. */
#define QDI_LAYOUT_VERSION 1

/* A route is a vSQ's index, with the pin that an ordered command holds (or 0) above it. */
#define QDI_INDEX_BITS 20
#define QDI_MAX_COUNT (UINT32_C(1) << QDI_INDEX_BITS)
#define QDI_MAX_PINS (UINT32_MAX >> QDI_INDEX_BITS)
#define QDI_MAX_VPORTS 65535

struct qdi_geometry {
    uint32_t servers;
    uint32_t depth;
    uint32_t vports;
    uint32_t queues;
    uint32_t slots;
};

struct qdi_header {
    qdi_word magic;
    uint32_t version;
    struct qdi_geometry geometry;
    qdi_word closed; /* The hub has been destroyed. */
    uint32_t unused[8];
    qdi_word classes[QD_MAX_CLASS + 1]; /* The sSQ of each, or 0. */
    qdi_word asleep;                    /* Which of its sleeps the consumer is in, or 0. */
    qdi_word starved;                   /* Some port has set `wants_room`. */
    uint32_t unused_too[14];
};

/*
 * An sSQ is a ring of cells, and each use of a cell has a position that only ever rises.
 *
 *   FREE(position) -client-> CLAIMED(port) -client-> READY(port) -hub-> FREE(position + depth)
 *
 * A client may stop for any length of time while it holds a claim. If that keeps the hub from a
 * later command or an abandoned cell, it passes the claim by, and goes on doing so on each lap. The
 * cell stays the client's to write, so it harms nobody when it wakes; it gives the cell up and
 * claims another.
 *
 *   CLAIMED(port) -hub-> PASSED(port) -client-> ABANDONED -hub-> FREE
 */
enum qdi_cell_kind {
    QDI_CELL_FREE,
    QDI_CELL_CLAIMED,
    QDI_CELL_READY,
    QDI_CELL_PASSED
};

#define QDI_STATE(kind, value) ((uint32_t)(value) << 2 | (uint32_t)(kind))
#define QDI_KIND(state) ((state)&3)
#define QDI_OWNER(state) ((state) >> 2)
#define QDI_ABANDONED QDI_STATE(QDI_CELL_PASSED, 0)

/* Just short of wrapping, so that a mistake there shows at once and not after hours. */
#define QDI_FIRST_POSITION (UINT32_MAX - 20)

struct qdi_cell {
    qdi_word state;
    uint32_t route;
    qd_command command;
};

struct qdi_ring {
    qdi_word hint; /* No position before this is free. It may lag, so nobody waits for it. */
    uint32_t unused[15];
    qdi_word limit; /* The first position without credit. It rises with each completion. */
    uint32_t unused_too[15];
};

enum qdi_vport_state {
    QDI_UNUSED,
    QDI_OFFERED,
    QDI_ATTACHED,
    QDI_REVOKED
};

/* Where a port's part of the map and of the replies begins, and how it was set up. */
struct qdi_terms {
    uint32_t first_queue;
    uint32_t first_slot;
    qd_vport_config config;
};

struct qdi_record {
    qdi_word state;
    qdi_word asleep;
    qdi_word wants_room;
    uint32_t unused[5];
    struct qdi_terms terms;
};

/* Each port has a ring of these. It has one for each slot, so it cannot overflow. */
struct qdi_reply {
    qdi_word serial; /* Counts the port's completions from 1. Written last. */
    uint32_t route;
    uint64_t user;
    qd_result result;
};

_Static_assert(sizeof(struct qdi_header) == 192 && sizeof(struct qdi_ring) == 128 &&
                   sizeof(struct qdi_cell) == 64 && sizeof(struct qdi_record) == 320 &&
                   sizeof(struct qdi_reply) == 48,
               "the layout has changed: raise its version");

/* One side's private view of the shared memory. */
struct qdi_view {
    struct qdi_geometry geometry;
    struct qdi_header *header;
    struct qdi_ring *rings;
    struct qdi_cell *cells;
    struct qdi_record *records;
    struct qdi_reply *replies;
    qdi_word *map; /* The sSQ of each vSQ, by id - 1. */
};

/* Says what is wrong with a geometry, in the words of the hub's settings. */
const char *qdi_geometry_check(const struct qdi_geometry *geometry);

/* The size of the layout, for a geometry that has been checked. */
size_t qdi_layout_bytes(const struct qdi_geometry *geometry);

void qdi_view_init(struct qdi_view *view, const struct qdi_geometry *geometry, void *memory);

/* Reads the geometry of memory that a hub has laid out. Returns what is wrong, or NULL. */
const char *qdi_layout_read(struct qdi_geometry *geometry, const void *memory, size_t bytes);

static inline bool qdi_is_aligned(const void *memory)
{
    return memory && (uintptr_t)memory % sizeof(uint64_t) == 0;
}

static inline struct qdi_cell *qdi_cell_at(const struct qdi_view *view, uint32_t ring,
                                           uint32_t position)
{
    uint32_t depth = view->geometry.depth;

    return &view->cells[ring * depth + (position & (depth - 1))];
}

/* Unless told that the processor has the instruction, compilers for x86 fetch only for reading. */
static inline void qdi_prefetch_for_write(const void *memory)
{
#if defined(__GNUC__) && defined(__x86_64__)
    __asm__("prefetchw %0" : : "m"(*(const char *)memory));
#elif defined(__GNUC__)
    __builtin_prefetch(memory, 1);
#else
    (void)memory;
#endif
}

static inline bool qdi_swap_if(qdi_word *word, uint32_t expected, uint32_t value)
{
    return atomic_compare_exchange_strong(word, &expected, value);
}

static inline bool qdi_command_is_valid(const qd_command *command)
{
    return command->op <= QD_OP_DISCARD && command->flags <= QD_REQ_NO_RETRY &&
           command->priority_class <= QD_MAX_CLASS && command->ordered <= 1 && !command->reserved;
}

#endif
