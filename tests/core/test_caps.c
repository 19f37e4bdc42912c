/* Shared caps. Each load is a stream that keeps a backlog, and attempts return at the next tick. */
#include "mock.h"

#define LOADS 4
#define BACKLOG 400
#define KIB UINT64_C(1024)

static struct load {
    qd_stream *stream;
    qd_io io;
    uint64_t counted;
} loads[LOADS];
static unsigned load_count;

static void start(const qd_cap_config *cap)
{
    mock_start(CONTROLLER(FIXED(1000)), 0, 0);
    for (uint32_t device = 0; device < LOADS; device++)
        mock_path(PATH(.device = device));
    assert_ok(qd_cap_set(mock.controller, 1, cap));
    load_count = 0;
}

static void add(const qd_stream_config *config, qd_op op, uint64_t bytes)
{
    loads[load_count++] = (struct load){mock_stream(config), {.op = op, .bytes = bytes}, 0};
}

static void refill(void)
{
    for (struct load *load = loads; load < loads + load_count; load++) {
        for (uint32_t count = mock_stream_stats(load->stream).waiting; count < BACKLOG; count++)
            mock_submit_io(load->stream, load->io);
    }
}

/* The host ticks only this often, whatever it is asked for. */
static void run(uint64_t duration_ns, uint64_t tick_ns)
{
    for (uint64_t end_ns = mock.now_ns + duration_ns; mock.now_ns < end_ns;) {
        refill();
        mock.now_ns += tick_ns;
        for (unsigned left = mock.out_count; left; left--)
            mock_reply(0, QD_IO_OK);
        qd_tick(mock.controller);
    }
}

/* What a load has finished since the last call. */
static uint64_t take(unsigned index)
{
    uint64_t before = loads[index].counted;

    loads[index].counted = mock_stream_stats(loads[index].stream).done.requests;
    return loads[index].counted - before;
}

/* Lets the loads settle, and runs them for a second. */
static void measure(uint64_t tick_ns)
{
    run(200 * MS, tick_ns);
    for (unsigned i = 0; i < load_count; i++)
        take(i);
    run(QD_SECOND, tick_ns);
}

#define assert_near(value, wanted) assert_in_range(value, (wanted)*99 / 100, (wanted)*101 / 100)

TEST(streams_share_a_cap_by_weight_on_one_device_or_many_and_on_any_timer)
{
    for (uint32_t variant = 0; variant < 4; variant++) {
        uint32_t apart = variant % 2;
        start(CAP(.total.max_iops = 3000));
        add(STREAM(.cap = 1), QD_OP_READ, 4 * KIB);
        add(STREAM(.cap = 1, .weight = 2, .device = apart), QD_OP_WRITE, 1024 * KIB);
        add(STREAM(.cap = 1, .weight = 3, .device = 2 * apart), QD_OP_READ, 64 * KIB);
        measure(variant / 2 ? 10 * MS : MS / 4);
        assert_near(take(0), 500);
        assert_near(take(1), 1000);
        assert_near(take(2), 1500);
        mock_end();
    }
}

TEST(a_cap_on_bytes_is_shared_by_bytes)
{
    start(CAP(.total.max_bytes_per_second = 12800 * KIB));
    add(STREAM(.cap = 1), QD_OP_READ, 4 * KIB);
    add(STREAM(.cap = 1, .device = 1), QD_OP_WRITE, 32 * KIB);
    measure(MS);
    assert_near(take(0), 1600);
    assert_near(take(1), 200);
    mock_end();
}

TEST(reads_writes_and_the_total_each_keep_to_their_own)
{
    start(CAP(.total.max_iops = 2500, .read.max_iops = 400,
              .write.max_bytes_per_second = 2000 * KIB));
    add(STREAM(.cap = 1), QD_OP_READ, 4 * KIB);
    add(STREAM(.cap = 1, .weight = 3, .device = 1), QD_OP_READ, 4 * KIB);
    add(STREAM(.cap = 1, .weight = 4), QD_OP_WRITE, 4 * KIB);
    add(STREAM(.cap = 1), QD_OP_OTHER, 0);
    measure(MS);
    assert_near(take(0), 100);
    assert_near(take(1), 300);
    assert_near(take(2), 500);
    assert_near(take(3), 1600);
    mock_end();
}

