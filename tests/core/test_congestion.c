/* Congestion signals, ceilings and pauses. */
#include "mock.h"

static qd_port *port(void)
{
    return qd_path_port(mock.paths[0], QD_PORT_TARGET);
}

TEST(a_burst_of_rejections_is_one_cut_and_is_not_repeated)
{
    mock_start(CONTROLLER(FIXED(64)), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 1000);
    for (unsigned i = 0; i < 32; i++)
        mock_reply(32, QD_IO_FULL);
    assert_int_equal(mock.events[QD_EVENT_CEILING], 1);
    assert_int_equal(mock.last_event[QD_EVENT_CEILING].reason, QD_REASON_QUEUE_FULL);
    assert_int_equal(mock.sent, 64);
    mock_reply(0, QD_IO_OK);
    assert_int_equal(mock.out_count, 32);
    assert_int_equal(mock.out[31].io.offset, 32);
    mock_end();
}

TEST(the_classic_table_works_through_the_controller)
{
    mock_start(CONTROLLER(FIXED(151), .port = {.max_in_flight = 512,
                                               .utilisation = QD_UTILISATION_DEFER,
                                               .severity[QD_SIGNAL_QUEUE_FULL] = 2,
                                               .backoff = *qd_backoff_classic()}),
               1, 0);
    mock_submit(mock.stream, QD_OP_READ, 151);
    mock_reply(0, QD_IO_FULL);
    assert_int_equal(mock_path_stats(0).ceiling, 120);
    mock_reply(0, QD_IO_FULL);
    mock_drain();
    assert_int_equal(mock_path_stats(0).ceiling, 120);
    mock_pass(20 * QD_SECOND);
    assert_int_equal(mock_path_stats(0).ceiling, 124);

    assert_ok(qd_port_configure(port(), &(qd_port_config){.backoff = *qd_backoff_classic()}));
    mock_pass(20 * QD_SECOND);
    assert_int_equal(mock_path_stats(0).ceiling, 130);
    mock_end();
}

TEST(a_timeout_escalates_the_event_of_its_epoch)
{
    mock_start(
        CONTROLLER(FIXED(101), .timeout_ns = 100 * MS, .port.backoff = *qd_backoff_classic()), 1,
        0);
    mock_submit(mock.stream, QD_OP_READ, 101);
    mock_reply(0, QD_IO_FULL);
    assert_int_equal(mock_path_stats(0).ceiling, 90);
    mock_pass(100 * MS);
    assert_int_equal(mock.events[QD_EVENT_TIMEOUT], 100);
    assert_int_equal(mock_path_stats(0).ceiling, 80);
    mock_end();
}

TEST(maintenance_and_contention_keep_separate_state)
{
    mock_start(CONTROLLER(FIXED(101), .port.backoff = *qd_backoff_classic()), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 101);
    assert_ok(qd_port_signal(port(), QD_CAUSE_CONTENTION, 1));
    assert_ok(qd_port_signal(port(), QD_CAUSE_CONTENTION, 1));
    assert_int_equal(mock_path_stats(0).ceiling, 91);
    mock_reply(0, QD_IO_FULL);
    assert_int_equal(mock_path_stats(0).ceiling, 91);
    mock_answer(0, (qd_result){.outcome = QD_IO_FULL, .flags = QD_RESULT_MAINTENANCE});
    assert_int_equal(mock_path_stats(0).ceiling, 89);
    mock_end();
}

TEST(a_host_out_of_resources_is_the_gravest_signal)
{
    mock_start(CONTROLLER(FIXED(101), .port.backoff = *qd_backoff_classic()), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 101);
    mock_answer(0, (qd_result){.outcome = QD_IO_BUSY, .flags = QD_RESULT_HOST_RESOURCES});
    assert_int_equal(mock_path_stats(0).ceiling, 75);
    assert_int_equal(mock.last_event[QD_EVENT_CEILING].reason, QD_REASON_RESOURCES);
    mock_end();
}

