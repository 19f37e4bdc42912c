#include "sim/run.h"

#include <string.h>

/* Requests of a trace that a host holds. Later ones wait their turn in the file. */
#define MOST_TRACED 4096
/* Room for urgent requests that arrive during a stall. */
#define MOST_URGENT 4096
#define FIRST_WIDTH_NS (100 * QD_MICROSECOND)
#define SCENARIO_POINTS 200

/* One host, which has either a controller or a gate. */
struct client {
    struct run *run;
    struct model_host *host;
    struct model_gate *gate;
    struct limiter limiter;
    struct model_load *bulk, *watched;
    struct model_load *slow; /* A trace's flushes and discards. */
    uint64_t window, ceiling;
    uint64_t done;
    bool goal_missed;
};

/* Accounts for the time since the last call, and returns the series' point for the present. */
static inline struct point *catch_up(struct run *run)
{
    if (run->loop->now_ns == run->series.now_ns && run->loop->now_ns < run->series.present_end_ns)
        return run->series.present;
    double passed_ns = (double)(run->loop->now_ns - run->series.now_ns);

    run->total.span_ns += passed_ns;
    run->total.limit_ns += passed_ns * run->mean_limit;
    return series_advance(&run->series, run->loop->now_ns, run->mean_limit);
}

static void count_reply(struct point *point, uint64_t bytes, uint64_t latency_ns)
{
    point->done++;
    point->bytes += (double)bytes;
    point->device_ns += (double)latency_ns;
}

static void count_finish(struct point *point, uint64_t latency_ns)
{
    point->watched++;
    point->watched_ns += (double)latency_ns;
}

static uint64_t limit_of(const struct client *client)
{
    return client->window < client->ceiling ? client->window : client->ceiling;
}

static void set_limit(struct client *client, uint64_t *which, uint64_t value)
{
    if (*which == value)
        return;
    catch_up(client->run);
    client->run->limits -= limit_of(client);
    *which = value;
    client->run->limits += limit_of(client);
    client->run->mean_limit = (double)client->run->limits / client->run->plan->hosts;
}

static void on_event(void *user, const qd_event *event)
{
    struct client *client = user;

    if (event->kind == QD_EVENT_WINDOW)
        set_limit(client, &client->window, event->after);
    else if (event->kind == QD_EVENT_CEILING)
        set_limit(client, &client->ceiling, event->after);
    else if (event->kind == QD_EVENT_GOAL_MISSED)
        client->goal_missed = event->after;
}

static void on_reply(void *user, const struct model_request *request)
{
    struct client *client = user;
    struct run *run = client->run;
    struct limiter_reply reply = {.now_ns = run->loop->now_ns,
                                  .latency_ns = run->loop->now_ns - request->sent_ns,
                                  .rejected = request->outcome != QD_IO_OK};

    run->sent++;
    run->rejected += reply.rejected;
    client->done += !reply.rejected;
    if (!reply.rejected) {
        count_reply(catch_up(run), request->io.bytes, reply.latency_ns);
        count_reply(&run->total, request->io.bytes, reply.latency_ns);
    }
    if (run->policy.rule) {
        reply.in_flight = client->gate->in_flight;
        run->policy.rule(&client->limiter, &reply);
        client->gate->limit = client->limiter.limit;
        set_limit(client, &client->window, client->limiter.limit);
    }
    /* The replay ends at half of this, unless a request of the trace holds it up for hours. */
    if (!run->plan->scenario && client->bulk && run->sent / 2 > run->plan->most_requests)
        client->bulk->spec.depth = 0;
}

static void on_finish(void *user, uint64_t latency_ns)
{
    struct run *run = user;

    spread_add(&run->latency, latency_ns);
    count_finish(catch_up(run), latency_ns);
    count_finish(&run->total, latency_ns);
}

static void on_slow_finish(void *user, uint64_t latency_ns)
{
    struct run *run = user;

    spread_add(&run->slow_latency, latency_ns);
}

static bool has_settings(const struct client *client)
{
    return client->run->policy.kind == POLICY_LIBRARY_SETTINGS;
}

static bool start_library(struct client *client, struct model_device *device)
{
    const struct plan *plan = client->run->plan;
    uint32_t others = plan->scenario ? MOST_URGENT / plan->hosts + 16 : MOST_TRACED;
    qd_controller_config config = {.struct_size = sizeof config};
    const qd_path_config *path = has_settings(client) ? &plan->settings.path : NULL;
    struct model_host_spec spec = {
        .config = &config, .event = on_event, .observe = on_reply, .user = client};

    if (has_settings(client))
        config = plan->settings.controller;
    if (!config.max_requests)
        config.max_requests = plan->bulk.depth + others + 1;
    if (client->run->policy.kind == POLICY_LIBRARY_GOAL)
        config.window.latency_goal_ns = plan->goal_ns;
    /* Real hosts boot at different times, so nothing may rely on their clocks agreeing. */
    spec.clock_offset_ns = model_random(&client->limiter.random) % (1000 * QD_SECOND);
    client->host = model_host_create(device->loop, &spec);
    if (!client->host || !model_host_path(client->host, device, path))
        return false;
    set_limit(client, &client->window, model_host_limit(client->host, 0));
    return true;
}

