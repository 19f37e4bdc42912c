/*
 * qdepth-threads with real threads. The controller's clock is simulated, and nothing is timed: a
 * thread that is never woken shows as a test that does not end.
 */
#include "rig.h"

#include <errno.h>
#include <pthread.h>
#include <qdepth/threads.h>
#include <signal.h>
#include <unistd.h>

#define CROWD 24

static const qd_io small_read = {.op = QD_OP_READ, .bytes = 4096};
static qd_threads *threads;
static qd_stream *stream;

/* A thread that enters once, and leaves the leaving to the test. */
struct caller {
    pthread_t thread;
    qd_stream *stream;
    qd_io io;
    qd_tag tag;
    int error;
};

static qd_stream *add_stream(qd_stream_config config)
{
    qd_stream *added = rig_stream(qd_threads_lock(threads), config);

    qd_threads_unlock(threads);
    return added;
}

static void start_with(qd_hooks hooks, qd_controller_config config)
{
    assert_ok(qd_threads_create(&hooks, &config, &threads));
    stream = add_stream((qd_stream_config){0});
}

static void start(uint32_t depth)
{
    start_with(rig_start(), rig_fixed_depth(depth));
}

static void end(void)
{
    assert_ok(qd_threads_destroy(threads));
    assert_int_equal(rig.allocated_bytes, 0);
}

static qd_device_stats device(void)
{
    qd_device_stats stats = rig_device(qd_threads_lock(threads));

    qd_threads_unlock(threads);
    return stats;
}

static void *enter_once(void *argument)
{
    struct caller *caller = argument;

    caller->tag = qd_threads_enter(threads, caller->stream, &caller->io);
    caller->error = caller->tag ? 0 : errno;
    return NULL;
}

static void spawn(struct caller *caller, qd_stream *into, qd_io io)
{
    *caller = (struct caller){.stream = into, .io = io};
    assert_ok(pthread_create(&caller->thread, NULL, enter_once, caller));
}

static void spawn_waiter(struct caller *caller, qd_stream *into, qd_io io)
{
    uint32_t waiting = device().waiting;

    spawn(caller, into, io);
    while (device().waiting == waiting)
        usleep(100);
}

static void *join(pthread_t thread)
{
    void *returned;

    assert_ok(pthread_join(thread, &returned));
    return returned;
}

static void join_and_leave(struct caller *caller)
{
    join(caller->thread);
    assert_int_equal(caller->error, 0);
    assert_ok(qd_threads_leave(threads, caller->tag, true));
}

TEST(waiters_go_in_turn_and_an_urgent_call_passes_them)
{
    struct caller callers[4];

    start(1);
    qd_stream *urgent = add_stream((qd_stream_config){.urgency = QD_URGENT});
    qd_tag first = qd_threads_enter(threads, stream, &small_read);
    for (unsigned i = 0; i < 4; i++)
        spawn_waiter(&callers[i], stream, small_read);
    assert_ok(qd_threads_leave(threads, qd_threads_enter(threads, urgent, &small_read), true));
    assert_int_equal(device().waiting, 4);
    assert_ok(qd_threads_leave(threads, first, true));
    for (unsigned i = 0; i < 4; i++) {
        assert_int_equal(device().waiting, 3 - i);
        join_and_leave(&callers[i]);
    }
    end();
}

TEST(a_waiter_finds_the_room_that_another_member_of_its_budget_leaves)
{
    qd_hooks hooks = rig_start();
    qd_controller_config config = rig_fixed_depth(2);
    qd_threads *other;
    qd_budget *budget;
    struct caller caller;

    start_with(hooks, config);
    assert_ok(qd_budget_create(NULL, &budget));
    assert_ok(qd_threads_create(&hooks, &config, &other));
    assert_ok(qd_device_set_budget(qd_threads_lock(threads), 0, budget));
    qd_threads_unlock(threads);
    qd_controller *lent = qd_threads_lock(other);
    qd_stream *others = rig_stream(lent, (qd_stream_config){0});
    assert_ok(qd_device_set_budget(lent, 0, budget));
    qd_threads_unlock(other);

    qd_tag first = qd_threads_enter(other, others, &small_read);
    qd_tag second = qd_threads_enter(threads, stream, &small_read);
    spawn_waiter(&caller, stream, small_read);
    assert_ok(qd_threads_leave(other, first, true));
    rig.now_ns += QD_MILLISECOND;
    join_and_leave(&caller);
    assert_ok(qd_threads_leave(threads, second, true));
    assert_ok(qd_threads_destroy(other));
    end();
    assert_ok(qd_budget_destroy(budget));
}

