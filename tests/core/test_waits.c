/* What each stream says that it is waiting for. */
#include "mock.h"

#define assert_waits_for(stream, gate) assert_int_equal(mock_stream_stats(stream).waits_for, gate)

static qd_stream *with_requests(const qd_stream_config *config, qd_op op, unsigned count)
{
    qd_stream *stream = mock_stream(config);

    mock_submit(stream, op, count);
    return stream;
}

TEST(the_window_and_the_limit_on_flushes)
{
    mock_start(CONTROLLER(FIXED(2)), 1, 0);
    assert_waits_for(with_requests(NULL, QD_OP_FLUSH, 17), QD_GATE_WINDOW);
    mock_submit(mock.stream, QD_OP_READ, 2);
    assert_waits_for(mock.stream, QD_GATE_NONE);
    mock_submit(mock.stream, QD_OP_READ, 1);
    assert_waits_for(mock.stream, QD_GATE_WINDOW);
    mock_drain();

    assert_ok(qd_batch_begin(mock.controller));
    mock_submit(mock.stream, QD_OP_READ, 1);
    assert_waits_for(mock.stream, QD_GATE_NONE);
    mock_end();
}

TEST(each_kind_of_cap_even_while_the_window_is_full)
{
    mock_start(CONTROLLER(FIXED(4)), 1, 0);
    assert_ok(qd_cap_set(mock.controller, 1, CAP(.read.max_iops = 1)));
    qd_stream *capped[] = {
        with_requests(STREAM(.max_iops = 1), QD_OP_READ, 2),
        with_requests(STREAM(.max_bytes_per_second = 1), QD_OP_READ, 2),
        with_requests(STREAM(.max_in_flight = 1), QD_OP_READ, 2),
        with_requests(STREAM(.cap = 1), QD_OP_READ, 2),
    };
    assert_waits_for(with_requests(STREAM(.cap = 1), QD_OP_WRITE, 1), QD_GATE_WINDOW);
    for (size_t i = 0; i < sizeof capped / sizeof capped[0]; i++)
        assert_waits_for(capped[i], QD_GATE_CAP);
    mock_end();
}

TEST(the_limits_of_a_path)
{
    mock_start(NULL, 0, 0);
    mock_path(PATH(.traffic.low.max_requests = 1, .traffic.high.spacing_ns = MS,
                   .health.throttle_depth = 3));
    assert_waits_for(with_requests(STREAM(.urgency = QD_LOW), QD_OP_READ, 2), QD_GATE_PATH_LIMIT);
    assert_waits_for(with_requests(STREAM(.urgency = QD_HIGH), QD_OP_READ, 2), QD_GATE_PATH_LIMIT);
    assert_waits_for(with_requests(NULL, QD_OP_READ, 3), QD_GATE_PATH_LIMIT);
    assert_int_equal(mock_path_stats(0).throttle, QD_THROTTLE_DEEP);
    mock_end();
}

TEST(a_ceiling_or_a_pause)
{
    mock_start(CONTROLLER(.port.max_in_flight = 2), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 3);
    assert_waits_for(mock.stream, QD_GATE_CEILING);
    mock_drain();
    mock_submit(mock.stream, QD_OP_READ, 1);
    mock_reply(0, QD_IO_BUSY);
    assert_waits_for(mock.stream, QD_GATE_CEILING);
    mock_end();
}

TEST(no_path_comes_before_all_else)
{
    mock_start(NULL, 0, 0);
    mock_path(PATH(.traffic.ops = QD_BIT(QD_OP_READ)));
    assert_waits_for(with_requests(NULL, QD_OP_WRITE, 1), QD_GATE_NO_PATH);
    qd_stream *capped = with_requests(STREAM(.max_iops = 1), QD_OP_READ, 2);
    assert_waits_for(capped, QD_GATE_CAP);
    assert_ok(qd_path_set_enabled(mock.paths[0], false));
    assert_waits_for(capped, QD_GATE_NO_PATH);
    mock_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_window_and_the_limit_on_flushes),
        cmocka_unit_test(each_kind_of_cap_even_while_the_window_is_full),
        cmocka_unit_test(the_limits_of_a_path),
        cmocka_unit_test(a_ceiling_or_a_pause),
        cmocka_unit_test(no_path_comes_before_all_else),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
