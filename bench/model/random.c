#include "model/random.h"

#include <math.h>

/* What each draw adds to the state, and its inverse modulo 2^64. */
#define GAMMA UINT64_C(0x9e3779b97f4a7c15)
#define GAMMA_INVERSE UINT64_C(0xf1de83e19937733d)

/* SplitMix64. */
uint64_t model_random(uint64_t *state)
{
    uint64_t bits = *state += GAMMA;
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return bits ^ bits >> 31;
}

uint32_t model_below(uint64_t *state, uint32_t bound)
{
    return (uint32_t)((model_random(state) >> 32) * bound >> 32);
}

double model_uniform(uint64_t *state)
{
    return ((double)(int64_t)(model_random(state) >> 12) + 0.5) * 0x1p-52;
}

double model_between(uint64_t *state, double low, double high)
{
    return low + (high - low) * model_uniform(state);
}

double model_log_between(uint64_t *state, double low, double high)
{
    return low * pow(high / low, model_uniform(state));
}

/* The Box-Muller transform. */
static double normal(uint64_t *state)
{
    double radius = sqrt(-2 * log(model_uniform(state)));
    return radius * cos(6.283185307179586 * model_uniform(state));
}

double model_factor(uint64_t *state, enum model_noise noise, double spread)
{
    if (noise == MODEL_EXPONENTIAL)
        return -log(model_uniform(state));
    if (spread <= 0)
        return 1;
    if (noise == MODEL_LOG_NORMAL)
        return exp(spread * normal(state) - spread * spread / 2);
    if (noise == MODEL_PARETO)
        return (1 - spread) * pow(model_uniform(state), -spread);
    return model_between(state, 1 - spread, 1 + spread);
}

double model_factor_shared(uint64_t *state, enum model_noise noise, double spread,
                           struct model_memo *memo)
{
    if (!memo || noise != MODEL_LOG_NORMAL || spread <= 0)
        return model_factor(state, noise, spread);

    /* A factor takes two draws, and those that follow each other lie side by side. */
    uint64_t place = *state * GAMMA_INVERSE / 2 % MODEL_MEMO_FACTORS;
    if (memo->drawn[place].state == *state && memo->drawn[place].spread == spread) {
        *state += 2 * GAMMA;
    } else {
        memo->drawn[place].state = *state;
        memo->drawn[place].spread = spread;
        memo->drawn[place].factor = model_factor(state, noise, spread);
    }
    return memo->drawn[place].factor;
}
