/* Scenes of calls that wait for one another, under a window of one request unless they say more. */
#include "subject.h"

#include <sys/wait.h>

#define CROWD 6

static int count_inside(size_t bytes, off64_t offset)
{
    unsigned count = ++seen->inside, most = seen->most_inside;

    (void)bytes, (void)offset;
    while (count > most && !atomic_compare_exchange_weak(&seen->most_inside, &most, count))
        continue;
    usleep(200);
    seen->inside--;
    return 0;
}

static void read_many(void)
{
    for (unsigned i = 0; i < 30; i++)
        read_block();
}

static void *read_many_on_thread(void *unused)
{
    read_many();
    return unused;
}

/* The window is 2. */
static void crowd_of_threads(void)
{
    pthread_t threads[CROWD];

    spy_on(count_inside);
    for (unsigned i = 0; i < CROWD; i++)
        threads[i] = spawn(read_many_on_thread, NULL);
    for (unsigned i = 0; i < CROWD; i++)
        join(threads[i]);
    CHECK(seen->most_inside <= 2);
}

/* A process that is shut out for long sends anyway, so only their ending is certain. */
static void crowd_of_processes(void)
{
    pid_t children[CROWD];

    spy_on(count_inside);
    for (unsigned i = 0; i < CROWD; i++)
        children[i] = fork_to(read_many);
    for (unsigned i = 0; i < CROWD; i++)
        CHECK(!reap(children[i]));
}

static int hold_all(size_t bytes, off64_t offset)
{
    (void)bytes, (void)offset;
    seen->calls++;
    while (!seen->may_go)
        usleep(1000);
    return 0;
}

static void read_on_two_threads(void)
{
    await_calls(1);
    pthread_t first = spawn_reader(NULL);
    await_calls(2);
    read_block();
    join(first);
}

/* The window is 2, and each process has one call in it. */
static void window_is_shared(void)
{
    spy_on(hold_all);

    pid_t child = fork_to(read_on_two_threads);
    pthread_t holder = spawn_reader(NULL);
    await_calls(2);
    expect_only_calls(2);
    seen->may_go = true;
    CHECK(!reap(child));
    join(holder);
}

/* Threads named front* are urgent. */
static void named_threads(void)
{
    pthread_t holder = spawn_holder(), waiter = spawn_reader("back");

    join(spawn_reader("front:1"));
    expect_only_calls(2);
    seen->may_go = true;
    join(holder);
    join(waiter);
}

/* The child has neither the parent's turn nor its waiter. */
static void fork_in_mid_call(void)
{
    pthread_t holder = spawn_holder(), waiter = spawn_reader(NULL);

    expect_only_calls(1);
    pid_t child = fork_to(read_block);
    seen->may_go = true;
    CHECK(!reap(child));
    join(holder);
    join(waiter);
    CHECK(seen->calls == 3);
}

static void outlive_holder(int signal_number)
{
    spy_on(hold_first);

    pid_t child = fork_to(read_block);
    await_calls(1);
    kill(child, signal_number);
    read_block();
    kill(child, SIGCONT);
    seen->may_go = true;
    CHECK(WIFSIGNALED(reap(child)) == (signal_number == SIGKILL));
}

static void killed_holder(void)
{
    outlive_holder(SIGKILL);
}

static void stopped_holder(void)
{
    outlive_holder(SIGSTOP);
}

/* Run with no settings, well after a run with a window of one. */
static void default_window(void)
{
    pthread_t holder = spawn_holder();

    join(spawn_reader(NULL));
    seen->may_go = true;
    join(holder);
}

static void cancelled_calls(void)
{
    pthread_t holder = spawn_holder(), waiter = spawn_reader(NULL);

    expect_only_calls(1);
    CHECK(!pthread_cancel(waiter) && join(waiter) == PTHREAD_CANCELED);
    CHECK(!pthread_cancel(holder) && join(holder) == PTHREAD_CANCELED);
    read_block();
    CHECK(seen->calls == 2);
}

static void *read_with_cancel_held(void *unused)
{
    int state;

    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    pthread_cancel(pthread_self());
    read_block();
    pthread_setcancelstate(state, &state);
    CHECK(state == PTHREAD_CANCEL_DISABLE);
    seen->calls++;
    read_block();
    return unused;
}

static void *read_with_cancel_pending(void *unused)
{
    pthread_cancel(pthread_self());
    read_block();
    return unused;
}

/* The first call of all is the one that sets up the disk, under a lock. */
static void pending_cancels(void)
{
    CHECK(join(spawn(read_with_cancel_pending, NULL)) == PTHREAD_CANCELED);
    CHECK(join(spawn(read_with_cancel_held, NULL)) == PTHREAD_CANCELED && seen->calls == 1);
    read_block();
}

const struct scene turn_scenes[] = {
    SCENE(crowd_of_threads),
    SCENE(crowd_of_processes),
    SCENE(named_threads),
    SCENE(fork_in_mid_call),
    SCENE(killed_holder),
    SCENE(stopped_holder),
    SCENE(cancelled_calls),
    SCENE(pending_cancels),
    SCENE(default_window),
    SCENE(window_is_shared),
    {0},
};