TEST(each_operation_counts_toward_the_total_at_its_cost)
{
    start(CAP(.total.max_iops = 3000,
              .cost_percent = {[QD_OP_READ] = 50, [QD_OP_WRITE] = 250, [QD_OP_OTHER] = QD_NONE}));
    add(STREAM(.cap = 1), QD_OP_READ, 4 * KIB);
    add(STREAM(.cap = 1, .device = 1), QD_OP_WRITE, 4 * KIB);
    add(STREAM(.cap = 1, .device = 2), QD_OP_FLUSH, 0);
    measure(MS);
    assert_near(take(0), 2000);
    assert_near(take(1), 400);
    assert_near(take(2), 1000);

    qd_stream *free_rider = mock_stream(STREAM(.cap = 1));
    mock_submit(free_rider, QD_OP_OTHER, 50);
    assert_int_equal(mock_stream_stats(free_rider).waiting, 0);
    mock_end();
}

TEST(bytes_have_the_cost_too_and_a_discard_has_none)
{
    start(CAP(.total.max_bytes_per_second = 6000 * KIB, .cost_percent[QD_OP_WRITE] = 300));
    add(STREAM(.cap = 1), QD_OP_WRITE, 4 * KIB);
    add(STREAM(.cap = 1, .device = 1, .max_iops = 100), QD_OP_DISCARD, KIB * KIB * KIB);
    measure(MS);
    assert_near(take(0), 500);
    assert_near(take(1), 100);
    mock_end();
}

TEST(a_line_that_ties_with_another_takes_turns_with_it)
{
    start(CAP(.total.max_iops = 1000, .read.max_iops = 2000, .cost_percent[QD_OP_READ] = QD_NONE));
    add(STREAM(.cap = 1), QD_OP_READ, 0);
    add(STREAM(.cap = 1, .weight = 100), QD_OP_WRITE, 0);
    add(STREAM(.cap = 1, .weight = 100), QD_OP_OTHER, 0);
    measure(MS / 4);
    assert_near(take(0), 2000);
    assert_near(take(1), 500);
    assert_near(take(2), 500);
    mock_end();
}

TEST(bursts_within_the_allowance_do_not_wait)
{
    for (uint64_t burst_ns = 0; burst_ns <= 50 * MS; burst_ns += 50 * MS) {
        start(CAP(.total.max_iops = 1000, .burst_ns = burst_ns));
        qd_stream *stream = mock_stream(STREAM(.cap = 1));
        for (unsigned second = 0; second < 10; second++) {
            mock_submit(stream, QD_OP_READ, 50);
            assert_int_equal(mock.out_count, burst_ns ? 50 : 1);
            mock_pass(QD_SECOND);
            mock_drain();
        }
        assert_int_equal(mock_stream_stats(stream).done.wait.total_ns == 0, burst_ns != 0);
        mock_end();
    }
}

TEST(a_long_rest_saves_no_more_than_the_allowance)
{
    start(CAP(.total.max_iops = 1000, .burst_ns = 300 * MS));
    add(STREAM(.cap = 1), QD_OP_READ, 0);
    mock_submit(loads[0].stream, QD_OP_READ, 1);
    mock_drain();
    take(0);
    mock.now_ns += 3600 * QD_SECOND;
    run(QD_SECOND, MS);
    assert_near(take(0), 1300);
    run(QD_SECOND, MS);
    assert_near(take(0), 1000);
    mock_end();
}

TEST(a_stream_on_a_crowded_device_gets_its_share)
{
    start(CAP(.total.max_iops = 400));
    assert_ok(qd_device_set_window(mock.controller, 0,
                                   &(qd_window_config){.mode = QD_WINDOW_FIXED, .depth = 1}));
    add(STREAM(.cap = 1), QD_OP_READ, 0);
    add(STREAM(.cap = 1, .device = 1), QD_OP_READ, 0);
    add(NULL, QD_OP_READ, 0);
    measure(MS / 3);
    assert_near(take(0), 200);
    assert_near(take(1), 200);
    mock_end();
}

TEST(a_stream_whose_requests_fail_unsent_takes_nothing_from_the_others)
{
    start(CAP(.total.max_iops = 1000));
    add(STREAM(.cap = 1), QD_OP_READ, 0);
    qd_stream *pathless = mock_stream(STREAM(.cap = 1, .device = LOADS));
    for (unsigned i = 0; i < 1000; i++) {
        mock_submit_io(pathless, (qd_io){.op = QD_OP_READ, .deadline_ns = 3 * MS});
        run(MS, MS);
    }
    assert_near(take(0), 1000);
    assert_near(mock.outcomes[QD_IO_DEADLINE], 1000);
    mock_end();
}

TEST(urgent_streams_go_first_and_floors_are_kept_but_nobody_starves)
{
    start(CAP(.total.max_iops = 2000));
    add(STREAM(.cap = 1, .weight = 1000), QD_OP_READ, 0);
    add(STREAM(.cap = 1, .min_iops = 200, .device = 1), QD_OP_READ, 0);
    measure(MS / 2);
    assert_near(take(0), 1800);
    assert_near(take(1), 200);

    add(STREAM(.cap = 1, .urgency = QD_URGENT, .device = 2), QD_OP_READ, 0);
    measure(MS / 2);
    assert_in_range(take(0), 20, 40);
    assert_in_range(take(1), 20, 40);
    assert_in_range(take(2), 1920, 1960);
    mock_end();
}

