#include "engine.h"

#include <inttypes.h>
#include <qdepth/qdepth.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "alarm.h"
#include "common/clock.h"
#include "common/events.h"
#include "desk.h"
#include "kit.h"

/* The longest sleep. No timer says when a link has become worth dropping. */
#define NAP_NS QD_SECOND

/* A request under way. It lives on the stack of the thread that is waiting for it. */
struct job {
    struct request request;
    qd_tag tag; /* The hub's. */
    qd_result result;
    unsigned pending; /* Steps that must end before it is answered. */
    uint64_t losses;
    struct transfer transfers[MAX_PATHS];
};

struct route {
    struct link link;
    qd_path *path; /* NULL until it first connects. */
    qd_health_state health;
    short awaited; /* The events that the engine's thread polls the link for. */
    struct request probe_request;
    struct transfer probe;
};

struct engine {
    const struct options *options;
    struct desk desk;
    qd_controller *controller;
    qd_stream *reads;
    qd_stream *others;
    int bell; /* An eventfd that wakes the thread. */
    struct alarm alarm;
    pthread_mutex_t
        lock; /* Of the hub, controller, routes and alarm. Free while the thread polls. */
    pthread_t thread;
    bool running;
    atomic_bool stop;
    unsigned route_count;
    struct route routes[MAX_PATHS];
};

static struct job *job_of(const qd_io *io)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): both ends of the hub are in this process. */
    return (struct job *)(uintptr_t)((const qd_entry *)io->user)->command.data;
}

static qd_stream *pick_stream(void *user, const qd_entry *entry)
{
    const struct engine *engine = user;

    return entry->command.op == QD_OP_READ ? engine->reads : engine->others;
}

/* With tag 0, it is a flush that the controller knows nothing of. */
static void send_job(struct engine *engine, struct route *route, struct job *job, qd_tag tag)
{
    struct transfer *transfer = &job->transfers[route - engine->routes];

    *transfer = (struct transfer){.request = &job->request, .owner = job, .tag = tag};
    link_send(&route->link, transfer);
}

static void on_submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    send_job(user, qd_path_user(path), job_of(io), tag);
}

static void end_step(struct engine *engine, struct job *job)
{
    if (--job->pending)
        return;
    for (unsigned i = 0; i < engine->route_count && engine->options->cache == CACHE_SEPARATE; i++)
        job->losses += engine->routes[i].link.losses;
    qd_hub_complete(engine->desk.hub, job->tag, job->result);
}

/* The controller has sent a flush down one path. It must also reach each other that needs it. */
static void on_complete(void *user, const qd_io *io, qd_result result)
{
    struct engine *engine = user;
    struct job *job = job_of(io);
    bool spread = io->op == QD_OP_FLUSH && engine->options->cache == CACHE_SEPARATE;

    job->tag = ((const qd_entry *)io->user)->tag;
    job->result = result;
    job->pending = 1;
    for (unsigned i = 0; spread && i < engine->route_count; i++) {
        if (link_is_dirty(&engine->routes[i].link)) {
            job->pending++;
            send_job(engine, &engine->routes[i], job, 0);
        }
    }
    end_step(engine, job);
}

static void on_probe(void *user, qd_path *path)
{
    struct route *route = qd_path_user(path);

    (void)user;
    route->probe = (struct transfer){.request = &route->probe_request};
    link_send(&route->link, &route->probe);
}

/* nbdkit has no level between errors and debugging, and an operator must see these. */
static void on_event(void *user, const qd_event *event)
{
    struct route *route = qd_path_user(event->path);
    char text[128];

    (void)user;
    if (route && event->kind == QD_EVENT_HEALTH)
        route->health = (qd_health_state)event->after;
    if (event_describe(event, text, sizeof text))
        nbdkit_error("%s: %s", route ? route->link.dialler.uri : "disk", text);
    else
        nbdkit_debug("%s: %" PRIu64 " -> %" PRIu64 " (%s)", qd_event_name(event->kind),
                     event->before, event->after, qd_reason_name(event->reason));
}

static qd_result result_of(const struct transfer *transfer, enum cache_mode cache)
{
    /*
     * ENOMEM would be waited out without end, but a server may mean that the request is too big.
     * EINVAL stands for any error that NBD has no number for, so another path may do better.
     */
    bool ambiguous = transfer->error == ENOMEM || transfer->error == EINVAL;
    qd_result result = qd_result_from_errno(ambiguous ? EIO : transfer->error);

    result.native_status = transfer->error;
    if (!transfer->in_doubt)
        result.flags &= ~(uint32_t)QD_RESULT_MAY_EXECUTE;
    /*
     * A failed flush may have thrown the data away, and a second one would then succeed. In the
     * other modes there is no such data, or its loss is counted.
     */
    if (cache == CACHE_SHARED && transfer->request->verb == VERB_FLUSH && transfer->error &&
        !transfer_was_cut_off(transfer))
        return (qd_result){.outcome = QD_IO_DEVICE_ERROR, .native_status = transfer->error};
    return result;
}