TEST(each_latency_threshold_passed_is_one_severity_worse)
{
    static const uint32_t ceilings[] = {QD_UNLIMITED, 99 - 15, 99 - 20};

    for (unsigned passed = 0; passed < 3; passed++) {
        mock_start(CONTROLLER(FIXED(100), .port = {.latency_threshold_ns = {MS, 2 * MS},
                                                   .backoff = *qd_backoff_classic()}),
                   1, 0);
        mock_submit(mock.stream, QD_OP_READ, 300);
        mock_pass(passed * MS + MS / 2);
        for (unsigned i = 0; i < 150; i++)
            mock_reply(0, QD_IO_OK);
        assert_int_equal(mock_path_stats(0).ceiling, ceilings[passed]);
        mock_end();
    }
}

TEST(rejecting_the_only_request_sets_a_growing_timer_and_spends_no_retry)
{
    for (qd_outcome outcome = QD_IO_FULL; outcome <= QD_IO_BUSY; outcome++) {
        uint64_t last_ns = 0;
        mock_start(CONTROLLER(.max_retries = QD_NONE), 1, 0);
        mock_submit(mock.stream, QD_OP_READ, 1);
        for (unsigned i = 0; i < 8; i++) {
            mock_reply(0, outcome);
            uint64_t pause_ns = mock.last_event[QD_EVENT_PAUSE].after;
            assert_true(pause_ns > last_ns);
            mock_pass(pause_ns - 1);
            assert_int_equal(mock.out_count, 0);
            mock_pass(1);
            last_ns = pause_ns;
        }
        mock_reply(0, QD_IO_OK);
        assert_int_equal(mock.outcomes[QD_IO_OK], 1);
        mock_end();
    }
}

TEST(a_delay_that_the_target_asks_for_is_kept)
{
    mock_start(NULL, 1, 0);
    for (qd_outcome outcome = QD_IO_FULL; outcome <= QD_IO_STATE; outcome++) {
        mock_submit(mock.stream, QD_OP_READ, 1);
        mock_answer(0, (qd_result){.outcome = outcome, .retry_delay_ns = 700 * MS});
        mock_pass(700 * MS - 1);
        assert_int_equal(mock.out_count, 0);
        mock_pass(1);
        mock_reply(0, QD_IO_OK);
    }
    mock_end();
}

TEST(a_rejection_cuts_its_own_device_and_a_second_device_cuts_the_port)
{
    mock_start(CONTROLLER(FIXED(50), .port.backoff = *qd_backoff_classic()), 0, 0);
    for (uint32_t device = 0; device < 3; device++) {
        mock_path(PATH(.device = device, .target_port = 1));
        mock_submit(mock_stream(STREAM(.device = device)), QD_OP_READ, 50);
    }
    mock_reply(50, QD_IO_FULL);
    mock_reply(50, QD_IO_FULL);
    assert_int_equal(mock_path_stats(1).path_ceiling, 39);
    assert_int_equal(mock_path_stats(0).path_ceiling, QD_UNLIMITED);
    assert_int_equal(mock.events[QD_EVENT_PATH_CEILING], 1);
    assert_ptr_equal(mock.last_event[QD_EVENT_PATH_CEILING].path, mock.paths[1]);
    assert_int_equal(mock.events[QD_EVENT_CEILING], 0);

    mock_reply(0, QD_IO_FULL);
    assert_int_equal(mock_path_stats(0).path_ceiling, 39);
    assert_int_equal(mock_path_stats(2).ceiling, 147 - 10);
    mock_end();
}

static void reject_inline(void)
{
    mock_reply(mock.out_count - 1, QD_IO_FULL);
}

TEST(rejections_do_not_spin_even_where_they_raise_no_signal)
{
    mock_start(CONTROLLER(.port.severity[QD_SIGNAL_QUEUE_FULL] = QD_NONE), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 1);
    mock.on_submit = reject_inline;
    mock_submit(mock.stream, QD_OP_READ, 100);
    mock_pass(500 * MS);
    assert_in_range(mock.sent, 3, 30);
    assert_int_equal(mock_path_stats(0).ceiling, QD_UNLIMITED);
    mock_end();
}

TEST(depth_returns_within_150_round_trips_of_a_cut_to_two_even_when_idle)
{
    mock_start(CONTROLLER(FIXED(64)), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 500);
    mock_drain();
    mock_submit(mock.stream, QD_OP_READ, 3);
    mock_reply(2, QD_IO_FULL);
    assert_int_equal(mock_path_stats(0).ceiling, 2);
    mock_drain();
    mock_pass(150 * MS);
    mock_submit(mock.stream, QD_OP_READ, 64);
    assert_int_equal(mock.out_count, 64);
    mock_end();
}

