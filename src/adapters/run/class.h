/* Sorts threads into the plan's classes. */
#ifndef QDI_RUN_CLASS_H
#define QDI_RUN_CLASS_H

#include "adapters/run/plan.h"

/* The index of the calling thread's class, by the name that it has now. */
unsigned class_of_thread(const struct plan *plan);

/* With * and ? as wildcards. fnmatch() may allocate, so a signal handler could not use it. */
bool class_matches(const char *pattern, const char *name);

#endif