TEST(a_cap_and_its_members_can_change_under_load)
{
    start(CAP(.total.max_iops = 1));
    assert_ok(qd_cap_set(mock.controller, 65, CAP(.total.max_iops = 300)));
    add(STREAM(.cap = 1), QD_OP_READ, 0);
    add(STREAM(.cap = 1), QD_OP_READ, 0);
    run(10 * MS, MS);
    assert_ok(qd_cap_set(mock.controller, 1, CAP(.total.max_iops = 1000)));
    assert_ok(qd_stream_configure(loads[1].stream, STREAM(.cap = 65)));
    measure(MS);
    assert_near(take(0), 1000);
    assert_near(take(1), 300);

    assert_ok(qd_cap_set(mock.controller, 1, CAP(.total.max_iops = QD_UNLIMITED)));
    assert_ok(qd_stream_configure(loads[1].stream, NULL));
    assert_int_equal(mock_device_stats().waiting, 0);
    mock_end();
}

TEST(a_cap_must_exist_for_as_long_as_a_stream_names_it)
{
    qd_stream *stream = NULL;

    start(CAP(.total.max_iops = 1));
    assert_int_equal(qd_stream_create(mock.controller, STREAM(.cap = 2), &stream),
                     QD_ERR_NOT_FOUND);
    assert_int_equal(qd_stream_configure(mock.stream, STREAM(.cap = 2)), QD_ERR_NOT_FOUND);
    stream = mock_stream(STREAM(.cap = 1));
    mock_submit(stream, QD_OP_READ, 3);
    assert_int_equal(qd_cap_set(mock.controller, 1, NULL), QD_ERR_BUSY);
    assert_ok(qd_stream_destroy(stream));
    assert_ok(qd_cap_set(mock.controller, 1, NULL));
    assert_int_equal(qd_cap_set(mock.controller, 1, NULL), QD_ERR_NOT_FOUND);
    mock_pass(2 * QD_SECOND);
    assert_int_equal(mock.sent, 1);
    mock_end();
}

TEST(bad_settings_are_named)
{
    mock_start(NULL, 1, 0);
    assert_int_equal(qd_cap_set(NULL, 1, CAP(.burst_ns = 1)), QD_ERR_INVALID);
    assert_int_equal(qd_cap_set(mock.controller, 0, CAP(.burst_ns = 1)), QD_ERR_INVALID);
    assert_int_equal(qd_cap_set(mock.controller, 1, CAP(.burst_ns = QD_FOREVER)), QD_ERR_CONFIG);
    assert_null(qd_cap_check(NULL));
    assert_string_equal(qd_cap_check(CAP(.burst_ns = QD_FOREVER)), "burst_ns: is above a day");
    assert_string_equal(qd_cap_check(CAP(.write.reserved = 1)), "reserved: must be zero");
    assert_string_equal(qd_cap_check(CAP(.cost_percent[7] = 1)),
                        "cost_percent: is set for no qd_op");
    assert_string_equal(qd_cap_check(CAP(.cost_percent[QD_OP_READ] = 1000001)),
                        "cost_percent: is above 1,000,000");
    mock_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(streams_share_a_cap_by_weight_on_one_device_or_many_and_on_any_timer),
        cmocka_unit_test(a_cap_on_bytes_is_shared_by_bytes),
        cmocka_unit_test(reads_writes_and_the_total_each_keep_to_their_own),
        cmocka_unit_test(each_operation_counts_toward_the_total_at_its_cost),
        cmocka_unit_test(bytes_have_the_cost_too_and_a_discard_has_none),
        cmocka_unit_test(a_line_that_ties_with_another_takes_turns_with_it),
        cmocka_unit_test(bursts_within_the_allowance_do_not_wait),
        cmocka_unit_test(a_long_rest_saves_no_more_than_the_allowance),
        cmocka_unit_test(a_stream_on_a_crowded_device_gets_its_share),
        cmocka_unit_test(a_stream_whose_requests_fail_unsent_takes_nothing_from_the_others),
        cmocka_unit_test(urgent_streams_go_first_and_floors_are_kept_but_nobody_starves),
        cmocka_unit_test(a_cap_and_its_members_can_change_under_load),
        cmocka_unit_test(a_cap_must_exist_for_as_long_as_a_stream_names_it),
        cmocka_unit_test(bad_settings_are_named),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
