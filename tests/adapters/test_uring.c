/* qdepth-uring on a real ring, with a simulated clock. Errors are written into the kernel's CQEs.
 */
#include "rig.h"

#include <errno.h>
#include <fcntl.h>
#include <liburing.h>
#include <qdepth/uring.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#define SKIPPED 77
#define RING_ENTRIES 4

static struct io_uring ring;
static qd_uring *uring;
static qd_stream *stream;
static int fd;
static char buffer[16];

static void start_with(const qd_hooks *hooks, struct io_uring *on, qd_controller_config config)
{
    assert_ok(io_uring_queue_init(RING_ENTRIES, &ring, 0));
    assert_ok(qd_uring_create(on, hooks, &config, &uring));
    stream = rig_stream(qd_uring_controller(uring), (qd_stream_config){0});
    fd = rig_file();
    assert_int_equal(write(fd, "abcdef", 6), 6);
}

static void start(qd_controller_config config)
{
    qd_hooks hooks = rig_start();

    start_with(&hooks, &ring, config);
}

static void end(void)
{
    assert_ok(qd_uring_destroy(uring));
    assert_int_equal(rig.allocated_bytes, 0);
    io_uring_queue_exit(&ring);
    close(fd);
}

static struct io_uring_sqe read_sqe(uint64_t user_data)
{
    struct io_uring_sqe sqe = {0};

    io_uring_prep_read(&sqe, fd, buffer, 4, 0);
    sqe.user_data = user_data;
    return sqe;
}

static int queue(qd_stream *into, struct io_uring_sqe sqe)
{
    return qd_uring_queue(uring, into, &sqe, NULL);
}

static struct io_uring_cqe *reap_one(void)
{
    static struct io_uring_cqe cqe;

    if (qd_uring_reap(uring, &cqe)) {
        assert_ok(qd_uring_wait(uring, QD_FOREVER));
        assert_ok(qd_uring_reap(uring, &cqe));
    }
    return &cqe;
}

static void expect(uint64_t user_data, int res)
{
    const struct io_uring_cqe *cqe = reap_one();

    assert_int_equal(cqe->user_data, user_data);
    assert_int_equal(cqe->res, res);
}

static void run(struct io_uring_sqe *sqe, int res)
{
    sqe->user_data = UINT64_MAX - 1;
    assert_ok(queue(stream, *sqe));
    expect(UINT64_MAX - 1, res);
}

/* Sends the one request that is queued, and changes the kernel's answer. */
static void answer(int res)
{
    struct io_uring_cqe *cqe;

    assert_ok(qd_uring_submit(uring, NULL));
    assert_ok(io_uring_wait_cqe(&ring, &cqe));
    cqe->res = res;
}

static qd_stream_stats stream_stats(void)
{
    qd_stream_stats stats = {.struct_size = sizeof stats};

    assert_ok(qd_stream_get_stats(stream, &stats));
    return stats;
}

TEST(each_kind_of_request_gives_the_kernels_result_and_is_counted_by_its_size)
{
    struct iovec halves[] = {{buffer, 3}, {buffer + 3, 12}};
    struct io_uring_sqe sqe = {0};

    start(rig_fixed_depth(4));
    unsigned allocations = rig.allocations;
    io_uring_prep_write(&sqe, fd, "gh", 2, 6);
    run(&sqe, 2);
    io_uring_prep_readv(&sqe, fd, halves, 2, 0);
    run(&sqe, 8);
    assert_string_equal(buffer, "abcdefgh");
    io_uring_prep_writev(&sqe, fd, halves, 1, 0);
    run(&sqe, 3);
    io_uring_prep_fsync(&sqe, fd, 0);
    run(&sqe, 0);
    io_uring_prep_fallocate(&sqe, fd, 0, 0, 4096);
    run(&sqe, 0);
    assert_int_equal(stream_stats().done.bytes, 2 + 15 + 3);

    io_uring_prep_read(&sqe, -1, buffer, 1, 0);
    run(&sqe, -EBADF);
    io_uring_prep_readv(&sqe, fd, NULL, 1, 0);
    run(&sqe, -EFAULT);
    assert_int_equal(rig.allocations, allocations);
    end();
}

