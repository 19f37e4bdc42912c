/*
 * The memory that the members of a budget share. It holds no pointer and no word of a size that
 * varies, and zeroes are an empty budget. Any value in it may be wrong, and none is wrong for long:
 * its owner writes it again, or it goes with its owner's seat.
 */
#ifndef QDI_BUDGET_BUDGET_H
#define QDI_BUDGET_BUDGET_H

#include <qdepth/budget.h>

#include "policy/window/window.h"
#include "util/atomic.h"

/* What the members have learned, and the latest time that it knows of. */
struct qdi_learned {
    uint64_t time_ns;
    uint64_t latency_ns; /* A recent mean. */
    struct qdi_window window;
};

#define QDI_LEARNED_WORDS (sizeof(struct qdi_learned) / 4)

/* Shared sizes are counted in these, to fit in 32 bits. */
#define QDI_SECTOR 512

#define QDI_SEAT_HELD_BACK 1U
#define QDI_SEAT_OVERDUE 2U

/* What one member tells the others. Each seat has one writer, and a cache line to itself. */
struct qdi_seat {
    _Alignas(8) qdi_word owner; /* A token, or 0 if the seat is free. */
    qdi_word seen_ms;           /* When the owner last looked. */
    qdi_word requests, sectors; /* In flight. */
    qdi_word flags;
    qdi_word weight;
    qdi_word service;
    qdi_word id;
    qdi_word woken; /* The exception: another member sets it as it calls the hook. */
    qdi_word demand, held_rate;
    struct qdi_seat_order {
        qdi_word target_us, rate;
    } tightest, slowest;
    uint32_t unused;
};

struct qdi_shared {
    qdi_word magic;
    qdi_word tokens;     /* The last that was given out. */
    qdi_word seats_used; /* The seats past these are vacant. */
    qdi_word clock_ms;
    uint32_t unused[12];

    qdi_word writer;  /* When a member began to write the rest, made odd; or 0. */
    qdi_word version; /* Of `learned`; 0 before the first. */
    qdi_word checksum;
    /* The answer in `learned`, for those who have nothing to add to it. */
    qdi_word limit, limit_sectors, goal_missed, latency_us;
    uint32_t unused_too[9];
    qdi_word learned[(QDI_LEARNED_WORDS + 15) / 16 * 16];

    struct qdi_seat seats[];
};

_Static_assert(sizeof(struct qdi_seat) == QDI_LINE && sizeof(struct qdi_shared) % QDI_LINE == 0,
               "each seat must be one cache line");

/* One process's handle. */
struct qd_budget {
    struct qdi_shared *shared;
    qd_budget_config config; /* With the defaults filled in. */
    qdi_word members;
};

#endif
