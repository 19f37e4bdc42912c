/* Real threads and processes on one budget. Their time is still simulated. */
#include "../test.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "member.h"

#define THREADS 4
#define REQUESTS 20000
#define DEPTH 12
#define TRIP_NS (200 * QD_MICROSECOND)

static void wake(void *user, uint32_t id)
{
    atomic_fetch_add((atomic_uint *)user, id + 1);
}

static void *work(void *budget)
{
    struct member member;

    for (unsigned life = 0; life < 10; life++) {
        member_start(&member, budget, 0);
        while (member.completed < REQUESTS / 10)
            member_step(&member, TRIP_NS);
        member_end(&member);
    }
    return budget;
}

TEST(threads_join_work_and_leave_at_once)
{
    atomic_uint wakes = 0;
    qd_budget_config config = {.struct_size = sizeof config, .user = &wakes, .wake = wake};
    pthread_t threads[THREADS];
    qd_budget *budget = NULL;

    assert_ok(qd_budget_create(&config, &budget));
    for (unsigned i = 0; i < THREADS; i++)
        assert_ok(pthread_create(&threads[i], NULL, work, budget));
    for (unsigned i = 0; i < THREADS; i++)
        assert_ok(pthread_join(threads[i], NULL));
    assert_ok(qd_budget_destroy(budget));
}

/* Returns once the child has taken `steps`, at some point in a later one. */
static pid_t start_child(const qd_budget_config *config, atomic_uint *progress, unsigned steps)
{
    atomic_store(progress, 0);
    pid_t child = fork();
    qd_budget *budget = NULL;
    struct member member;

    assert_true(child >= 0);
    if (child) {
        while (atomic_load(progress) < steps)
            sched_yield();
        return child;
    }
    alarm(60);
    if (qd_budget_create(config, &budget))
        _exit(1);
    for (member_start(&member, budget, DEPTH);; atomic_fetch_add(progress, 1))
        member_step(&member, TRIP_NS);
}

TEST(a_process_that_is_killed_or_stopped_anywhere_strands_nothing)
{
    size_t bytes = qd_budget_memory_bytes(NULL);
    char *memory =
        mmap(NULL, bytes + 64, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    qd_budget_config config = {
        .struct_size = sizeof config, .memory = memory, .memory_bytes = bytes};
    qd_budget *budget = NULL;
    struct member member;

    assert_true(memory != MAP_FAILED);
    assert_ok(qd_budget_create(&config, &budget));
    member_start(&member, budget, DEPTH);
    for (unsigned round = 0; round < 30; round++) {
        pid_t child = start_child(&config, (atomic_uint *)(void *)(memory + bytes), 20 + round);
        assert_ok(kill(child, round % 2 ? SIGKILL : SIGSTOP));
        assert_int_equal(waitpid(child, NULL, WUNTRACED), child);
        for (unsigned step = 0; step < 40; step++)
            member_step(&member, 50 * QD_MILLISECOND);
        uint64_t depth = member_in_flight(&member);
        if (round % 2 == 0) {
            kill(child, SIGKILL);
            waitpid(child, NULL, 0);
        }
        assert_int_equal(depth, DEPTH);
    }
    member_end(&member);
    assert_ok(qd_budget_destroy(budget));
    munmap(memory, bytes + 64);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_join_work_and_leave_at_once),
        cmocka_unit_test(a_process_that_is_killed_or_stopped_anywhere_strands_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
