/* One policy, with a device and hosts of its own, following a plan. */
#ifndef SIM_RUN_H
#define SIM_RUN_H

#include "sim/policy.h"
#include "sim/record.h"
#include "sim/scenario.h"

struct run {
    struct policy policy;
    /* The measured period: all of a trace, or all of a scenario but its first quarter. */
    struct point total;
    struct spread latency; /* Of the trace or the urgent load if there is one, else of the bulk. */
    struct spread slow_latency; /* Of a trace's flushes and discards, which that one leaves out. */
    uint64_t sent, rejected;
    uint64_t failed;
    double fairness;       /* Jain's index of the hosts' throughputs. */
    uint32_t goals_missed; /* Hosts that report it at the end. */
    struct series series;  /* The whole run. */

    const struct plan *plan;
    struct model_loop *loop;
    struct model_device *device;
    struct client *clients;
    uint64_t limits; /* The sum over the hosts. */
    double mean_limit;
};

/* The plan must outlive the run. Returns NULL if the library refuses it. */
struct run *run_create(const struct plan *plan, const struct policy *policy);
void run_destroy(struct run *run);

/* Either plays a scenario, which it starts counting at some time and sums up at the end, */
void run_until(struct run *run, uint64_t at_ns);
void run_start_counting(struct run *run);
void run_sum_up(struct run *run);
/* or takes a trace's requests in order of time, and then lets the last ones finish. */
void run_request(struct run *run, uint64_t at_ns, const qd_io *io);
void run_drain(struct run *run);

#endif
