/* The application: bulk work, beside light requests that are in a hurry. */
#ifndef EXAMPLES_URING_WORKLOAD_H
#define EXAMPLES_URING_WORKLOAD_H

#include "figures.h"
#include "loads.h"

/* What one round does. */
struct plan {
    const struct load *load;
    const struct urgent *urgent;
    uint64_t duration_ns;
    uint64_t seed;
};

struct job {
    qd_io io;     /* `io.user` is the job. */
    void *buffer; /* For a read. */
    uint64_t submitted_ns;
    struct job *next;
    bool urgent;
    bool sampled; /* Bulk work was out when it was submitted. */
};

/* The jobs of the bulk work, or of the urgent requests. */
struct pool {
    struct job *jobs, *idle;
    unsigned char *buffers;
    uint32_t size, out;
    uint64_t submitted;
    uint64_t due_ns; /* When the next urgent request or the next burst is. */
};

struct workload {
    struct plan plan;
    struct pool bulk, urgent;
    struct job *unsynced; /* Written, and yet to be flushed. */
    uint64_t start_ns, end_ns, turn_ns;
    uint64_t random;
    bool ended;

    uint32_t burst_left; /* Requests of this burst that are yet to be submitted. */
    uint64_t burst_start_ns, bursts, bursts_ns;
    uint64_t bulk_bytes[2], urgent_done; /* Finished before the end; bulk work by its size. */
    double *latencies_ms;
    size_t latency_count;
};

/* Prepares a round, which begins with the first call of workload_next(). */
void workload_init(struct workload *work, const struct plan *plan);

/* The next request that the application submits now, or NULL. */
struct job *workload_next(struct workload *work, uint64_t now_ns);

/* A failed request ends the program. */
void workload_done(struct workload *work, struct job *job, qd_result result, uint64_t now_ns);

/* When to call workload_next() again, unless a request finishes first. */
uint64_t workload_wake(const struct workload *work);

bool workload_is_over(const struct workload *work);

/* Frees the workload, and sets all figures but those of the window. */
void workload_finish(struct workload *work, double figures[FIGURES]);

#endif
