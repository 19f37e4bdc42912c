/* What the user asked for. It reaches the program and its descendants in the environment. */
#ifndef QDI_RUN_PLAN_H
#define QDI_RUN_PLAN_H

#include <qdepth/qdepth.h>
#include <sys/types.h>

#include "adapters/run/state.h"

#define MAX_CLASSES 9
#define PATTERN_BYTES 32
/* The number of the one shared cap, which covers all classes. */
#define PLAN_CAP 1

/* The threads whose names match a pattern. */
struct class
{
    char pattern[PATTERN_BYTES];
    qd_stream_config stream;
};

struct plan {
    qd_controller_config controller;
    qd_cap_config cap;
    unsigned class_count;
    struct class classes[MAX_CLASSES]; /* The first has the threads that match no other. */
    bool report;

    pid_t first_process; /* The launcher, which becomes the program. */
    uint64_t stderr_device, stderr_inode;
    char tally_name[STATE_NAME_BYTES];
};

/* One class, and default settings. */
void plan_init(struct plan *plan);

/* The caller has checked that there is room for the class and for its pattern. */
void plan_add_class(struct plan *plan, const char *pattern);

/* Applies settings to the last class. Only the first class takes any but a stream's. */
bool plan_parse(struct plan *plan, const char *text, struct problem *problem);

/* Returns false, with errno set, if the environment has no room. */
bool plan_export(struct plan *plan);

/* Fills in weights and cap numbers. Returns false if there is no plan, or a damaged one. */
bool plan_import(struct plan *plan);

/* Whether `fd` is the launcher's standard error, and not some file of the program's. */
bool plan_is_stderr(const struct plan *plan, int fd);

#endif
