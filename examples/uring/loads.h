/* The kinds of work that the program can offer a disk. */
#ifndef EXAMPLES_URING_LOADS_H
#define EXAMPLES_URING_LOADS_H

#include <qdepth/qdepth.h>
#include <stdbool.h>

#define LOAD_MAX_REQUESTS 256
#define URGENT_MAX_REQUESTS 64
#define URGENT_BYTES 4096

/* Bulk work: scattered requests that are in no hurry. */
struct load {
    const char *name, *summary;
    qd_op op;
    uint32_t bytes[2];     /* The size of a request. With a second size, the two take turns. */
    uint32_t requests;     /* Always outstanding, or in each burst. */
    uint64_t period_ns;    /* From the start of one burst to that of the next; 0 for steady work. */
    uint32_t depth;        /* A hand-picked window, */
    uint64_t window_bytes; /* with this byte limit unless it is 0. */
};

/* Light work beside it, whose latency matters. */
struct urgent {
    const char *name, *summary;
    qd_op op;
    bool sync; /* Each request is followed by a flush, and is not done before that is. */
    /* With this many outstanding it waits, so that it cannot swamp a slow disk by itself. */
    uint32_t requests;
};

enum {
    LOAD_WRITES,
    LOAD_READS,
    LOAD_TURNS,
    LOAD_WRITE_BURSTS,
    LOAD_READ_BURSTS,
    LOADS
};

enum {
    URGENT_READ,
    URGENT_WRITE,
    URGENT_COMMIT,
    URGENTS
};

extern const struct load loads[LOADS];
extern const struct urgent urgents[URGENTS];

#endif
