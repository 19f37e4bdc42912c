/* A model of a device from its rates, and how near that comes to the device. */
#ifndef SIM_FIT_H
#define SIM_FIT_H

#include "model/model.h"

#define FIT_SMALL_BYTES 4096
#define FIT_LARGE_BYTES (1 << 20)
#define FIT_MOST_DEPTH 64

/* The model is made from the loads before FIT_INPUTS. The others only test it. */
enum {
    FIT_SMALL_READS,
    FIT_SMALL_WRITES,
    FIT_LARGE_READS,
    FIT_LARGE_WRITES,
    FIT_LONE_READS,
    FIT_INPUTS,
    FIT_LOADS = FIT_INPUTS + 4
};

/* Random requests, with a fixed number outstanding. */
struct fit_load {
    uint64_t bytes;
    double write_share;
    uint32_t depth;
    double device_iops, model_iops;
};

struct fit {
    struct fit_load loads[FIT_LOADS];
    unsigned count; /* Loads that the device's rate is known for; 0 if there is no fit. */
    bool measured;
    struct model_rates rates;
    uint64_t read_ns; /* Of a lone small read. */
};

/* Lists the loads to measure. Fill in each one's `device_iops`, and then call fit_measured(). */
void fit_start(struct fit *fit);
struct model_spec fit_measured(struct fit *fit);

/* With `read_ns` 0, it is that of a flash drive, or longer if the rates demand it. */
struct model_spec fit_rates(struct fit *fit, const struct model_rates *rates, uint64_t read_ns);

/* The model's rate over the device's, less 1. */
double fit_error(const struct fit_load *load);

#endif
