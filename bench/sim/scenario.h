/* Named workloads, and the plan that every run of a study follows. */
#ifndef SIM_SCENARIO_H
#define SIM_SCENARIO_H

#include "model/model.h"

struct scenario {
    const char *name;
    const char *summary;
    const char *device;
    uint32_t hosts;
    uint32_t depth;       /* Bulk requests that each host keeps outstanding. */
    uint64_t bytes;       /* Their size, if it is part of the scenario. */
    uint64_t goal_ns;     /* 0 for none. */
    uint64_t duration_ns; /* 0: long enough for the device to serve a set number of requests. */
    bool urgent;          /* Urgent 4 KiB reads arrive beside the bulk. */
    bool bursts;          /* The bulk comes and goes. */
    bool slowdown;        /* The device loses three quarters of its speed for a while. */
};

/* It ends with a NULL name. The first is the default. */
extern const struct scenario scenarios[];

/* NULL if there is no such scenario. */
const struct scenario *scenario_find(const char *name);

/* What the policy qdepth-settings gives the library. */
struct plan_settings {
    const char *text; /* NULL if there are none. */
    qd_controller_config controller;
    qd_path_config path;
    qd_stream_config stream; /* For the load that is not urgent. */
};

struct plan {
    const struct scenario *scenario; /* NULL if a trace is replayed. */
    const char *device_name;
    struct model_spec device;
    uint64_t seed;
    uint32_t hosts;
    uint64_t goal_ns;
    struct plan_settings settings;
    struct model_load_spec bulk, urgent; /* For each host. */

    uint64_t duration_ns;
    double speed;
    uint64_t most_requests; /* That a run may send while it replays beside a bulk load. */
};

/* Fills in what depends on the device's speed: the urgent rate, the bursts, a missing duration. */
void scenario_fit(struct plan *plan);

/* Arranges what the scenario does to the device as time passes. */
void scenario_schedule(const struct plan *plan, struct model_device *device);

#endif
