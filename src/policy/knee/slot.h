/* Measures the throughput at one depth, and how far such a figure can be trusted. */
#ifndef QDI_POLICY_KNEE_SLOT_H
#define QDI_POLICY_KNEE_SLOT_H

#include <qdepth/window.h>
#include <stdbool.h>

#include "policy/knee/log.h"
#include "util/compiler.h"

/* Leaves room in the sum of squares for a million latencies of 1 s. */
#define QDI_COARSE_SHIFT 8

struct qdi_tally {
    /* Of the requests that were sent into a full window. */
    uint64_t latency_ns;
    uint64_t squares; /* Of latencies, each shifted down by QDI_COARSE_SHIFT. */
    uint64_t bytes;
    /* While the window held work back. */
    uint64_t held_ns;
    uint64_t in_flight_ns; /* The integral of the requests in flight. */
    uint64_t urgent_ns;    /* The part of it that was urgent ones. */
    uint32_t count;
};

/* What a slot found. All but the last are logarithms. */
struct qdi_point {
    int32_t depth;
    int32_t rate;
    int32_t latency;
    uint32_t samples; /* 0 if there is no point. */
};

struct qdi_noise {
    uint32_t scatter; /* The variance of single latencies. */
    uint32_t mixing;  /* The variance of their cost, where sizes mix. */
    int32_t scale;    /* The logarithm of how much of that shows in the throughput. */
    int32_t wander;   /* The logarithm of the variance that no number of samples takes away. */
    uint64_t jumps;   /* The mean square of recent changes at one depth, however large. */
};

struct qdi_slot {
    struct qdi_tally tally;
    uint32_t quota;         /* For each half. */
    uint32_t old;           /* Requests from before the change of depth that are still awaited. */
    uint32_t settling;      /* Replies to pass over after those, in 16ths. */
    uint32_t settling_each; /* What each reply adds to that meanwhile. */
    uint32_t patience;      /* Replies after which the old requests are given up. */
    uint64_t changed_ns;
    struct qdi_tally half; /* The first, once it is done. */
    struct qdi_noise noise;
};

/* Forgets the noise, and expects latencies to scatter by this variance. */
void qdi_slot_reset(struct qdi_slot *slot, uint32_t scatter);

/* The depth has changed, with this many in flight. Nothing counts until the device has settled. */
void qdi_slot_unsettle(struct qdi_slot *slot, uint32_t from, uint32_t to, uint32_t in_flight,
                       uint64_t now_ns);

/* Takes a sample while `settling` is not 0. */
void qdi_slot_settle(struct qdi_slot *slot, const qd_window_sample *sample, uint64_t now_ns);

/* Starts to measure at least `samples` at `depth`. */
void qdi_slot_open(struct qdi_slot *slot, uint32_t depth, uint32_t samples);

/*
 * Acts on a tally that has reached its quota. Returns true, with the point, if the slot is over.
 * `run` is the replies since the window last held nothing back.
 */
bool qdi_slot_close(struct qdi_slot *slot, uint32_t depth, uint32_t run, struct qdi_point *point);

/* The variance of a rate, times its samples; and the samples past which more add little. */
uint32_t qdi_noise_scatter(const struct qdi_noise *noise);
uint32_t qdi_noise_longest(const struct qdi_noise *noise);

/* The variance of the difference between two rates. */
uint64_t qdi_noise_between(const struct qdi_noise *noise, uint32_t samples, uint32_t other_samples);

/* Sizes have this mean, and it takes `spacing` requests for the larger ones to be among them. */
void qdi_noise_expect_mix(struct qdi_noise *noise, uint64_t bytes, uint32_t spacing);

/* Learns from two rates at one depth. Returns true if noise cannot explain their difference. */
bool qdi_noise_learn(struct qdi_noise *noise, int32_t difference, uint32_t samples,
                     uint32_t other_samples);

QDI_HOT void qdi_tally_add(struct qdi_tally *tally, const qd_window_sample *sample)
{
    uint64_t coarse = sample->latency_ns >> QDI_COARSE_SHIFT;

    tally->count++;
    tally->latency_ns += sample->latency_ns;
    tally->squares += coarse * coarse;
    tally->bytes += sample->bytes;
}

#endif
