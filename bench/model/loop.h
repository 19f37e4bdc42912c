/* Simulated time, its timers, and the memory of all that runs in it. */
#ifndef MODEL_LOOP_H
#define MODEL_LOOP_H

#include <qdepth/base.h>

typedef void model_action(void *user);

/* Set `fire` and `user`, and zero the rest. It must not move while it is set. */
struct model_timer {
    model_action *fire;
    void *user;
    uint64_t at_ns;
    size_t place; /* 0 while it is not set. */
};

struct model_loop {
    uint64_t now_ns;
    uint64_t random; /* Seeds each device and load. */
    bool stop;       /* Set it to make model_run() return early. */

    struct model_entry *heap; /* A binary heap whose root is at 1. */
    size_t count, room;
    struct model_entry *line; /* A ring of timers that were queued in order of time. */
    size_t line_first, line_end, line_room;
    uint64_t line_last_ns;
    uint64_t order;
    struct model_block *blocks;
};

/* Like all of the model, it ends the program with a message if memory runs out. */
struct model_loop *model_loop_create(uint64_t seed);
void model_loop_destroy(struct model_loop *loop);

/* Zeroed memory that lasts as long as the loop. Unless NULL, `finish` gets it before any is freed.
 */
void *model_allocate(struct model_loop *loop, size_t bytes, model_action *finish);
/* realloc() that does not fail. */
void *model_resize(void *memory, size_t count, size_t size);

/* Sets or moves a timer. Timers for one time fire in the order in which they were set. */
void model_timer_set(struct model_loop *loop, struct model_timer *timer, uint64_t at_ns);
void model_timer_clear(struct model_loop *loop, struct model_timer *timer);
/*
 * Sets a timer for a later time, after which it must not be moved or cleared. It fires as any other
 * does, but costs far less if no timer was queued for a time after its own.
 */
void model_timer_queue(struct model_loop *loop, struct model_timer *timer, uint64_t at_ns);
/* Calls `fire` once. For a few events: each keeps its memory until the loop ends. */
void model_at(struct model_loop *loop, uint64_t at_ns, model_action *fire, void *user);

/* Fires the next timer. Returns false if none is set. */
bool model_step(struct model_loop *loop);
void model_run(struct model_loop *loop, uint64_t duration_ns);
/* Runs until `*counter` has grown by `more`. Returns false if `limit_ns` passes first. */
bool model_run_count(struct model_loop *loop, const uint64_t *counter, uint64_t more,
                     uint64_t limit_ns);

#endif