static void assert_moved(uint32_t ceiling, uint32_t severity, qd_verdict verdict)
{
    const qd_event *event = &mock.last_event[QD_EVENT_CEILING];

    assert_int_equal(mock_path_stats(0).ceiling, ceiling);
    assert_int_equal(event->after, ceiling);
    assert_int_equal(event->severity, severity);
    assert_int_equal(event->verdict, verdict);
}

static void signal_severity(uint32_t severity)
{
    assert_ok(qd_port_signal(port(), QD_CAUSE_CONTENTION, severity));
}

static void start_classic(uint32_t give_back)
{
    mock_start(CONTROLLER(FIXED(100), .timeout_ns = QD_FOREVER, .health.throttle_ns = QD_FOREVER,
                          .port = {.backoff = *qd_backoff_classic(), .give_back = give_back}),
               1, 0);
    mock_submit(mock.stream, QD_OP_READ, 100);
}

TEST(an_event_gives_its_severity_and_whether_it_is_new)
{
    start_classic(0);
    signal_severity(2);
    assert_moved(85, 2, QD_VERDICT_NEW);
    signal_severity(4);
    assert_moved(75, 4, QD_VERDICT_ESCALATION);
    signal_severity(1);
    assert_moved(75, 4, QD_VERDICT_ESCALATION);
    mock_pass(20 * QD_SECOND);
    assert_moved(77, 0, QD_VERDICT_IGNORE);
    mock_end();
}

TEST(a_fall_in_severity_can_give_back_the_difference)
{
    start_classic(1);
    signal_severity(4);
    signal_severity(2);
    assert_moved(85, 2, QD_VERDICT_EASING);
    signal_severity(2);
    signal_severity(3);
    assert_moved(80, 3, QD_VERDICT_ESCALATION);

    /* From the next epoch too, and the milder severity's period and increment follow. */
    mock_drain();
    mock_submit(mock.stream, QD_OP_READ, 100);
    signal_severity(1);
    assert_moved(90, 1, QD_VERDICT_EASING);
    assert_int_equal(mock.out_count, 90);
    mock_pass(5 * QD_SECOND);
    assert_moved(100, 0, QD_VERDICT_IGNORE);
    assert_non_null(qd_port_check(&(qd_port_config){.give_back = 2}));
    mock_end();
}

TEST(a_milder_signal_cuts_once_recovery_has_given_the_difference_back)
{
    start_classic(1);
    signal_severity(2);
    mock_drain();
    mock_pass(10 * QD_SECOND);
    mock_submit(mock.stream, QD_OP_READ, 100);
    signal_severity(1);
    assert_moved(81, 1, QD_VERDICT_NEW);
    assert_false(qd_ceiling_ease(NULL, NULL, NULL, 0));
    mock_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_burst_of_rejections_is_one_cut_and_is_not_repeated),
        cmocka_unit_test(the_classic_table_works_through_the_controller),
        cmocka_unit_test(a_timeout_escalates_the_event_of_its_epoch),
        cmocka_unit_test(maintenance_and_contention_keep_separate_state),
        cmocka_unit_test(a_host_out_of_resources_is_the_gravest_signal),
        cmocka_unit_test(each_latency_threshold_passed_is_one_severity_worse),
        cmocka_unit_test(rejecting_the_only_request_sets_a_growing_timer_and_spends_no_retry),
        cmocka_unit_test(a_delay_that_the_target_asks_for_is_kept),
        cmocka_unit_test(a_rejection_cuts_its_own_device_and_a_second_device_cuts_the_port),
        cmocka_unit_test(rejections_do_not_spin_even_where_they_raise_no_signal),
        cmocka_unit_test(depth_returns_within_150_round_trips_of_a_cut_to_two_even_when_idle),
        cmocka_unit_test(an_event_gives_its_severity_and_whether_it_is_new),
        cmocka_unit_test(a_fall_in_severity_can_give_back_the_difference),
        cmocka_unit_test(a_milder_signal_cuts_once_recovery_has_given_the_difference_back),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
