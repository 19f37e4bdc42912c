/*
 * Threads that share a controller under one lock, and sleep until it sends their requests.
 *
 * There is no timer thread. Every call ticks, and of the threads that sleep, one is the timekeeper:
 * it sleeps only until the time that the last tick returned.
 */
#include <qdepth/threads.h>

#include <errno.h>
#include <pthread.h>

#include "adapters/local.h"
#include "adapters/threads_wait.h"

/* A call seldom wakes more than one or two threads. Any beyond these are woken under the lock. */
#define DEFERRED_WAKES 8
/* Sleepers take these in turn. Two that share one wake each other, which costs only time. */
#define CONDITIONS 512
/* Tries for the lock before sleeping on it: as many as an adaptive mutex of glibc makes. */
#define LOCK_TRIES 100
/* How often a waiter asks whether to give up: too soon for a person to notice, and cheap. */
#define ASK_EVERY_NS (20 * QD_MILLISECOND)

/* A thread in qd_threads_enter(), on whose stack this is. */
struct caller {
    qd_threads *threads;
    qd_id id;
    qd_tag tag; /* Set once it may start. */
    int error;  /* Set if it ended without starting. */
    /* Set while it sleeps. It is not its own, since it is signalled after the lock is dropped. */
    pthread_cond_t *wake;
    struct caller *next, *previous;

    bool (*give_up)(void *context);
    void *context;
    uint64_t ask_ns; /* When to ask that next, on the monotonic clock; at first QD_NEVER. */
};

struct wakes {
    unsigned count;
    pthread_cond_t *conditions[DEFERRED_WAKES];
};

struct qd_threads {
    struct qdi_local local;
    pthread_mutex_t lock;
    uint64_t due_ns;         /* What the last tick returned. */
    struct caller *sleepers; /* The newest first. */
    struct wakes wakes;

    struct caller *timekeeper;
    uint64_t alarm_ns; /* When the timekeeper wakes. */
    int host_cancel_state;
    unsigned next_condition;
    pthread_cond_t room; /* For callers that the controller had no room for. */
    pthread_cond_t conditions[CONDITIONS];
};

static void wake_later(qd_threads *threads, const struct caller *caller)
{
    if (threads->wakes.count < DEFERRED_WAKES)
        threads->wakes.conditions[threads->wakes.count++] = caller->wake;
    else
        pthread_cond_broadcast(caller->wake);
}

static void wake_all(struct wakes *wakes)
{
    for (unsigned i = 0; i < wakes->count; i++)
        pthread_cond_broadcast(wakes->conditions[i]);
    wakes->count = 0;
}

/* The newest sleeper is likely to sleep longest, so the duty changes hands least often. */
static void appoint_timekeeper(qd_threads *threads)
{
    if (!threads->sleepers || threads->due_ns >= threads->alarm_ns)
        return;
    threads->timekeeper = threads->sleepers;
    threads->alarm_ns = threads->due_ns;
    wake_later(threads, threads->timekeeper);
}

static void relieve_timekeeper(qd_threads *threads, const struct caller *caller)
{
    if (threads->timekeeper != caller)
        return;
    threads->timekeeper = NULL;
    threads->alarm_ns = QD_NEVER;
}

static void tick(qd_threads *threads)
{
    threads->due_ns = qd_tick(threads->local.controller);
}

/* It is held for about a microsecond, and to sleep and be woken takes ten times as long. */
static int lock(qd_threads *threads)
{
    for (unsigned i = 0; i < LOCK_TRIES; i++) {
        if (!pthread_mutex_trylock(&threads->lock))
            return 0;
    }
    return pthread_mutex_lock(&threads->lock);
}

/* A thread that was woken under the lock could take the holder's processor, and then block. */
static void unlock(qd_threads *threads)
{
    appoint_timekeeper(threads);

    struct wakes wakes = threads->wakes;
    threads->wakes.count = 0;
    pthread_mutex_unlock(&threads->lock);
    wake_all(&wakes);
}

static void add_sleeper(qd_threads *threads, struct caller *caller)
{
    caller->wake = &threads->conditions[threads->next_condition++ % CONDITIONS];
    caller->next = threads->sleepers;
    if (caller->next)
        caller->next->previous = caller;
    threads->sleepers = caller;
}

static void wake_sleeper(qd_threads *threads, struct caller *caller)
{
    if (!caller->wake)
        return;
    *(caller->previous ? &caller->previous->next : &threads->sleepers) = caller->next;
    if (caller->next)
        caller->next->previous = caller->previous;
    relieve_timekeeper(threads, caller);
    wake_later(threads, caller);
    caller->wake = NULL;
}

static void on_submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    struct caller *caller = io->user;

    (void)path;
    caller->tag = tag;
    wake_sleeper(user, caller);
}

