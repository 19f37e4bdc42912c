/* Runs a load through a real controller on a modelled device. */
#include "knee/work.h"

#include <math.h>

struct run {
    const struct work *work;
    struct model_loop *loop;
    struct model_load *streams[WORK_STREAMS];
    struct model_load *urgent, *urgent_when_idle;
    struct model_timer urgent_timer, trace_timer;
    uint64_t random;
    uint64_t replayed;
};

static bool is_busy(const struct run *run)
{
    for (unsigned i = 0; i < WORK_STREAMS; i++) {
        if (run->streams[i]->outstanding)
            return true;
    }
    return false;
}

static void send_urgent(void *user)
{
    struct run *run = user;
    double gap_ns = 1e9 / run->work->urgent_iops * model_factor(&run->random, MODEL_EXPONENTIAL, 0);
    qd_io io = {.op = QD_OP_READ, .bytes = 4096};

    io.offset = model_random(&run->random) % MODEL_CAPACITY / io.bytes * io.bytes;
    model_load_issue(is_busy(run) ? run->urgent : run->urgent_when_idle, io);
    model_timer_set(run->loop, &run->urgent_timer, run->loop->now_ns + (uint64_t)gap_ns);
}

static void replay(void *user)
{
    struct run *run = user;
    const struct work *work = run->work;

    model_load_issue(run->streams[0], work->trace[run->replayed++ % work->trace_length].io);
    uint64_t lap = run->replayed / work->trace_length;
    uint64_t at_ns = lap * work->trace_ns + work->trace[run->replayed % work->trace_length].at_ns;
    model_timer_set(run->loop, &run->trace_timer, (uint64_t)((double)at_ns * work->stretch));
}

static void start(struct run *run, struct model_host *host)
{
    const struct work *work = run->work;
    qd_stream_config urgent = {.struct_size = sizeof urgent, .urgency = QD_URGENT};
    struct model_load_spec by_hand = {.depth = 0};

    for (unsigned i = 0; i < WORK_STREAMS; i++) {
        run->streams[i] = model_host_load(host, &work->streams[i], NULL);
        run->streams[i]->meter = run->streams[0]->meter;
    }
    run->streams[0]->meter->counts_only = work->urgent_iops > 0;
    run->urgent = model_host_load(host, &by_hand, &urgent);
    run->urgent_when_idle = model_host_load(host, &by_hand, &urgent);
    run->urgent_timer = (struct model_timer){.fire = send_urgent, .user = run};
    run->trace_timer = (struct model_timer){.fire = replay, .user = run};
    if (work->urgent_iops > 0)
        model_timer_set(run->loop, &run->urgent_timer, 0);
    if (work->trace)
        model_timer_set(run->loop, &run->trace_timer, 0);
}

/* What is under way finishes, so that a slow run is not flattered by leaving out its backlog. */
static void drain(struct run *run)
{
    model_timer_clear(run->loop, &run->trace_timer);
    for (unsigned i = 0; i < WORK_STREAMS; i++)
        model_load_change(run->streams[i], &(struct model_load_spec){.depth = 0});
    while (is_busy(run) && model_step(run->loop))
        continue;
}

static double throughput(const struct run *run)
{
    double bytes[2] = {0, 0};

    for (unsigned i = 0; i < WORK_STREAMS; i++) {
        for (unsigned turn = 0; turn < 2; turn++)
            bytes[turn] += (double)run->streams[i]->turn_bytes[turn];
    }
    return bytes[1] > 0 ? sqrt(bytes[0] * bytes[1]) : bytes[0];
}

static double promptness(const struct run *run)
{
    double logs = 0;
    unsigned count = 0;

    for (unsigned i = 0; i < WORK_STREAMS; i++) {
        if (run->streams[i]->bursts->done) {
            logs += log(model_meter_mean_ns(run->streams[i]->bursts));
            count++;
        }
    }
    return 1e9 / (count ? exp(logs / count) : model_meter_mean_ns(run->streams[0]->meter));
}

struct work_result work_run(const struct work *work, struct work_limits limits,
                            void (*event)(void *loop, const qd_event *event))
{
    struct run run = {.work = work, .loop = model_loop_create(work->seed), .random = ~work->seed};
    qd_controller_config config = {.struct_size = sizeof config,
                                   .max_requests = WORK_NO_LIMIT.requests};
    struct model_host_spec host_spec = {.config = &config, .event = event, .user = run.loop};
    struct model_spec device = work->device;
    struct work_result result;

    if (limits.requests)
        config.window = (qd_window_config){QD_WINDOW_FIXED, limits.requests, .bytes = limits.bytes};
    device.curve = &work->curve;
    struct model_host *host = model_host_create(run.loop, &host_spec);
    model_host_path(host, model_device_create(run.loop, &device), NULL);
    start(&run, host);
    model_run(run.loop, work->duration_ns - 1);
    result.speed = throughput(&run);
    drain(&run);
    if (!work->streams[0].depth)
        result.speed = promptness(&run);
    struct model_meter *meter = (work->urgent_iops > 0 ? run.urgent : run.streams[0])->meter;
    result.p99_ns = (double)model_meter_quantile_ns(meter, 0.99);
    model_loop_destroy(run.loop);
    return result;
}
