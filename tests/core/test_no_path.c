/* The wait of requests that no path can take: it is bounded, whatever else holds them back. */
#include "mock.h"

#define BRIEF_WAIT .routing.no_path_wait_ns = (100 * MS)

static void assert_ends_on_time(unsigned requests)
{
    mock_pass(100 * MS - 1);
    assert_int_equal(mock.done, 0);
    mock_pass(1);
    assert_int_equal(mock.outcomes[QD_IO_NO_PATH], requests);
    mock_end();
}

TEST(a_full_window_does_not_hide_the_loss_of_the_last_path)
{
    mock_start(CONTROLLER(FIXED(4), BRIEF_WAIT, .health.throttle_ns = QD_FOREVER), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 10);
    mock_pass(MS);
    assert_ok(qd_path_set_enabled(mock.paths[0], false));
    assert_ends_on_time(6);
}

TEST(nor_does_it_hide_a_loss_from_requests_that_come_later)
{
    mock_start(CONTROLLER(FIXED(4), BRIEF_WAIT), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 4);
    assert_int_equal(qd_path_destroy(mock.paths[0]), QD_ERR_BUSY);
    mock_pass(MS);
    mock_submit(mock.stream, QD_OP_READ, 3);
    assert_ends_on_time(3);
}

TEST(a_streams_caps_do_not_hide_it)
{
    mock_start(CONTROLLER(BRIEF_WAIT), 1, 0);
    qd_stream *ordered = mock_stream(STREAM(.max_in_flight = 1));
    mock_submit(ordered, QD_OP_WRITE, 1);
    mock_submit(mock_stream(STREAM(.max_iops = 1)), QD_OP_READ, 2);
    assert_ok(qd_path_set_enabled(mock.paths[0], false));
    mock_submit(ordered, QD_OP_WRITE, 2);
    assert_ends_on_time(3);
}

TEST(a_request_that_waits_for_the_window_does_not_hide_another_that_has_no_path)
{
    mock_start(CONTROLLER(FIXED(1), BRIEF_WAIT), 1, 0);
    mock_submit(mock_stream(STREAM(.urgency = QD_URGENT)), QD_OP_READ, 20);
    mock_submit(mock.stream, QD_OP_WRITE, 2);
    assert_ok(qd_path_configure(mock.paths[0], PATH(.traffic.ops = QD_BIT(QD_OP_READ))));
    assert_ends_on_time(2);
}

TEST(the_longer_wait_for_a_verdict_ends_with_the_verdict)
{
    mock_start(CONTROLLER(BRIEF_WAIT), 1, MOCK_PROBE);
    assert_ok(qd_path_report_error(mock.paths[0]));
    mock_submit(mock.stream, QD_OP_READ, 2);
    mock_pass(300 * MS);
    assert_int_equal(mock.done, 0);
    assert_ok(qd_path_probe_done(mock.paths[0], (qd_result){.outcome = QD_IO_PATH_ERROR}));
    mock_pass(0);
    assert_int_equal(mock.outcomes[QD_IO_NO_PATH], 2);
    mock_end();
}

static void refuse_everything_for(uint64_t duration_ns)
{
    const uint8_t in_transition[] = {0x72, 2, 0x04, 0x0a};

    for (uint64_t end_ns = mock.now_ns + duration_ns; mock.now_ns < end_ns; mock_pass(MS)) {
        for (unsigned left = mock.out_count; left; left--)
            mock_answer(0, qd_result_from_scsi(2, 0, in_transition, sizeof in_transition));
    }
}

TEST(a_change_of_access_state_is_no_outage_unless_it_never_ends)
{
    mock_start(CONTROLLER(.routing.no_path_wait_ns = QD_NO_WAIT), 2, 0);
    mock_submit(mock.stream, QD_OP_WRITE, 100);
    refuse_everything_for(2 * QD_SECOND);
    mock_pass(250 * MS);
    mock_drain();
    assert_int_equal(mock.outcomes[QD_IO_OK], 100);

    mock_submit(mock.stream, QD_OP_WRITE, 100);
    refuse_everything_for(31 * QD_SECOND);
    assert_int_equal(mock.outcomes[QD_IO_NO_PATH], 100);
    mock_end();
}

static void assert_told(unsigned events, uint32_t no_path)
{
    mock_pass(0);
    assert_int_equal(mock.events[QD_EVENT_NO_PATH], events);
    assert_int_equal(mock.last_event[QD_EVENT_NO_PATH].after, no_path);
    assert_int_equal(mock_device_stats().no_path, no_path);
}

TEST(the_host_hears_when_the_last_path_goes_and_when_one_comes_back)
{
    mock_start(NULL, 2, MOCK_PROBE);
    assert_ok(qd_path_set_enabled(mock.paths[1], false));
    assert_ok(qd_path_report_error(mock.paths[0]));
    assert_told(0, 0);
    assert_ok(qd_path_probe_done(mock.paths[0], (qd_result){.outcome = QD_IO_PATH_ERROR}));
    assert_told(1, 1);
    assert_ok(qd_path_destroy(mock.paths[1]));
    mock.paths[1] = NULL;
    mock_pass(2 * QD_SECOND);
    assert_told(1, 1);
    assert_ok(qd_path_probe_done(mock.paths[0], (qd_result){.outcome = QD_IO_OK}));
    assert_told(2, 0);
    assert_ok(qd_path_destroy(mock.paths[0]));
    mock.paths[0] = NULL;
    assert_told(3, 1);
    mock_path(PATH(.access = QD_ACCESS_PASSIVE));
    assert_told(4, 0);
    mock_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_full_window_does_not_hide_the_loss_of_the_last_path),
        cmocka_unit_test(nor_does_it_hide_a_loss_from_requests_that_come_later),
        cmocka_unit_test(a_streams_caps_do_not_hide_it),
        cmocka_unit_test(
            a_request_that_waits_for_the_window_does_not_hide_another_that_has_no_path),
        cmocka_unit_test(the_longer_wait_for_a_verdict_ends_with_the_verdict),
        cmocka_unit_test(a_change_of_access_state_is_no_outage_unless_it_never_ends),
        cmocka_unit_test(the_host_hears_when_the_last_path_goes_and_when_one_comes_back),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
