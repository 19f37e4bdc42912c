/* Flushes, discards and other slow requests: they keep to themselves, and hurt nobody. */
#include "mock.h"

static unsigned out_with(qd_op op)
{
    unsigned count = 0;

    for (unsigned i = 0; i < mock.out_count; i++)
        count += mock.out[i].io.op == op;
    return count;
}

/* Each millisecond, answers all but the oldest attempt and replaces those requests with reads. */
static void serve_all_but_the_oldest(unsigned rounds)
{
    while (rounds--) {
        mock_pass(MS);
        for (unsigned left = mock.out_count - 1; left; left--) {
            mock_reply(1, QD_IO_OK);
            mock_submit(mock.stream, QD_OP_READ, 1);
        }
    }
}

TEST(they_have_limits_of_their_own_and_take_no_room_in_the_window)
{
    mock_start(CONTROLLER(FIXED(32)), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 32);
    mock_submit(mock_stream(NULL), QD_OP_DISCARD, 100);
    mock_submit(mock_stream(NULL), QD_OP_FLUSH, 100);
    assert_int_equal(out_with(QD_OP_DISCARD), 4);
    assert_int_equal(out_with(QD_OP_FLUSH), 16);
    assert_int_equal(mock_device_stats().in_flight, 32);
    mock_submit(mock_stream(STREAM(.urgency = QD_URGENT)), QD_OP_FLUSH, 100);
    assert_int_equal(out_with(QD_OP_FLUSH), 24);

    mock_submit(mock.stream, QD_OP_READ, 1);
    mock_reply(0, QD_IO_OK);
    assert_int_equal(out_with(QD_OP_READ), 32);
    mock_drain();
    assert_int_equal(mock.outcomes[QD_IO_OK], 333);
    mock_end();
}

TEST(discards_go_deeper_on_a_device_that_has_nothing_else_to_do)
{
    mock_start(CONTROLLER(FIXED(8)), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 1);
    mock_submit(mock.stream, QD_OP_DISCARD, 100);
    assert_int_equal(out_with(QD_OP_DISCARD), 1);
    mock_reply(0, QD_IO_OK);
    assert_int_equal(out_with(QD_OP_DISCARD), 16);
    mock_end();
}

TEST(their_limit_holds_up_no_transfer_in_the_same_stream)
{
    mock_start(NULL, 1, 0);
    mock_submit(mock_stream(NULL), QD_OP_DISCARD, 100);
    mock_submit(mock.stream, QD_OP_DISCARD, 2);
    assert_int_equal(mock.out_count, 16);
    mock_submit(mock.stream, QD_OP_WRITE, 1);
    assert_int_equal(out_with(QD_OP_WRITE), 1);
    mock_end();
}

TEST(a_slow_request_of_any_kind_does_not_keep_the_window_from_growing)
{
    const qd_io slow[] = {{.op = QD_OP_FLUSH},
                          {.op = QD_OP_DISCARD, .bytes = UINT64_C(1) << 40},
                          {.op = QD_OP_OTHER, .bytes = 4096},
                          {.op = QD_OP_WRITE},
                          {.op = QD_OP_READ, .bytes = 65536}};

    for (size_t i = 0; i < sizeof slow / sizeof *slow; i++) {
        mock_start(CONTROLLER(.timeout_ns = 100 * MS, .port.severity[QD_SIGNAL_TIMEOUT] = QD_NONE,
                              .window = {.latency_goal_ns = QD_SECOND, .up_step = 1}),
                   1, 0);
        mock_submit_io(mock.stream, slow[i]);
        mock_submit(mock.stream, QD_OP_READ, 200);
        serve_all_but_the_oldest(400);
        assert_true(mock_device_stats().limit > 64);
        assert_int_equal(mock.events[QD_EVENT_TIMEOUT], 1);
        mock_end();
    }
}

TEST(a_long_discard_silences_a_path_only_if_there_is_another)
{
    for (unsigned paths = 1; paths <= 2; paths++) {
        mock_start(NULL, paths, 0);
        mock_submit(mock.stream, QD_OP_READ, 64);
        mock_drain();
        mock_submit(mock.stream, QD_OP_DISCARD, 1);
        mock_pass(900 * MS);
        assert_int_equal(mock.events[QD_EVENT_THROTTLE], 0);
        mock_pass(10 * QD_SECOND);
        assert_int_equal(mock.events[QD_EVENT_THROTTLE], paths - 1);
        mock_submit(mock.stream, QD_OP_READ, 1);
        assert_int_equal(out_with(QD_OP_READ), 1);
        mock_end();
    }
}

TEST(their_latency_is_not_taken_for_that_of_the_path_or_device)
{
    mock_start(CONTROLLER(.window.latency_goal_ns = 5 * MS, .port.latency_threshold_ns = {5 * MS}),
               1, 0);
    for (unsigned round = 0; round < 100; round++) {
        mock_submit(mock.stream, QD_OP_READ, 4);
        mock_drain();
        mock_submit(mock.stream, QD_OP_FLUSH, 4);
        mock_pass(100 * MS);
        mock_drain();
    }
    assert_in_range(mock_path_stats(0).latency_ns, MS, MS + MS / 100);
    assert_int_equal(mock.events[QD_EVENT_WINDOW] + mock.events[QD_EVENT_CEILING], 0);
    assert_int_equal(mock_path_stats(0).done.requests, 800);
    mock_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(they_have_limits_of_their_own_and_take_no_room_in_the_window),
        cmocka_unit_test(discards_go_deeper_on_a_device_that_has_nothing_else_to_do),
        cmocka_unit_test(their_limit_holds_up_no_transfer_in_the_same_stream),
        cmocka_unit_test(a_slow_request_of_any_kind_does_not_keep_the_window_from_growing),
        cmocka_unit_test(a_long_discard_silences_a_path_only_if_there_is_another),
        cmocka_unit_test(their_latency_is_not_taken_for_that_of_the_path_or_device),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