TEST(the_window_holds_bulk_work_and_lets_urgent_work_by)
{
    start(rig_fixed_depth(1));
    qd_stream *urgent =
        rig_stream(qd_uring_controller(uring), (qd_stream_config){.urgency = QD_URGENT});
    for (uint64_t i = 0; i < 5; i++)
        assert_ok(queue(stream, read_sqe(i)));
    assert_ok(queue(urgent, read_sqe(99)));
    expect(99, 4);
    for (uint64_t i = 0; i < 5; i++) {
        expect(i, 4);
        assert_in_range(rig_device(qd_uring_controller(uring)).in_flight, 0, 1);
    }
    end();
}

TEST(a_failed_sync_is_never_repeated)
{
    static const int errors[] = {ENOMEM, ETIMEDOUT, ENOLINK, EIO, EAGAIN, ECANCELED};
    struct io_uring_sqe sqe = {0};

    start(rig_fixed_depth(4));
    io_uring_prep_fsync(&sqe, fd, 0);
    for (size_t i = 0; i < sizeof errors / sizeof *errors; i++) {
        assert_ok(queue(stream, sqe));
        answer(-errors[i]);
        expect(0, -errors[i]);
    }
    assert_int_equal(stream_stats().requeued, 0);
    end();
}

TEST(eintr_and_eagain_go_again_unless_the_program_asked_not_to_wait)
{
    struct io_uring_cqe cqe;

    start(rig_fixed_depth(4));
    assert_ok(queue(stream, read_sqe(1)));
    for (unsigned i = 0; i < 4; i++) {
        answer(i % 2 ? -EINTR : -EAGAIN);
        assert_int_equal(qd_uring_reap(uring, &cqe), -EAGAIN);
        rig.now_ns += QD_SECOND;
    }
    expect(1, 4);

    struct io_uring_sqe impatient = read_sqe(2);
    impatient.rw_flags = RWF_NOWAIT;
    assert_ok(queue(stream, impatient));
    answer(-EAGAIN);
    expect(2, -EAGAIN);

    assert_ok(fcntl(fd, F_SETFL, O_NONBLOCK));
    assert_ok(queue(stream, read_sqe(3)));
    answer(-EAGAIN);
    expect(3, -EAGAIN);
    end();
}

static void put_own_nop(uint64_t user_data)
{
    struct io_uring_sqe *sqe = io_uring_get_sqe(&ring);

    io_uring_prep_nop(sqe);
    sqe->user_data = user_data;
}

/* Both the SQ and the CQ overflow, and the program's own numbers are those of the slots. */
TEST(the_programs_own_requests_share_a_small_ring)
{
    qd_controller_config config = rig_fixed_depth(32);
    uint64_t seen = 0;

    config.max_requests = 20;
    start(config);
    for (uint64_t i = 0; i < 20; i++)
        assert_ok(queue(stream, read_sqe(40 + i)));
    assert_int_equal(queue(stream, read_sqe(0)), -EAGAIN);
    for (uint64_t i = 0; i < 40; i++) {
        put_own_nop(i);
        if (i % RING_ENTRIES == RING_ENTRIES - 1)
            assert_ok(qd_uring_submit(uring, NULL));
    }
    for (unsigned i = 0; i < 60; i++) {
        const struct io_uring_cqe *cqe = reap_one();

        assert_int_equal(cqe->res, cqe->user_data < 40 ? 0 : 4);
        seen |= UINT64_C(1) << cqe->user_data;
    }
    assert_int_equal(seen, (UINT64_C(1) << 60) - 1);
    assert_int_equal(qd_uring_wait(uring, 0), -ETIME);
    end();
}