static void return_transfer(struct engine *engine, struct route *route, struct transfer *transfer)
{
    if (transfer == &route->probe) {
        /* Any answer shows that the path works, even that the block is bad. */
        qd_result result = {.outcome =
                                transfer_was_cut_off(transfer) ? QD_IO_PATH_ERROR : QD_IO_OK};
        qd_path_probe_done(route->path, result);
    } else if (transfer->tag) {
        qd_complete(engine->controller, transfer->tag, result_of(transfer, engine->options->cache));
    } else {
        struct job *job = transfer->owner;
        if (transfer->error && link_is_dirty(&route->link))
            job->result = (qd_result){.outcome = QD_IO_DEVICE_ERROR, .native_status = EIO};
        end_step(engine, job);
    }
}

/*
 * Reads can be taken back from a silent server only by dropping its connection. That would cost a
 * write the quiesce time, though, and gains nothing unless another path works.
 */
static bool is_worth_dropping(const struct engine *engine, const struct route *route)
{
    const struct link *link = &route->link;

    if (route->health != QD_HEALTH_FAILED || !link_is_only_reading(link) ||
        (engine->options->cache == CACHE_SEPARATE && link_is_dirty(link)))
        return false;
    for (const struct route *other = engine->routes; other < engine->routes + engine->route_count;
         other++) {
        if (other->link.nbd && other->health == QD_HEALTH_GOOD)
            return true;
    }
    return false;
}

/* Clients will see these writes hang, so say why. */
static void report_loss(const struct engine *engine, const struct route *route)
{
    qd_path_stats stats = {.struct_size = sizeof stats};

    qd_path_report_error(route->path);
    if (!qd_path_get_stats(route->path, &stats) && stats.held)
        nbdkit_error("%s: unanswered writes held for the quiesce time (%" PRIu64 " ms): %" PRIu32,
                     route->link.dialler.uri,
                     engine->options->settings.controller.quiesce_ns / QD_MILLISECOND, stats.held);
}

static void serve(struct engine *engine, struct route *route, short events)
{
    bool was_up = route->link.nbd;

    link_serve(&route->link, events, engine->options->settings.controller.timeout_ns);
    if (is_worth_dropping(engine, route))
        link_drop(&route->link, "it has failed, so its reads go elsewhere");
    if (route->link.nbd && !route->path) {
        qd_path_config config = engine->options->settings.path;
        config.user = route;
        qd_path_create(engine->controller, &config, &route->path);
    }
    for (struct transfer *transfer; (transfer = link_next_finished(&route->link));)
        return_transfer(engine, route, transfer);
    if (was_up && !route->link.nbd)
        report_loss(engine, route);
}

/* Runs what is due, sets the alarm, and says what to poll for. Returns whether more is due now. */
static bool prepare(struct engine *engine, struct pollfd *polls)
{
    uint64_t wake_ns = qd_tick(engine->controller);

    for (unsigned i = 0; i < engine->route_count; i++) {
        uint64_t due_ns = link_prepare(&engine->routes[i].link, &polls[i],
                                       engine->options->settings.controller.timeout_ns);
        wake_ns = due_ns < wake_ns ? due_ns : wake_ns;
    }
    uint64_t now_ns = clock_now(NULL);
    if (qd_hub_sleep(engine->desk.hub) || wake_ns <= now_ns)
        return true;
    alarm_ring_by(&engine->alarm, wake_ns - now_ns < NAP_NS ? wake_ns : now_ns + NAP_NS);
    return false;
}

/* Sends what waits at the desk. Returns whether the engine's thread can sleep on as it is. */
static bool send_for_sleeper(struct engine *engine)
{
    struct pollfd polls[MAX_PATHS] = {0};

    qd_hub_feed(engine->desk.hub, pick_stream, engine, SEATS);
    /* A timer that is due must wait for replies to be read, or a pause would look like silence. */
    if (clock_now(NULL) >= engine->alarm.due_ns || prepare(engine, polls))
        return false;
    for (unsigned i = 0; i < engine->route_count; i++) {
        if (polls[i].events & ~engine->routes[i].awaited)
            return false;
    }
    return true;
}

/* To wake a thread takes longer than to send a request, so a caller sends its own if it can. */
static void on_doorbell(void *user)
{
    struct engine *engine = user;
    bool settled = false;

    if (!pthread_mutex_trylock(&engine->lock)) {
        settled = send_for_sleeper(engine);
        pthread_mutex_unlock(&engine->lock);
    }
    if (!settled)
        eventfd_write(engine->bell, 1);
}

