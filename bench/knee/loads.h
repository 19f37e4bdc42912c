/* Loads as programs bring them: some with names, and others drawn at random. */
#ifndef KNEE_LOADS_H
#define KNEE_LOADS_H

#include "knee/work.h"

#define LOADS_NAMED 5

struct work loads_named(unsigned index);

/* The name of each kind of random load in turn, and then NULL. */
const char *loads_kind(unsigned kind);

/* A load of one kind on a random device. */
struct work loads_draw(unsigned kind, uint64_t *random);

/* Sets a trace's speed, so that it keeps the device busy for this share of the time. */
void loads_fit_trace(struct work *work, double busy, bool urgent);

#endif
