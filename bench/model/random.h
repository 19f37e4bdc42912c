/* Seeded random numbers. Any 64 bits are a good state. */
#ifndef MODEL_RANDOM_H
#define MODEL_RANDOM_H

#include <stdint.h>

uint64_t model_random(uint64_t *state);
uint32_t model_below(uint64_t *state, uint32_t bound);

/* Between 0 and 1, and never either. */
double model_uniform(uint64_t *state);
double model_between(uint64_t *state, double low, double high);
/* Evenly over the orders of magnitude. */
double model_log_between(uint64_t *state, double low, double high);

/* Shapes of a factor whose mean is 1. */
enum model_noise {
    MODEL_UNIFORM,     /* Within `spread` of 1. With a spread of 0, no noise. */
    MODEL_EXPONENTIAL, /* Takes no spread. */
    MODEL_LOG_NORMAL,  /* `spread` is the deviation of its logarithm. */
    MODEL_PARETO       /* `spread`, below 1, is the inverse of the tail index. */
};

double model_factor(uint64_t *state, enum model_noise noise, double spread);

#define MODEL_MEMO_FACTORS 16384

/*
 * Log-normal factors are costly, and devices with one seed draw the same ones. Those on one thread
 * can share their last few thousand through this. It starts zeroed.
 */
struct model_memo {
    struct {
        uint64_t state;
        double spread, factor;
    } drawn[MODEL_MEMO_FACTORS];
};

/* The same as model_factor(). `memo` may be NULL. */
double model_factor_shared(uint64_t *state, enum model_noise noise, double spread,
                           struct model_memo *memo);

#endif
