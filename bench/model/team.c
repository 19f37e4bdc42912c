#include "model/team.h"

/* About what it takes to wake a thread. */
#define WAKE_NS (10 * QD_MICROSECOND)

static void wake_member(void *user, uint32_t id)
{
    struct model_team *team = user;
    struct model_timer *timer = &team->hosts[id]->timer;
    uint64_t at_ns = team->device->loop->now_ns + WAKE_NS;

    team->wakes++;
    if (!timer->place || at_ns < timer->at_ns)
        model_timer_set(team->device->loop, timer, at_ns);
}

/* Its hosts were made after it, and so have gone before. */
static void disband(void *user)
{
    const struct model_team *team = user;

    qd_budget_destroy(team->budget);
}

struct model_team *model_team_create(struct model_device *device, bool hook)
{
    struct model_team *team = model_allocate(device->loop, sizeof *team, disband);
    qd_budget_config config = {
        .struct_size = sizeof config, .user = team, .wake = hook ? wake_member : NULL};

    team->device = device;
    return qd_budget_create(&config, &team->budget) ? NULL : team;
}

struct model_host *model_team_add(struct model_team *team, const qd_controller_config *config)
{
    struct model_loop *loop = team->device->loop;
    qd_controller_config own = config ? *config : (qd_controller_config){.struct_size = sizeof own};
    struct model_host_spec spec = {.config = &own,
                                   .clock_offset_ns = model_random(&loop->random) >> 16};

    own.routing.budget_id = team->count;
    struct model_host *host = model_host_create(loop, &spec);
    team->hosts[team->count++] = host;
    model_host_path(host, team->device, NULL);
    qd_device_set_budget(host->controller, 0, team->budget);
    return host;
}

double model_fairness(struct model_load *const *loads, unsigned count)
{
    double sum = 0;
    double squares = 0;

    for (unsigned i = 0; i < count; i++) {
        double done = (double)loads[i]->meter->done;
        sum += done;
        squares += done * done;
    }
    return sum * sum / squares / count;
}