static void wait_for_work(struct engine *engine, struct pollfd *polls)
{
    struct pollfd *bell = &polls[engine->route_count];
    struct pollfd *alarm = bell + 1;
    bool due = prepare(engine, polls);
    eventfd_t rings;

    for (unsigned i = 0; i < engine->route_count; i++)
        engine->routes[i].awaited = polls[i].events;
    *bell = (struct pollfd){.fd = engine->bell, .events = POLLIN};
    *alarm = (struct pollfd){.fd = engine->alarm.fd, .events = POLLIN};
    pthread_mutex_unlock(&engine->lock);
    poll(polls, engine->route_count + 2, due ? 0 : -1);
    pthread_mutex_lock(&engine->lock);
    if (bell->revents)
        eventfd_read(engine->bell, &rings);
    if (alarm->revents)
        alarm_silence(&engine->alarm);
}

static void *run(void *argument)
{
    struct engine *engine = argument;
    struct pollfd polls[MAX_PATHS + 2] = {0};

    pthread_mutex_lock(&engine->lock);
    while (!engine->stop) {
        wait_for_work(engine, polls);
        for (unsigned i = 0; i < engine->route_count; i++)
            serve(engine, &engine->routes[i], polls[i].revents);
        qd_hub_feed(engine->desk.hub, pick_stream, engine, SEATS);
    }
    pthread_mutex_unlock(&engine->lock);
    return NULL;
}

/* Returns a qd_error. */
static int make_controller(struct engine *engine)
{
    const struct settings *settings = &engine->options->settings;
    qd_hooks hooks = {.struct_size = sizeof hooks,
                      .user = engine,
                      .now = clock_now,
                      .submit = on_submit,
                      .complete = on_complete,
                      .probe = on_probe,
                      .event = on_event};
    qd_stream_config reads = settings->stream;
    int error = qd_controller_create(&hooks, &settings->controller, &engine->controller);

    if (engine->options->urgent_reads)
        reads.urgency = QD_URGENT;
    if (!error)
        error = qd_stream_create(engine->controller, &reads, &engine->reads);
    return error ? error : qd_stream_create(engine->controller, &settings->stream, &engine->others);
}

/* Returns 0 or an errno. */
static int start_threads(struct engine *engine, const struct disk *disk)
{
    for (; engine->route_count < engine->options->paths; engine->route_count++) {
        struct route *route = &engine->routes[engine->route_count];
        route->probe_request = (struct request){
            .verb = VERB_READ, .into = route->link.scratch, .bytes = disk->min_bytes};
        int error = link_start(&route->link, engine->options->uris[engine->route_count], disk,
                               engine->bell);
        if (error)
            return error;
    }
    int error = pthread_create(&engine->thread, NULL, run, engine);
    engine->running = !error;
    return error;
}

/* Returns what went wrong, or NULL. */
static const char *start(struct engine *engine, const struct disk *disk)
{
    if (disk->min_bytes > LINK_SCRATCH_BYTES)
        return "a server's minimum block size is over 64 KiB";
    if (engine->bell < 0 || engine->alarm.fd < 0)
        return strerror(errno);
    int error = desk_open(&engine->desk, on_doorbell, engine);
    if (error || (error = make_controller(engine)) != 0)
        return qd_error_message(error);
    error = start_threads(engine, disk);
    return error ? strerror(error) : NULL;
}

struct engine *engine_start(const struct options *options, const struct disk *disk)
{
    struct engine *engine = calloc(1, sizeof *engine);
    const char *fault = qd_error_message(QD_ERR_NO_MEMORY);

    if (engine) {
        engine->options = options;
        engine->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
        engine->alarm = alarm_open();
        pthread_mutex_init(&engine->lock, NULL);
        fault = start(engine, disk);
    }
    if (!fault)
        return engine;
    nbdkit_error("cannot start the controller: %s", fault);
    engine_stop(engine);
    return NULL;
}

void engine_stop(struct engine *engine)
{
    if (!engine)
        return;
    if (engine->running) {
        engine->stop = true;
        eventfd_write(engine->bell, 1);
        pthread_join(engine->thread, NULL);
    }
    qd_controller_destroy(engine->controller);
    for (unsigned i = 0; i < engine->route_count; i++)
        link_stop(&engine->routes[i].link);
    desk_close(&engine->desk);
    if (engine->bell >= 0)
        close(engine->bell);
    alarm_close(&engine->alarm);
    pthread_mutex_destroy(&engine->lock);
    free(engine);
}

qd_result engine_call(struct engine *engine, const struct request *request, uint64_t *losses)
{
    static const uint8_t ops[] = {[VERB_READ] = QD_OP_READ,
                                  [VERB_FLUSH] = QD_OP_FLUSH,
                                  [VERB_WRITE] = QD_OP_WRITE,
                                  [VERB_ZERO] = QD_OP_WRITE,
                                  [VERB_TRIM] = QD_OP_DISCARD};
    struct job job = {.request = *request};
    qd_command command = {.op = ops[request->verb],
                          .offset = request->offset,
                          .bytes = request_has_data(request) ? request->bytes : 0,
                          .data = (uintptr_t)&job};
    qd_result result = desk_call(&engine->desk, &command);

    if (losses)
        *losses = job.losses;
    return result;
}
