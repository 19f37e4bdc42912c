/* One member's copy of the budget's window, and the samples that it has yet to add to that. */
#ifndef QDI_BUDGET_REPLICA_H
#define QDI_BUDGET_REPLICA_H

#include "budget/budget.h"

#define QDI_REPLICA_SAMPLES 256

struct qdi_replica {
    uint32_t count;
    uint32_t version;
    bool has_time;      /* `offset_ns` is set. */
    bool is_new;        /* The host has set this window, and it is to replace the budget's. */
    uint64_t offset_ns; /* From its controller's time to the budget's, modulo 2^64. */
    uint64_t stall_ns;  /* The age of an overdue request that is yet to be reported, or 0. */
    union qdi_learned_words {
        struct qdi_learned state;
        uint32_t words[QDI_LEARNED_WORDS];
    } own, incoming;
    struct qdi_timed_sample {
        qd_window_sample sample;
        uint64_t time_ns;
    } samples[QDI_REPLICA_SAMPLES];
};

/* What members need to know of the window. */
struct qdi_answer {
    struct qdi_room window;
    uint64_t latency_ns;
    bool goal_missed;
};

/* Starts from `window`. Unless `is_new`, that counts only if the budget has none. */
void qdi_replica_start(struct qdi_replica *replica, const struct qdi_window *window, bool is_new,
                       uint64_t now_ns);

/*
 * Adds what it has to the budget's window, unless another member is doing so. Returns why that
 * changed, or QD_REASON_NONE.
 */
qd_reason qdi_replica_merge(struct qdi_replica *replica, struct qdi_shared *shared, uint32_t now_ms,
                            uint64_t now_ns);

struct qdi_answer qdi_replica_answer(const struct qdi_replica *replica, struct qdi_shared *shared);

#endif