static void on_complete(void *user, const qd_io *io, qd_result result)
{
    qd_threads *threads = user;
    struct caller *caller = io->user;

    pthread_cond_broadcast(&threads->room);
    /* These two come from return_attempt(), and by then the caller is gone. */
    if (result.outcome == QD_IO_OK || result.outcome == QD_IO_DEVICE_ERROR)
        return;
    caller->error = qd_result_to_errno(result);
    wake_sleeper(threads, caller);
}

/* The host may well print here, and a thread cancelled in that would keep the lock. */
static void on_event(void *user, const qd_event *event)
{
    const qd_hooks *host = &((qd_threads *)user)->local.host;
    int state;

    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    host->event(host->user, event);
    pthread_setcancelstate(state, &state);
}

/* Both outcomes are final. The caller has gone on, so not even an interrupted call goes again. */
static int return_attempt(qd_threads *threads, qd_tag tag, bool succeeded)
{
    qd_result result = {.outcome = succeeded ? QD_IO_OK : QD_IO_DEVICE_ERROR};

    qd_batch_begin(threads->local.controller);
    int error = qd_complete(threads->local.controller, tag, result);
    tick(threads);
    return error;
}

/* Cleans up after a thread that is cancelled in its sleep. It has the lock again by then. */
static void abandon_sleep(void *argument)
{
    const struct caller *caller = argument;
    qd_threads *threads = caller->threads;

    if (caller->tag) {
        return_attempt(threads, caller->tag, false);
    } else {
        qd_cancel(threads->local.controller, caller->id);
        tick(threads);
    }
    unlock(threads);
}

/* Returns whether `end_ns`, on the monotonic clock, has come. */
static bool sleep_on(qd_threads *threads, pthread_cond_t *condition, uint64_t end_ns)
{
    struct timespec end = {.tv_sec = (time_t)(end_ns / QD_SECOND),
                           .tv_nsec = (long)(end_ns % QD_SECOND)};

    if (end_ns != QD_NEVER)
        return pthread_cond_timedwait(condition, &threads->lock, &end) == ETIMEDOUT;
    pthread_cond_wait(condition, &threads->lock);
    return false;
}

/* When its sleep must end, so that it can ask whether to give up. */
static uint64_t time_to_ask(struct caller *caller)
{
    if (caller->give_up && caller->ask_ns == QD_NEVER)
        caller->ask_ns = qdi_monotonic_ns() + ASK_EVERY_NS;
    return caller->ask_ns;
}

static bool gives_up(struct caller *caller)
{
    if (!caller->give_up || qdi_monotonic_ns() < caller->ask_ns)
        return false;
    caller->ask_ns = QD_NEVER;
    return caller->give_up(caller->context);
}

static void sleep_until_alarm(qd_threads *threads, struct caller *caller)
{
    uint64_t left_ns = qdi_sleep_ns(qdi_local_now(&threads->local), threads->alarm_ns);
    uint64_t end_ns = qdi_monotonic_ns() + left_ns;
    uint64_t ask_ns = time_to_ask(caller);

    if (!sleep_on(threads, caller->wake, end_ns < ask_ns ? end_ns : ask_ns))
        return;
    relieve_timekeeper(threads, caller);
    tick(threads);
}

static void withdraw(qd_threads *threads, struct caller *caller)
{
    qd_cancel(threads->local.controller, caller->id);
    tick(threads);
    caller->error = EINTR;
}

static void sleep_once(qd_threads *threads, struct caller *caller)
{
    appoint_timekeeper(threads);
    wake_all(&threads->wakes);
    if (threads->timekeeper == caller)
        sleep_until_alarm(threads, caller);
    else
        sleep_on(threads, caller->wake, time_to_ask(caller));
    if (caller->wake && gives_up(caller))
        withdraw(threads, caller);
}

static void sleep_until_decided(qd_threads *threads, struct caller *caller)
{
    add_sleeper(threads, caller);
    pthread_cleanup_push(abandon_sleep, caller);
    while (caller->wake)
        sleep_once(threads, caller);
    pthread_cleanup_pop(0);
}

static void abandon_wait_for_room(void *threads)
{
    unlock(threads);
}

static void wait_for_room(qd_threads *threads, struct caller *caller)
{
    appoint_timekeeper(threads);
    wake_all(&threads->wakes);
    pthread_cleanup_push(abandon_wait_for_room, threads);
    sleep_on(threads, &threads->room, time_to_ask(caller));
    pthread_cleanup_pop(0);
}

