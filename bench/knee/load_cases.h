/* Scores the automatic window under loads as programs bring them, and prints the tables. */
#ifndef KNEE_LOAD_CASES_H
#define KNEE_LOAD_CASES_H

#include <stdbool.h>
#include <stdint.h>

/* Each named load, with `count` seeds. */
void load_cases_named(unsigned count, uint64_t seed);

/* `count` random pairs of load and device, of each kind. `knowing` scores work_knee() instead. */
void load_cases_pairs(unsigned count, uint64_t seed, bool knowing);

/* A trace with nothing urgent, on several devices at several speeds. Returns false if it is bad. */
bool load_cases_trace(const char *name);

#endif
