/*
 * Puts the runs of a joined file one after the other. Time also goes back where lines are out of
 * order, and where the traces of disks that worked together were joined: those are left to be
 * sorted.
 */
#ifndef TRACE_RUNS_H
#define TRACE_RUNS_H

#include "trace/entry.h"
#include "trace/trace.h"

/* Requests that are held, to be looked at before the first of them is judged. */
#define RUNS_AHEAD 4096
#define RUNS_DISK_BITS 65536

/* What is known of the present run, by its own clock. */
struct run_so_far {
    uint64_t count;
    uint64_t first_ns, latest_ns;
    uint64_t rises;   /* Of the latest time. */
    uint64_t earlier; /* Requests that came before the last rise. */
    uint64_t worst_fall_ns, worst_fall_line;
    uint8_t disks[RUNS_DISK_BITS / 8];
};

/* Zero it, and set the first two. */
struct runs {
    enum trace_joined joined;
    struct text *text; /* For notes. */
    uint64_t count;    /* Of runs. */

    struct run_so_far run;
    uint64_t shift_ns; /* From the run's clock to the trace's, modulo 2^64. */
    size_t first, held;
    struct trace_entry ahead[RUNS_AHEAD];
};

/* There must be room. */
void runs_push(struct runs *runs, const struct trace_entry *entry);
/* Forgets the last requests that were pushed, as far as they are held. Returns their seam. */
enum trace_seam runs_withdraw(struct runs *runs, uint64_t count);
/* Call it when it is full or the file has ended. The time is then that of issue, in the trace. */
struct trace_entry runs_pop(struct runs *runs);
/* After the last request. */
void runs_end(struct runs *runs);

#endif
