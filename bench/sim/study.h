/* Several policies put through one plan. */
#ifndef SIM_STUDY_H
#define SIM_STUDY_H

#include "sim/crew.h"
#include "sim/fit.h"
#include "sim/run.h"
#include "trace/curves.h"
#include "trace/trace.h"

#define STUDY_MOST_CHOSEN 16
/* With the row that has no limit. */
#define STUDY_MOST_POLICIES (STUDY_MOST_CHOSEN + 1)
#define STUDY_RUNGS 18

struct study {
    struct plan plan;
    struct policy policies[STUDY_MOST_POLICIES];
    unsigned count;
    unsigned threads;

    /* Where the plan's device came from, unless it is a named one. */
    struct fit fit;
    struct model_curve curve;
    struct curves_origin curve_origin;

    /* The results, one for each policy. Their series all have one width. */
    const struct run *results[STUDY_MOST_POLICIES];
    const char *trace_name;
    struct trace_summary trace;
    uint64_t replayed;    /* Reads and writes: not all, if the run reached a limit. */
    uint64_t idle_cut_ns; /* Idle time left out of the replay. */

    struct run *runs[STUDY_MOST_POLICIES + STUDY_RUNGS];
    unsigned run_count;
    struct crew *crew;
};

/* Set all up to `threads` first. Returns false if the library refuses the plan. */
bool study_start(struct study *study);
/* Plays the plan's scenario, and concludes. */
void study_play(struct study *study);
/* Chooses the results from the runs, which have ended. */
void study_conclude(struct study *study);
void study_end(struct study *study);

/* A policy's name, with the depth that won if it is the best fixed one. */
struct label {
    char text[48];
};
struct label study_label(const struct study *study, unsigned index);

#endif