/* After the clock moves, the test makes no call that could tick until the waiter has returned. */
TEST(waiters_keep_the_time_among_themselves)
{
    struct caller callers[4];
    qd_io io = small_read;

    start(1);
    qd_tag first = qd_threads_enter(threads, stream, &small_read);
    for (unsigned i = 0; i < 4; i++) {
        io.deadline_ns = (4 - i) * QD_MILLISECOND;
        spawn_waiter(&callers[i], stream, io);
    }
    for (unsigned i = 4; i--;) {
        rig.now_ns += QD_MILLISECOND;
        join(callers[i].thread);
        assert_int_equal(callers[i].error, ETIMEDOUT);
    }
    assert_ok(qd_threads_leave(threads, first, true));
    end();
}

TEST(a_timekeeper_whose_turn_comes_hands_the_duty_on)
{
    struct caller keeper, heir;
    qd_io io = small_read;

    start(1);
    qd_tag first = qd_threads_enter(threads, stream, &small_read);
    io.deadline_ns = 500 * QD_MILLISECOND;
    spawn_waiter(&keeper, stream, io);
    io.deadline_ns += QD_MILLISECOND;
    spawn_waiter(&heir, stream, io);
    rig.now_ns += 499 * QD_MILLISECOND;
    assert_ok(qd_threads_leave(threads, first, false));
    join(keeper.thread);
    rig.now_ns += 2 * QD_MILLISECOND;
    join(heir.thread);
    assert_int_equal(heir.error, ETIMEDOUT);
    assert_ok(qd_threads_leave(threads, keeper.tag, true));
    end();
}

TEST(a_sleeper_hears_of_an_earlier_time)
{
    qd_stream_config faster = {.struct_size = sizeof faster, .max_bytes_per_second = 4096000};
    struct caller caller;

    start(8);
    qd_stream *capped = add_stream((qd_stream_config){.max_bytes_per_second = 1});
    assert_ok(qd_threads_leave(threads, qd_threads_enter(threads, capped, &small_read), true));
    rig.now_ns += 2 * QD_SECOND;
    spawn_waiter(&caller, capped, small_read);
    qd_threads_lock(threads);
    assert_ok(qd_stream_configure(capped, &faster));
    qd_threads_unlock(threads);
    assert_int_equal(device().waiting, 1);
    rig.now_ns += 2 * QD_MILLISECOND;
    join_and_leave(&caller);
    end();
}

TEST(a_stuck_call_neither_fails_nor_shuts_out_the_others)
{
    struct caller caller;

    start(1);
    qd_stream *urgent = add_stream((qd_stream_config){.urgency = QD_URGENT});
    qd_tag stuck = qd_threads_enter(threads, stream, &small_read);
    spawn_waiter(&caller, stream, small_read);
    for (unsigned second = 0; second < 600; second++) {
        rig.now_ns += QD_SECOND;
        if (second == 5)
            assert_ok(
                qd_threads_leave(threads, qd_threads_enter(threads, urgent, &small_read), true));
        device();
    }
    assert_true(rig.events > 0);
    assert_ok(qd_threads_leave(threads, stuck, true));
    join_and_leave(&caller);
    end();
}

TEST(a_shutdown_ends_every_wait)
{
    qd_controller_config config = rig_fixed_depth(1);
    struct caller callers[CROWD];

    config.max_requests = CROWD / 2 + 1;
    start_with(rig_start(), config);
    qd_tag first = qd_threads_enter(threads, stream, &small_read);
    for (unsigned i = 0; i < CROWD; i++)
        (i < CROWD / 2 ? spawn_waiter : spawn)(&callers[i], stream, small_read);
    assert_ok(qd_controller_shutdown(qd_threads_lock(threads)));
    qd_threads_unlock(threads);
    for (unsigned i = 0; i < CROWD; i++) {
        join(callers[i].thread);
        assert_int_equal(callers[i].error, ECANCELED);
    }
    assert_ok(qd_threads_leave(threads, first, true));
    end();
}

static void ignore(int signal)
{
    (void)signal;
}

TEST(a_signal_does_not_end_the_wait_and_a_cancel_does)
{
    qd_controller_config config = rig_fixed_depth(1);
    struct caller signalled, cancelled, without_room;

    config.max_requests = 3;
    start_with(rig_start(), config);
    assert_ok(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = ignore}, NULL));
    qd_tag first = qd_threads_enter(threads, stream, &small_read);
    spawn_waiter(&cancelled, stream, small_read);
    spawn_waiter(&signalled, stream, small_read);
    spawn(&without_room, stream, small_read);
    assert_ok(pthread_kill(signalled.thread, SIGUSR1));
    assert_ok(pthread_cancel(without_room.thread));
    assert_ptr_equal(join(without_room.thread), PTHREAD_CANCELED);
    assert_ok(pthread_cancel(cancelled.thread));
    assert_ptr_equal(join(cancelled.thread), PTHREAD_CANCELED);
    assert_int_equal(device().waiting, 1);
    assert_ok(qd_threads_leave(threads, first, true));
    join_and_leave(&signalled);
    end();
}

