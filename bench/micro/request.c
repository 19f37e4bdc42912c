/* A whole request: submitted, dispatched and completed, with default settings and 2,000 waiting. */
#include "micro.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define WAITING 2000
#define RING 65536
#define TICK_EVERY 32

struct host {
    qd_controller *controller;
    qd_stream **streams;
    uint32_t stream_count;
    uint32_t next_stream;
    uint64_t clock_ns;
    uint64_t submitted;
    uint64_t sent;
    uint64_t answered;
    uint64_t completed;
    qd_tag tags[RING];
};

static uint64_t now(void *user)
{
    struct host *host = user;

    return host->clock_ns += 20;
}

static void submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    struct host *host = user;

    (void)path;
    (void)io;
    host->tags[host->sent++ % RING] = tag;
}

static void complete(void *user, const qd_io *io, qd_result result)
{
    struct host *host = user;

    (void)io;
    (void)result;
    host->completed++;
}

static void must(int error)
{
    if (!error)
        return;
    fprintf(stderr, "micro: %s\n", qd_error_message(error));
    exit(1);
}

static void *start(const struct micro *micro)
{
    struct host *host = calloc(1, sizeof *host + micro->streams * sizeof(qd_stream *));
    qd_hooks hooks = {.struct_size = sizeof hooks,
                      .user = host,
                      .now = now,
                      .submit = submit,
                      .complete = complete};
    /* Each device starts with a window of its own, and all of them need slots. */
    qd_controller_config config = {.struct_size = sizeof config,
                                   .max_requests = micro->devices > 1 ? RING : 0};

    if (!host)
        return NULL;
    host->streams = (qd_stream **)(host + 1);
    host->stream_count = micro->streams;
    must(qd_controller_create(&hooks, &config, &host->controller));
    for (uint32_t i = 0; i < micro->devices * micro->paths; i++) {
        qd_path_config path = {.struct_size = sizeof path, .device = i / micro->paths};
        must(qd_path_create(host->controller, &path, &(qd_path *){NULL}));
    }
    for (uint32_t i = 0; i < micro->streams; i++) {
        qd_stream_config stream = {.struct_size = sizeof stream, .device = i % micro->devices};
        if (micro->tune)
            micro->tune(&stream, i);
        must(qd_stream_create(host->controller, &stream, &host->streams[i]));
    }
    return host;
}

static void run(void *state, uint64_t count)
{
    static const qd_io io = {.op = QD_OP_READ, .bytes = 4096};
    struct host *host = state;

    for (uint64_t end = host->completed + count; host->completed < end;) {
        for (; host->submitted - host->sent < WAITING; host->submitted++) {
            int error = qd_submit(host->streams[host->next_stream], &io, NULL);
            if (error == QD_ERR_FULL)
                break;
            must(error);
            if (++host->next_stream == host->stream_count)
                host->next_stream = 0;
        }
        /* In a budget, another member may have all of the window. */
        if (host->answered < host->sent)
            must(qd_complete(host->controller, host->tags[host->answered++ % RING],
                             (qd_result){.outcome = QD_IO_OK}));
        if (host->answered % TICK_EVERY == 0 || host->answered == host->sent)
            qd_tick(host->controller);
    }
}

static void stop(void *state)
{
    struct host *host = state;

    must(qd_controller_shutdown(host->controller));
    while (host->answered < host->sent)
        must(qd_complete(host->controller, host->tags[host->answered++ % RING],
                         (qd_result){.outcome = QD_IO_OK}));
    must(qd_controller_destroy(host->controller));
    free(host);
}

/* Two threads, each with a controller. The first is timed. */
struct pair {
    struct host *hosts[2];
    qd_budget *budget;
    pthread_t rival;
    atomic_bool done;
};

static void *run_rival(void *state)
{
    struct pair *pair = state;

    while (!pair->done)
        run(pair->hosts[1], TICK_EVERY);
    return NULL;
}

/* The window is fixed, so that it is the same with and without a budget. */
static struct pair *start_pair(const struct micro *micro, bool shared)
{
    static struct pair pair;
    qd_window_config window = {.mode = QD_WINDOW_FIXED, .depth = shared ? 64 : 32};

    pair = (struct pair){.hosts = {start(micro), start(micro)}};
    if (shared)
        must(qd_budget_create(NULL, &pair.budget));
    for (int i = 0; i < 2; i++) {
        must(pair.hosts[i] ? qd_device_set_window(pair.hosts[i]->controller, 0, &window)
                           : QD_ERR_NO_MEMORY);
        must(qd_device_set_budget(pair.hosts[i]->controller, 0, pair.budget));
    }
    must(pthread_create(&pair.rival, NULL, run_rival, &pair) ? QD_ERR_NO_MEMORY : 0);
    return &pair;
}

static void *start_apart(const struct micro *micro)
{
    return start_pair(micro, false);
}

static void *start_shared(const struct micro *micro)
{
    return start_pair(micro, true);
}

static void run_pair(void *state, uint64_t count)
{
    run(((struct pair *)state)->hosts[0], count);
}

static void stop_pair(void *state)
{
    struct pair *pair = state;

    pair->done = true;
    pthread_join(pair->rival, NULL);
    stop(pair->hosts[0]);
    stop(pair->hosts[1]);
    must(qd_budget_destroy(pair->budget));
}

static void weigh(qd_stream_config *config, uint32_t index)
{
    config->weight = 1 + index % 97;
}

/* One is urgent, and the others have weights, and floors or deadlines. */
static void give_targets(qd_stream_config *config, uint32_t index)
{
    config->weight = 1 + index % 4;
    if (index == 0)
        config->urgency = QD_URGENT;
    else if (index % 3 == 0)
        config->min_iops = 100;
    else
        config->max_delay_ns = QD_SECOND;
}

const struct micro micro_requests[] = {
    {"16 streams, 2 paths", start, run, stop, 1, 16, 2, NULL},
    {"1,000 streams, 4 paths", start, run, stop, 1, 1000, 4, NULL},
    {"1,000 devices, 4 paths each", start, run, stop, 1000, 1000, 4, NULL},
    {"16 streams with targets, 2 paths", start, run, stop, 1, 16, 2, give_targets},
    {"10 weighted streams, 4 paths", start, run, stop, 1, 10, 4, weigh},
    {"1,000 weighted streams, 4 paths", start, run, stop, 1, 1000, 4, weigh},
    {"10,000 weighted streams, 4 paths", start, run, stop, 1, 10000, 4, weigh},
    {"2 threads, each alone", start_apart, run_pair, stop_pair, 1, 16, 2, NULL},
    {"2 threads in a budget", start_shared, run_pair, stop_pair, 1, 16, 2, NULL},
    {.name = NULL},
};