static void start_baseline(struct client *client, struct model_device *device)
{
    client->limiter.limit = client->run->policy.depth;
    client->limiter.timeout_ns = client->run->plan->goal_ns;
    client->gate = model_gate_create(device, client->limiter.limit);
    client->gate->observe = on_reply;
    client->gate->user = client;
    set_limit(client, &client->window, client->limiter.limit);
}

static struct model_load *add_load(struct client *client, const struct model_load_spec *spec,
                                   bool urgent)
{
    qd_stream_config config = {.struct_size = sizeof config, .urgency = urgent ? QD_URGENT : 0};

    if (has_settings(client) && !urgent)
        config = client->run->plan->settings.stream;
    struct model_load *load = client->gate ? model_gate_load(client->gate, spec, urgent)
                                           : model_host_load(client->host, spec, &config);

    if (load)
        load->meter->counts_only = true;
    return load;
}

/* It shares the trace's stream, and is a load of its own only to have its own meter. */
static void add_slow_load(struct client *client)
{
    const struct model_load *trace = client->watched;

    client->slow = model_load_create(trace->loop, &trace->spec, trace->sink, trace->user);
    client->slow->stream = trace->stream;
    client->slow->meter->counts_only = true;
    client->slow->meter->observe = on_slow_finish;
    client->slow->meter->user = client->run;
}

static bool start_client(struct client *client, struct model_device *device)
{
    const struct plan *plan = client->run->plan;

    if (client->run->policy.kind == POLICY_BASELINE)
        start_baseline(client, device);
    else if (!start_library(client, device))
        return false;
    if (plan->bulk.depth)
        client->watched = client->bulk = add_load(client, &plan->bulk, false);
    if (!plan->scenario || plan->scenario->urgent)
        client->watched = add_load(client, &plan->urgent, plan->bulk.depth != 0);
    if (!client->watched || (plan->bulk.depth && !client->bulk))
        return false;
    client->watched->meter->observe = on_finish;
    client->watched->meter->user = client->run;
    if (!plan->scenario)
        add_slow_load(client);
    return true;
}

struct run *run_create(const struct plan *plan, const struct policy *policy)
{
    struct model_loop *loop = model_loop_create(plan->seed);
    struct model_device *device = model_device_create(loop, &plan->device);
    struct run *run = model_allocate(loop, sizeof *run, NULL);
    uint64_t random = ~plan->seed;

    run->policy = *policy;
    run->plan = plan;
    run->loop = loop;
    run->device = device;
    run->series.width_ns = plan->scenario ? plan->duration_ns / SCENARIO_POINTS : FIRST_WIDTH_NS;
    run->clients = model_allocate(loop, plan->hosts * sizeof *run->clients, NULL);
    scenario_schedule(plan, device);
    for (uint32_t i = 0; i < plan->hosts; i++) {
        run->clients[i] = (struct client){
            .run = run, .ceiling = QD_UNLIMITED, .limiter = {.random = model_random(&random)}};
        if (!start_client(&run->clients[i], device)) {
            run_destroy(run);
            return NULL;
        }
    }
    return run;
}

void run_destroy(struct run *run)
{
    if (run)
        model_loop_destroy(run->loop);
}

static uint64_t lost(const struct model_load *load)
{
    return load ? load->meter->failed + load->meter->refused : 0;
}

void run_sum_up(struct run *run)
{
    double squares = 0;

    catch_up(run);
    for (uint32_t i = 0; i < run->plan->hosts; i++) {
        const struct client *client = &run->clients[i];
        squares += (double)client->done * (double)client->done;
        run->goals_missed += client->goal_missed;
        run->failed += lost(client->bulk) + lost(client->slow);
        run->failed += client->watched == client->bulk ? 0 : lost(client->watched);
    }
    run->fairness =
        squares > 0 ? run->total.done * run->total.done / squares / run->plan->hosts : 1;
}

void run_until(struct run *run, uint64_t at_ns)
{
    if (at_ns > run->loop->now_ns)
        model_run(run->loop, at_ns - run->loop->now_ns);
}

void run_start_counting(struct run *run)
{
    catch_up(run);
    run->total = (struct point){.done = 0};
    memset(&run->latency, 0, sizeof run->latency);
    run->sent = run->rejected = 0;
    for (uint32_t i = 0; i < run->plan->hosts; i++)
        run->clients[i].done = 0;
}

static void wait_until_below(struct run *run, uint32_t outstanding)
{
    const struct client *client = run->clients;

    while (client->watched->outstanding + client->slow->outstanding >= outstanding &&
           model_step(run->loop))
        continue;
}

void run_request(struct run *run, uint64_t at_ns, const qd_io *io)
{
    struct model_load *load = io->bytes ? run->clients->watched : run->clients->slow;

    run_until(run, at_ns);
    wait_until_below(run, MOST_TRACED);
    load->late_ns = run->loop->now_ns - at_ns;
    model_load_issue(load, *io);
}

void run_drain(struct run *run)
{
    wait_until_below(run, 1);
    run_sum_up(run);
}