/* The waiter is let in while it cannot get the lock, which it needs to act on its cancel. */
TEST(a_waiter_that_is_cancelled_as_its_turn_comes_gives_it_back)
{
    qd_window_config wider = {.mode = QD_WINDOW_FIXED, .depth = 2};
    struct caller caller;

    for (unsigned i = 0; i < 20; i++) {
        start(1);
        qd_tag first = qd_threads_enter(threads, stream, &small_read);
        spawn_waiter(&caller, stream, small_read);
        qd_controller *controller = qd_threads_lock(threads);
        assert_ok(pthread_cancel(caller.thread));
        assert_ok(qd_device_set_window(controller, 0, &wider));
        qd_threads_unlock(threads);
        if (join(caller.thread) != PTHREAD_CANCELED)
            assert_ok(qd_threads_leave(threads, caller.tag, true));
        assert_ok(qd_threads_leave(threads, first, true));
        end();
    }
}

static void cancellation_point(void *user, const qd_event *event)
{
    (void)event;
    ((struct rig *)user)->events++;
    pthread_testcancel();
}

static void *sync_with_cancel_pending(void *unused)
{
    pthread_cancel(pthread_self());
    qd_threads_lock(threads);
    pthread_testcancel();
    qd_threads_unlock(threads);
    rig.now_ns += 60 * QD_SECOND;
    qd_threads_fsync(threads, stream, -1);
    return unused;
}

static void run_cancelled_sync(void)
{
    pthread_t thread;

    assert_ok(pthread_create(&thread, NULL, sync_with_cancel_pending, NULL));
    assert_ptr_equal(join(thread), PTHREAD_CANCELED);
}

TEST(a_cancel_acts_in_the_system_call_and_never_under_the_lock)
{
    qd_stream_stats stats = {.struct_size = sizeof stats};
    qd_hooks hooks = rig_start();

    hooks.event = cancellation_point;
    start_with(hooks, rig_fixed_depth(8));
    run_cancelled_sync();
    assert_ok(qd_stream_get_stats(stream, &stats));
    assert_int_equal(stats.failed, 1);

    /* This one times out during the next sync, which so runs the event hook. */
    qd_tag stuck = qd_threads_enter(threads, stream, &small_read);
    run_cancelled_sync();
    assert_true(rig.events > 0);
    assert_ok(qd_threads_leave(threads, stuck, true));
    end();
}

static atomic_uint inside, most_inside, failures;

static void *jostle(void *unused)
{
    for (unsigned i = 0; i < 200; i++) {
        qd_tag tag = qd_threads_enter(threads, stream, &small_read);
        unsigned count = ++inside, most = most_inside;

        while (count > most && !atomic_compare_exchange_weak(&most_inside, &most, count))
            continue;
        rig.now_ns += QD_MICROSECOND;
        if (i % 16 == 0)
            usleep(1);
        inside--;
        failures += qd_threads_leave(threads, tag, true) != 0;
    }
    return unused;
}

TEST(more_threads_than_slots_all_finish_within_the_window)
{
    qd_controller_config config = rig_fixed_depth(3);
    qd_stream_stats stats = {.struct_size = sizeof stats};
    pthread_t crowd[CROWD];

    config.max_requests = CROWD / 2;
    start_with(rig_start(), config);
    for (unsigned i = 0; i < CROWD; i++)
        assert_ok(pthread_create(&crowd[i], NULL, jostle, NULL));
    for (unsigned i = 0; i < CROWD; i++)
        join(crowd[i]);
    assert_ok(qd_stream_get_stats(stream, &stats));
    assert_int_equal(stats.done.requests, 200 * CROWD);
    assert_int_equal(failures, 0);
    assert_in_range(most_inside, 1, 3);
    end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(waiters_go_in_turn_and_an_urgent_call_passes_them),
        cmocka_unit_test(a_waiter_finds_the_room_that_another_member_of_its_budget_leaves),
        cmocka_unit_test(waiters_keep_the_time_among_themselves),
        cmocka_unit_test(a_timekeeper_whose_turn_comes_hands_the_duty_on),
        cmocka_unit_test(a_sleeper_hears_of_an_earlier_time),
        cmocka_unit_test(a_stuck_call_neither_fails_nor_shuts_out_the_others),
        cmocka_unit_test(a_shutdown_ends_every_wait),
        cmocka_unit_test(a_signal_does_not_end_the_wait_and_a_cancel_does),
        cmocka_unit_test(a_waiter_that_is_cancelled_as_its_turn_comes_gives_it_back),
        cmocka_unit_test(a_cancel_acts_in_the_system_call_and_never_under_the_lock),
        cmocka_unit_test(more_threads_than_slots_all_finish_within_the_window),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
