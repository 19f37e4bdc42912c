/*
 * Runs a few threads as coroutines, in every way that departs only a few times from the plainest.
 * In that one, each thread runs until it has to wait, and each load returns the newest value.
 */
#ifndef INTERLEAVE_EXPLORE_H
#define INTERLEAVE_EXPLORE_H

#include <stdbool.h>
#include <stdint.h>

/* The thread that calls explore() is number 0. Those that it starts follow. */
#define MAX_THREADS 5
#define MAX_WORDS 64

/* For each atomic word, the oldest of its values that may still be read. */
struct horizon {
    uint8_t oldest[MAX_WORDS];
};

/* Remembers that it was signalled, as an eventfd does. Start it zeroed. */
struct event {
    bool signalled;
    struct horizon horizon;
};

/* explore.c */

/* Calls `run` once for each schedule, and returns how many there were. */
uint64_t explore(void (*run)(void), unsigned departures);
/* Picks a number below `count`. Any but 0 is a departure. */
unsigned explore_depart(unsigned count);
/* Picks a number below `count`, at no cost. */
unsigned explore_choose(unsigned count);

/* threads.c */

unsigned thread_start(void (*body)(void *), void *argument);
/*
 * Runs the threads until each has ended or waits. Before a thread that was interrupted goes on
 * because no other can, it calls `stalled`: what the others wait for then, they might never get.
 */
void threads_run(void (*stalled)(unsigned thread));
void threads_reset(void);
unsigned thread_current(void);
/* A point at which another thread may run. */
void thread_yield(void);
void event_signal(struct event *event);
void event_wait(struct event *event);

/* weak.c */

/* Makes every store so far visible to every thread, and forgets the words. */
void weak_reset(void);
void weak_release(struct horizon *into);
void weak_acquire(const struct horizon *from);
/* Counts the atomic operations. */
extern uint64_t weak_operations;

#endif
