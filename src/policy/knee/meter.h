/*
 * Measures the throughput at one limit, by Little's law: the amount in flight over the latency.
 * Each kind of request is compared only with itself, so that a change in the mix is not noise.
 */
#ifndef QDI_POLICY_KNEE_METER_H
#define QDI_POLICY_KNEE_METER_H

#include <stdbool.h>

#include "policy/knee/belief.h"
#include "policy/knee/sizes.h"
#include "util/compiler.h"

struct qdi_meter {
    struct qdi_sums {
        uint64_t depths, latencies;
    } sums[QDI_KINDS];
    uint32_t counts[QDI_KINDS];
    /* The last two periods in which each kind was seen, the newer first. */
    struct qdi_point {
        int32_t latency; /* A logarithm. */
        int16_t depth;   /* So is this. */
        uint16_t count;
    } points[QDI_KINDS][2];
    uint64_t squares;       /* Of the latencies. */
    uint32_t scatter;       /* Their variance, each against the mean of its kind. */
    uint32_t scatter_count; /* The samples that it rests on. */
};

/* What one period showed. Depths and latencies are logarithms. */
struct qdi_reading {
    uint32_t samples;
    uint32_t kinds;
    int32_t depth;
    int32_t trip; /* The mean latency of what is in flight, so that slow requests count for more. */
    uint32_t novel; /* Much of the traffic was of kinds never seen before. */
    /* Against the last period but one. */
    int32_t from, to, slowing;
    uint32_t pairs; /* In 16ths: the variance of `slowing` is that of one sample over this. */
};

/* `latency` is in a unit that is the same for the whole period, and is less than 2^20. */
QDI_HOT void qdi_meter_add(struct qdi_meter *meter, unsigned kind, uint32_t depth, uint32_t latency)
{
    meter->sums[kind].depths += depth;
    meter->sums[kind].latencies += latency;
    meter->counts[kind]++;
    meter->squares += (uint64_t)latency * latency;
}

/* Forgets the period so far. */
void qdi_meter_discard(struct qdi_meter *meter);

/* Ends a period, whose unit of latency has the logarithm `unit`. */
struct qdi_reading qdi_meter_read(struct qdi_meter *meter, int32_t unit, bool by_size);

#endif
