/* The ways of limiting depth that a study can compare. */
#ifndef SIM_POLICY_H
#define SIM_POLICY_H

#include <stdio.h>

#include "sim/limiter.h"

#define POLICY_MOST_DEPTH 65536
/* It has the most depth, which is more than any host here keeps outstanding. */
#define POLICY_NO_LIMIT "no-limit"

enum policy_kind {
    POLICY_LIBRARY,
    POLICY_LIBRARY_GOAL,
    POLICY_LIBRARY_SETTINGS,
    POLICY_BASELINE,
    POLICY_BEST_FIXED /* Stands for a ladder of fixed depths, of which one is reported. */
};

struct policy {
    char name[24];
    enum policy_kind kind;
    uint32_t depth;     /* A baseline's first limit, */
    limiter_rule *rule; /* and what moves it, if anything does. */
};

/* Returns false if there is no such policy. */
bool policy_find(const char *name, struct policy *policy);
struct policy policy_fixed(uint32_t depth);
bool policy_is_unlimited(const struct policy *policy);
void policy_list(FILE *out);

#endif