TEST(a_pause_of_the_program_is_not_taken_for_a_slow_disk)
{
    start(rig_fixed_depth(4));
    assert_ok(queue(stream, read_sqe(1)));
    rig.now_ns += 60 * QD_SECOND;
    answer(4);
    expect(1, 4);
    assert_int_equal(stream_stats().done.device.total_ns, 0);

    put_own_nop(2);
    assert_ok(queue(stream, read_sqe(3)));
    assert_int_equal(io_uring_submit_and_wait(&ring, 1), 1);
    assert_ok(qd_uring_submit(uring, NULL));
    while (io_uring_cq_ready(&ring) < 2)
        usleep(100);
    rig.now_ns += 60 * QD_SECOND;
    assert_ok(qd_uring_submit(uring, NULL));
    assert_int_equal(rig.events, 0);
    expect(2, 0);
    expect(3, 4);

    assert_ok(queue(stream, read_sqe(4)));
    expect(4, 4);
    uint64_t waited_ns = stream_stats().done.wait.total_ns;
    rig.now_ns += 60 * QD_SECOND;
    assert_ok(queue(stream, read_sqe(5)));
    expect(5, 4);
    assert_int_equal(stream_stats().done.wait.total_ns, waited_ns);
    end();
}

TEST(submitting_says_when_to_come_back)
{
    uint64_t wake_ns;
    qd_id id;

    start(rig_fixed_depth(4));
    qd_stream *capped = rig_stream(qd_uring_controller(uring), (qd_stream_config){.max_iops = 10});
    struct io_uring_sqe last = read_sqe(3);
    assert_ok(queue(capped, read_sqe(1)));
    assert_ok(queue(capped, read_sqe(2)));
    assert_ok(qd_uring_queue(uring, capped, &last, &id));
    expect(1, 4);
    assert_ok(qd_uring_submit(uring, &wake_ns));
    assert_int_equal(wake_ns, rig.now_ns + 100 * QD_MILLISECOND);

    assert_ok(qd_cancel(qd_uring_controller(uring), id));
    assert_ok(qd_uring_submit(uring, &wake_ns));
    assert_int_equal(wake_ns, rig.now_ns);
    expect(3, -ECANCELED);
    rig.now_ns += 100 * QD_MILLISECOND;
    expect(2, 4);
    end();
}

TEST(it_comes_back_for_the_room_that_another_member_of_its_budget_leaves)
{
    qd_hooks hooks = rig_start();
    qd_controller_config config = rig_fixed_depth(2);
    struct io_uring_cqe cqe;
    qd_uring *other;
    qd_budget *budget;
    uint64_t wake_ns;

    start_with(&hooks, &ring, config);
    assert_ok(qd_budget_create(NULL, &budget));
    assert_ok(qd_uring_create(NULL, &hooks, &config, &other));
    assert_ok(qd_device_set_budget(qd_uring_controller(uring), 0, budget));
    assert_ok(qd_device_set_budget(qd_uring_controller(other), 0, budget));
    qd_stream *others = rig_stream(qd_uring_controller(other), (qd_stream_config){0});
    struct io_uring_sqe sqe = read_sqe(1);
    assert_ok(qd_uring_queue(other, others, &sqe, NULL));
    assert_ok(qd_uring_submit(other, NULL));

    assert_ok(queue(stream, read_sqe(2)));
    assert_ok(queue(stream, read_sqe(2)));
    assert_ok(qd_uring_submit(uring, &wake_ns));
    assert_int_equal(rig_device(qd_uring_controller(uring)).waiting, 1);
    assert_ok(qd_uring_wait(other, QD_FOREVER));
    assert_ok(qd_uring_reap(other, &cqe));
    assert_ok(qd_uring_submit(other, NULL));
    assert_true(wake_ns < rig.now_ns + QD_MILLISECOND);
    expect(2, 4);
    rig.now_ns = wake_ns;
    expect(2, 4);
    assert_ok(qd_uring_destroy(other));
    end();
    assert_ok(qd_budget_destroy(budget));
}

