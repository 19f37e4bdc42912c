/* Scenes of signals that come during calls, under a window of one request. */
#include "subject.h"

#include <setjmp.h>
#include <sys/time.h>

static atomic_uint handled;
static sigjmp_buf landing;

static void handle(int number, void (*handler)(int))
{
    CHECK(!sigaction(number, &(struct sigaction){.sa_handler = handler}, NULL));
}

static void count_signal(int number)
{
    (void)number;
    handled++;
}

/* The handler runs before the turn comes, and the call does not fail for it. */
static void signal_while_waiting(void)
{
    pthread_t holder = spawn_holder(), waiter = spawn_reader(NULL);

    handle(SIGUSR1, count_signal);
    expect_only_calls(1);
    CHECK(!pthread_kill(waiter, SIGUSR1));
    while (!handled)
        usleep(1000);
    expect_only_calls(1);
    seen->may_go = true;
    join(holder);
    join(waiter);
}

static void read_in_handler(int number)
{
    int saved_errno = errno;

    (void)number;
    read_block();
    handled++;
    errno = saved_errno;
}

static void io_in_handlers(void)
{
    struct itimerval often = {{0, 500}, {0, 500}};

    handle(SIGALRM, read_in_handler);
    raise(SIGALRM);
    CHECK(!setitimer(ITIMER_REAL, &often, NULL));
    while (handled < 100)
        read_block();
    CHECK(!setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL));
}

static void jump(int number)
{
    siglongjmp(landing, number);
}

static int raise_in_call(size_t bytes, off64_t offset)
{
    (void)bytes, (void)offset;
    spy_on(NULL);
    return raise(SIGUSR1);
}

/* A turn that was lost would hold up the last read for ever. */
static void jump_out_of_call(void)
{
    handle(SIGUSR1, jump);
    spy_on(raise_in_call);
    if (!sigsetjmp(landing, 1)) {
        read_block();
        CHECK(false);
    }
    join(spawn_reader(NULL));
}

static void mask_is_kept(void)
{
    sigset_t mask;

    sigemptyset(&mask);
    sigaddset(&mask, SIGTERM);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    raise(SIGTERM);
    read_block();
    pthread_sigmask(SIG_SETMASK, NULL, &mask);
    CHECK(sigismember(&mask, SIGTERM) && !sigismember(&mask, SIGINT));
}

/* Under a cap that makes one of its reads wait for an hour. */
static void dies_while_waiting(void)
{
    CHECK(!setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 100000}, NULL));
    for (unsigned i = 0; i < 4; i++)
        read_block();
}

const struct scene signal_scenes[] = {
    SCENE(signal_while_waiting), SCENE(io_in_handlers),     SCENE(jump_out_of_call),
    SCENE(mask_is_kept),         SCENE(dies_while_waiting), {0},
};
