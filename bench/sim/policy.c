#include "sim/policy.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define FIXED "fixed-"

static const struct {
    struct policy policy;
    const char *summary;
} named[] = {
    {{"qdepth", POLICY_LIBRARY, 0, NULL}, "the library, with no settings"},
    {{"qdepth-goal", POLICY_LIBRARY_GOAL, 0, NULL}, "the library, given the latency of --goal"},
    {{"qdepth-settings", POLICY_LIBRARY_SETTINGS, 0, NULL}, "the library, given --settings"},
    {{"scsi", POLICY_BASELINE, LIMITER_SCSI_DEPTH, limiter_scsi},
     "Linux SCSI's queue-full ramp, from a depth of 64"},
    {{"aimd", POLICY_BASELINE, LIMITER_AIMD_DEPTH, limiter_aimd},
     "additive increase, and multiplicative decrease on a loss or past --goal"},
    {{"vegas", POLICY_BASELINE, LIMITER_VEGAS_DEPTH, limiter_vegas},
     "a Vegas-style limiter, which estimates the queue from the least latency"},
    {{"best-fixed", POLICY_BEST_FIXED, 0, NULL}, "the best fixed depth, chosen with hindsight"},
    {{POLICY_NO_LIMIT, POLICY_BASELINE, POLICY_MOST_DEPTH, NULL},
     "each request is sent as it arrives"},
};
#define NAMED (sizeof named / sizeof named[0])

struct policy policy_fixed(uint32_t depth)
{
    struct policy policy = {.kind = POLICY_BASELINE, .depth = depth};

    snprintf(policy.name, sizeof policy.name, FIXED "%" PRIu32, depth);
    return policy;
}

bool policy_is_unlimited(const struct policy *policy)
{
    return !strcmp(policy->name, POLICY_NO_LIMIT);
}

bool policy_find(const char *name, struct policy *policy)
{
    for (size_t i = 0; i < NAMED; i++) {
        if (!strcmp(name, named[i].policy.name)) {
            *policy = named[i].policy;
            return true;
        }
    }
    if (strncmp(name, FIXED, strlen(FIXED)) != 0 || !isdigit((unsigned char)name[strlen(FIXED)]))
        return false;
    char *end;
    unsigned long depth = strtoul(name + strlen(FIXED), &end, 10);
    *policy = policy_fixed((uint32_t)depth);
    return !*end && depth >= 1 && depth <= POLICY_MOST_DEPTH;
}

void policy_list(FILE *out)
{
    for (size_t i = 0; i < NAMED; i++)
        fprintf(out, "  %-16s%s\n", named[i].policy.name, named[i].summary);
    fprintf(out, "  %-16sa fixed depth from 1 to %d\n", FIXED "N", POLICY_MOST_DEPTH);
}
