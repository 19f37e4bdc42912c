/* Hosts that share one budget, each with its own clock and its own path to one device. */
#ifndef MODEL_TEAM_H
#define MODEL_TEAM_H

#include "model/host.h"

#define MODEL_MOST_MEMBERS 64

struct model_team {
    struct model_device *device;
    qd_budget *budget;
    unsigned count;
    struct model_host *hosts[MODEL_MOST_MEMBERS];
    uint64_t wakes; /* Calls of the hook. */
};

/* With `hook`, waiters are woken by that. The team lasts as long as the device's loop. */
struct model_team *model_team_create(struct model_device *device, bool hook);

/* One more host. NULL settings are the defaults. */
struct model_host *model_team_add(struct model_team *team, const qd_controller_config *config);

/* Jain's index of what these loads have done: 1 if that is equal, and 1/count if one did it all. */
double model_fairness(struct model_load *const *loads, unsigned count);

#endif
