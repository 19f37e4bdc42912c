/* A load on a device, from the first request on, and its score against fixed limits. */
#ifndef KNEE_WORK_H
#define KNEE_WORK_H

#include "knee/draw.h"

#define WORK_STREAMS 4

struct work_request {
    uint64_t at_ns;
    qd_io io;
};

struct work {
    char name[100];
    struct model_spec device;
    struct model_curve curve; /* For a device that follows one. */
    struct model_load_spec streams[WORK_STREAMS];

    /* Or a trace, whose times are multiplied by `stretch`. It repeats, `trace_ns` apart. */
    const struct work_request *trace;
    size_t trace_length;
    uint64_t trace_ns;
    double stretch;

    double urgent_iops; /* Reads of 4 KiB, at random times. */
    uint64_t duration_ns;
    uint64_t seed;
};

struct work_limits {
    uint32_t requests; /* 0: the automatic window. */
    uint64_t bytes;    /* 0: any. */
};

#define WORK_AUTOMATIC ((struct work_limits){0, 0})
#define WORK_NO_LIMIT ((struct work_limits){32768, 0})

struct work_result {
    /*
     * Throughput; for bursts and open loads, the inverse of their mean time. Where kinds of request
     * take turns, or several streams burst, it is the geometric mean.
     */
    double speed;
    double p99_ns; /* Of urgent reads that arrive while other work is out, or else of the load. */
};

/* What fixed limits can do. */
struct work_reference {
    struct work_result unlimited;
    struct work_limits limits; /* The pair with the lowest p99 that keeps 95% of that speed, */
    double p99_ns;             /* and that p99. */
};

/* `event`, unless NULL, gets the controller's events, with the model's loop as its first argument.
 */
struct work_result work_run(const struct work *work, struct work_limits limits,
                            void (*event)(void *loop, const qd_event *event));

struct work_reference work_reference(const struct work *work);

/* What a window would hold if it knew the knee of each stream's traffic, as an endless backlog. */
struct work_limits work_knee(const struct work *work);

/* 90% of the speed with no limit, and a p99 at most 1.5 times the reference's. */
bool work_held(const struct work_result *result, const struct work_reference *reference);

#endif
