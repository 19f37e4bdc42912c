/* A short measurement of the disk behind a folder. */
#ifndef SIM_MEASURE_H
#define SIM_MEASURE_H

#include "sim/fit.h"

struct measure_plan {
    const char *folder;
    uint64_t file_bytes;
    uint64_t duration_ns; /* Of all loads together. */
};

/* Finds the device's rate for each load of the fit. Says why before it returns false. */
bool measure_disk(const struct measure_plan *plan, struct fit *fit, uint64_t *flush_ns);

#endif