/* Returns 0 or an errno. */
static int submit(struct caller *caller, qd_stream *stream, const qd_io *io)
{
    qd_threads *threads = caller->threads;

    do {
        qd_batch_begin(threads->local.controller);
        int error = qd_submit(stream, io, &caller->id);
        if (error != QD_ERR_FULL) {
            tick(threads);
            return !error ? 0 : error == QD_ERR_CLOSED ? ECANCELED : EINVAL;
        }
        /* No tick here: one that made room would announce it before this thread listens. */
        qd_batch_end(threads->local.controller);
        wait_for_room(threads, caller);
    } while (!gives_up(caller));
    return EINTR;
}

/* Returns 0 or an errno. */
static int enter_locked(struct caller *caller, qd_stream *stream, qd_io io)
{
    io.user = caller;
    int error = submit(caller, stream, &io);
    if (error)
        return error;
    if (!caller->tag && !caller->error)
        sleep_until_decided(caller->threads, caller);
    return caller->error;
}

qd_tag qdi_threads_enter_unless(qd_threads *threads, qd_stream *stream, const qd_io *io,
                                bool (*give_up)(void *context), void *context)
{
    struct caller caller = {
        .threads = threads, .give_up = give_up, .context = context, .ask_ns = QD_NEVER};
    int saved_errno = errno;
    int error = threads && stream && io ? lock(threads) : EINVAL;

    if (!error) {
        error = enter_locked(&caller, stream, *io);
        unlock(threads);
    }
    errno = error ? error : saved_errno;
    return caller.tag;
}

qd_tag qd_threads_enter(qd_threads *threads, qd_stream *stream, const qd_io *io)
{
    return qdi_threads_enter_unless(threads, stream, io, NULL, NULL);
}

int qd_threads_leave(qd_threads *threads, qd_tag tag, bool succeeded)
{
    int saved_errno = errno;

    if (!threads)
        return QD_ERR_INVALID;
    if (lock(threads))
        return QD_ERR_BUSY;
    int error = return_attempt(threads, tag, succeeded);
    unlock(threads);
    errno = saved_errno;
    return error;
}

qd_controller *qd_threads_lock(qd_threads *threads)
{
    if (!threads || lock(threads))
        return NULL;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &threads->host_cancel_state);
    return threads->local.controller;
}

void qd_threads_unlock(qd_threads *threads)
{
    if (!threads)
        return;
    int state = threads->host_cancel_state;

    tick(threads);
    pthread_cond_broadcast(&threads->room);
    unlock(threads);
    pthread_setcancelstate(state, &state);
}

const char *qd_threads_check(const qd_hooks *hooks, const qd_controller_config *config)
{
    struct qdi_local local;

    return qdi_local_load(&local, hooks, config);
}

/* The lock checks for errors, so that a call from a hook fails where it would have hung. */
static void init_locking(qd_threads *threads)
{
    pthread_mutexattr_t checked;
    pthread_condattr_t monotonic;

    pthread_mutexattr_init(&checked);
    pthread_mutexattr_settype(&checked, PTHREAD_MUTEX_ERRORCHECK);
    pthread_mutex_init(&threads->lock, &checked);
    pthread_mutexattr_destroy(&checked);
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&threads->room, &monotonic);
    for (unsigned i = 0; i < CONDITIONS; i++)
        pthread_cond_init(&threads->conditions[i], &monotonic);
    pthread_condattr_destroy(&monotonic);
}

static void release(qd_threads *threads)
{
    struct qdi_local local = threads->local;

    for (unsigned i = 0; i < CONDITIONS; i++)
        pthread_cond_destroy(&threads->conditions[i]);
    pthread_cond_destroy(&threads->room);
    pthread_mutex_destroy(&threads->lock);
    qdi_local_release(&local, threads, 1, sizeof *threads);
}

int qd_threads_create(const qd_hooks *hooks, const qd_controller_config *config,
                      qd_threads **threads)
{
    qd_hooks own = {.submit = on_submit, .complete = on_complete, .event = on_event};
    struct qdi_local local;

    if (!threads)
        return QD_ERR_INVALID;
    if (qdi_local_load(&local, hooks, config))
        return QD_ERR_CONFIG;
    qd_threads *made = qdi_local_allocate(&local, 1, sizeof *made);
    if (!made)
        return QD_ERR_NO_MEMORY;
    *made = (qd_threads){.local = local, .alarm_ns = QD_NEVER, .due_ns = QD_NEVER};
    init_locking(made);

    int error = qdi_local_start(&made->local, own);
    if (error)
        release(made);
    else
        *threads = made;
    return error;
}

int qd_threads_destroy(qd_threads *threads)
{
    if (!threads)
        return 0;
    if (lock(threads))
        return QD_ERR_BUSY;
    int error = threads->sleepers ? QD_ERR_BUSY : qd_controller_destroy(threads->local.controller);
    pthread_mutex_unlock(&threads->lock);
    if (!error)
        release(threads);
    return error;
}