TEST(waiting_on_its_own_ring_ends_for_a_cap_and_a_timeout)
{
    start_with(NULL, NULL, rig_fixed_depth(4));
    qd_stream *capped = rig_stream(qd_uring_controller(uring), (qd_stream_config){.max_iops = 500});
    for (uint64_t i = 0; i < 3; i++)
        assert_ok(queue(capped, read_sqe(i)));
    for (unsigned i = 0; i < 3; i++)
        assert_int_equal(reap_one()->res, 4);
    assert_int_equal(qd_uring_wait(uring, QD_MILLISECOND), -ETIME);
    assert_int_equal(qd_uring_wait(uring, QD_FOREVER), -EDEADLK);
    end();
}

static void ignore(int signal)
{
    (void)signal;
}

TEST(a_signal_ends_a_wait)
{
    struct itimerval often = {{.tv_usec = 5000}, {.tv_usec = 5000}}, off = {0};
    const char *preloaded = getenv("LD_PRELOAD");

    /* Valgrind 3.19 blocks all signals while a program waits on a ring. */
    if (preloaded && strstr(preloaded, "vgpreload"))
        skip();
    start(rig_fixed_depth(4));
    assert_ok(sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore}, NULL));
    assert_ok(setitimer(ITIMER_REAL, &often, NULL));
    assert_int_equal(qd_uring_wait(uring, QD_FOREVER), -EINTR);
    assert_ok(setitimer(ITIMER_REAL, &off, NULL));
    end();
}

TEST(a_ring_that_defers_its_work_is_served_without_sleeping)
{
    struct io_uring deferring;
    struct io_uring_sqe sqe = {0};

    /* It takes Linux 6.1. */
    if (io_uring_queue_init(RING_ENTRIES, &deferring,
                            IORING_SETUP_SINGLE_ISSUER | IORING_SETUP_DEFER_TASKRUN))
        skip();
    start_with(NULL, &deferring, rig_fixed_depth(4));
    io_uring_prep_fsync(&sqe, fd, 0);
    assert_ok(queue(stream, sqe));
    while (qd_uring_wait(uring, 0) == -ETIME)
        usleep(100);
    expect(0, 0);
    end();
    io_uring_queue_exit(&deferring);
}

TEST(a_shutdown_ends_what_waits_and_lets_the_rest_finish)
{
    start(rig_fixed_depth(1));
    assert_ok(queue(stream, read_sqe(1)));
    assert_ok(queue(stream, read_sqe(2)));
    answer(4);
    assert_int_equal(qd_uring_destroy(uring), QD_ERR_BUSY);
    assert_ok(qd_controller_shutdown(qd_uring_controller(uring)));
    assert_int_equal(queue(stream, read_sqe(3)), -ECANCELED);
    expect(2, -ECANCELED);
    expect(1, 4);
    end();
}

