/* Threads as coroutines, which change places only where the search says. */
#include <ucontext.h>

#include "../../test.h"
#include "explore.h"

#define STACK_BYTES 65536

struct thread {
    ucontext_t context;
    void (*body)(void *); /* NULL once it has ended. */
    void *argument;
    const struct event *awaited;
    bool interrupted;
};

static struct thread threads[MAX_THREADS];
static unsigned current, started;
static void (*on_stall)(unsigned thread);

unsigned thread_current(void)
{
    return current;
}

static bool can_run(const struct thread *thread)
{
    return thread->body && (!thread->awaited || thread->awaited->signalled);
}

/* Lists the other threads that could run. The interrupted come last, so that they stall for long.
 */
static unsigned list_others(unsigned *others)
{
    unsigned count = 0;

    for (int interrupted = 0; interrupted < 2; interrupted++) {
        for (unsigned i = 1; i <= started; i++) {
            if (i != current && can_run(&threads[i]) && threads[i].interrupted == interrupted)
                others[count++] = i;
        }
    }
    return count;
}

static void switch_to(unsigned next)
{
    struct thread *from = &threads[current];

    current = next;
    assert_ok(swapcontext(&from->context, &threads[next].context));
}

/* Leaves a thread that cannot go on for any that can, or else for thread 0. */
static void give_way(void)
{
    unsigned others[MAX_THREADS] = {0};
    unsigned count = list_others(others);

    if (count == 1 && threads[others[0]].interrupted)
        on_stall(others[0]);
    switch_to(count ? others[current ? explore_depart(count) : explore_choose(count)] : 0);
}

void thread_yield(void)
{
    unsigned others[MAX_THREADS] = {0};
    unsigned choice = current ? explore_depart(1 + list_others(others)) : 0;

    if (!choice)
        return;
    threads[current].interrupted = true;
    switch_to(others[choice - 1]);
    threads[current].interrupted = false;
}

static void enter(void)
{
    threads[current].body(threads[current].argument);
    threads[current].body = NULL;
    give_way();
}

unsigned thread_start(void (*body)(void *), void *argument)
{
    static char stacks[MAX_THREADS][STACK_BYTES];

    assert_true(++started < MAX_THREADS);
    struct thread *thread = &threads[started];
    *thread = (struct thread){.body = body, .argument = argument};
    assert_ok(getcontext(&thread->context));
    thread->context.uc_stack = (stack_t){.ss_sp = stacks[started], .ss_size = STACK_BYTES};
    makecontext(&thread->context, enter, 0);
    return started;
}

void threads_run(void (*stalled)(unsigned thread))
{
    on_stall = stalled;
    weak_reset();
    give_way();
}

void threads_reset(void)
{
    current = started = 0;
}

void event_signal(struct event *event)
{
    thread_yield();
    event->signalled = true;
    weak_release(&event->horizon);
}

void event_wait(struct event *event)
{
    threads[current].awaited = event;
    if (!event->signalled)
        give_way();
    threads[current].awaited = NULL;
    event->signalled = false;
    weak_acquire(&event->horizon);
}