TEST(mistakes_are_errors)
{
    static const uint8_t flags[] = {IOSQE_IO_LINK, IOSQE_IO_HARDLINK, IOSQE_IO_DRAIN,
                                    IOSQE_CQE_SKIP_SUCCESS};
    struct io_uring_sqe sqe = read_sqe(0);
    struct io_uring_cqe cqe;
    qd_uring *other;

    start(rig_fixed_depth(1));
    for (size_t i = 0; i < sizeof flags; i++) {
        sqe.flags = flags[i];
        assert_int_equal(queue(stream, sqe), -EOPNOTSUPP);
    }
    io_uring_prep_nop(&sqe);
    assert_int_equal(queue(stream, sqe), -EOPNOTSUPP);
    assert_int_equal(queue(NULL, sqe), -EINVAL);
    assert_int_equal(qd_uring_queue(uring, stream, NULL, NULL), -EINVAL);
    assert_int_equal(qd_uring_queue(NULL, stream, &sqe, NULL), -EINVAL);
    assert_int_equal(qd_uring_submit(NULL, NULL), -EINVAL);
    assert_int_equal(qd_uring_wait(NULL, 0), -EINVAL);
    assert_int_equal(qd_uring_reap(NULL, &cqe), -EINVAL);
    assert_int_equal(qd_uring_reap(uring, NULL), -EINVAL);
    assert_int_equal(qd_uring_create(NULL, NULL, NULL, NULL), QD_ERR_INVALID);
    assert_null(qd_uring_controller(NULL));
    assert_ok(qd_uring_destroy(NULL));

    assert_int_equal(qd_uring_create(&(struct io_uring){0}, NULL, NULL, &other), QD_ERR_CONFIG);
    assert_non_null(strstr(qd_uring_check(&(struct io_uring){0}, NULL, NULL), "not set up"));
    assert_non_null(strstr(
        qd_uring_check(&(struct io_uring){.flags = IORING_SETUP_CQE32}, NULL, NULL), "size"));
    assert_null(qd_uring_check(&ring, NULL, NULL));
    end();
}

TEST(each_allocation_may_fail)
{
    int error = QD_ERR_NO_MEMORY;

    for (unsigned failing = 1; error; failing++) {
        qd_hooks hooks = rig_start();

        rig.failing_allocation = failing;
        error = qd_uring_create(NULL, &hooks, NULL, &uring);
        assert_int_equal(error, rig.allocations >= failing ? QD_ERR_NO_MEMORY : 0);
        assert_ok(qd_uring_destroy(error ? NULL : uring));
        assert_int_equal(rig.allocated_bytes, 0);
    }
}

TEST(a_backlog_leaves_spare_slots_for_an_urgent_stream)
{
    start((qd_controller_config){.struct_size = sizeof(qd_controller_config)});
    qd_stream *log =
        rig_stream(qd_uring_controller(uring), (qd_stream_config){.urgency = QD_URGENT});
    unsigned queued = 0;

    while (!queue(stream, read_sqe(1)))
        queued++;
    assert_int_equal(queued, 4096);
    while (!queue(log, read_sqe(2)))
        queued++;
    assert_int_equal(queued, 4096 + 512);
    end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_kind_of_request_gives_the_kernels_result_and_is_counted_by_its_size),
        cmocka_unit_test(the_window_holds_bulk_work_and_lets_urgent_work_by),
        cmocka_unit_test(a_failed_sync_is_never_repeated),
        cmocka_unit_test(eintr_and_eagain_go_again_unless_the_program_asked_not_to_wait),
        cmocka_unit_test(the_programs_own_requests_share_a_small_ring),
        cmocka_unit_test(a_pause_of_the_program_is_not_taken_for_a_slow_disk),
        cmocka_unit_test(submitting_says_when_to_come_back),
        cmocka_unit_test(it_comes_back_for_the_room_that_another_member_of_its_budget_leaves),
        cmocka_unit_test(waiting_on_its_own_ring_ends_for_a_cap_and_a_timeout),
        cmocka_unit_test(a_signal_ends_a_wait),
        cmocka_unit_test(a_ring_that_defers_its_work_is_served_without_sleeping),
        cmocka_unit_test(a_shutdown_ends_what_waits_and_lets_the_rest_finish),
        cmocka_unit_test(mistakes_are_errors),
        cmocka_unit_test(each_allocation_may_fail),
        cmocka_unit_test(a_backlog_leaves_spare_slots_for_an_urgent_stream),
    };

    if (qd_uring_create(NULL, NULL, NULL, &uring) == QD_ERR_NOT_FOUND) {
        perror("io_uring");
        return SKIPPED;
    }
    qd_uring_destroy(uring);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
