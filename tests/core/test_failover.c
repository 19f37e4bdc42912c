/* Error analysis, one reply at a time: what is blamed, where a retry goes, and for how long. */
#include "mock.h"

static const qd_result passed = {.outcome = QD_IO_OK};
static const qd_result failed = {.outcome = QD_IO_PATH_ERROR};
static const qd_result eio = {
    .outcome = QD_IO_PATH_ERROR, .flags = QD_RESULT_AMBIGUOUS, .native_status = 5};

static uint32_t health_of(unsigned path)
{
    return mock_path_stats(path).health;
}

TEST(a_retry_goes_at_once_ahead_of_others_to_a_path_that_shares_no_port)
{
    mock_start(CONTROLLER(FIXED(1)), 0, MOCK_PROBE);
    mock_path(PATH(.initiator_port = 1, .target_port = 1));
    mock_path(PATH(.initiator_port = 1, .target_port = 2));
    mock_path(PATH(.initiator_port = 2, .target_port = 1));
    mock_path(PATH(.initiator_port = 2, .target_port = 2));
    mock_submit(mock.stream, QD_OP_WRITE, 5);
    mock_submit(mock_stream(NULL), QD_OP_WRITE, 5);
    mock_reply(0, QD_IO_PATH_ERROR);
    assert_int_equal(mock.out[0].io.offset, 0);
    assert_int_equal(mock.out[0].path, 3);
    assert_int_equal(health_of(0), QD_HEALTH_DOUBTFUL);
    assert_int_equal(mock.last_event[QD_EVENT_HEALTH].reason, QD_REASON_PATH_ERROR);
    mock_end();
}

TEST(paths_are_probed_side_by_side_and_one_lost_probe_blocks_no_other)
{
    mock_start(NULL, 3, MOCK_PROBE);
    mock_submit(mock.stream, QD_OP_READ, 9);
    mock_reply_path(0, QD_IO_PATH_ERROR);
    mock_reply_path(1, QD_IO_PATH_ERROR);
    mock_pass(MS);
    assert_int_equal(mock.probes[0], 1);
    assert_int_equal(mock.probes[1], 1);
    assert_ok(qd_path_probe_done(mock.paths[1], passed));
    assert_int_equal(qd_path_probe_done(mock.paths[1], passed), QD_ERR_STALE);
    assert_int_equal(health_of(1), QD_HEALTH_GOOD);
    mock_drain();
    mock_pass(60 * QD_SECOND);
    assert_int_equal(mock.probes[0], 1);
    assert_int_equal(health_of(0), QD_HEALTH_FAILED);

    mock_submit(mock.stream, QD_OP_READ, 1);
    mock_drain();
    assert_int_equal(health_of(0), QD_HEALTH_AGEING);
    mock_end();
}

TEST(a_revived_path_ages_and_may_then_start_with_a_ramp)
{
    mock_start(
        CONTROLLER(.window.mode = QD_WINDOW_FIXED, .health = {.age_checks = 2, .revive_depth = 1}),
        2, MOCK_PROBE);
    assert_ok(qd_path_report_error(mock.paths[0]));
    mock_pass(0);
    assert_ok(qd_path_probe_done(mock.paths[0], (qd_result){.outcome = QD_IO_RETRY}));
    mock_pass(100 * MS);
    assert_ok(qd_path_probe_done(mock.paths[0], failed));
    assert_int_equal(mock_path_stats(0).last_failure_ns, mock.now_ns);
    for (unsigned check = 0; check < 3; check++) {
        mock_submit(mock.stream, QD_OP_READ, 4);
        mock_drain();
        assert_int_equal(mock.sent_on[0], 0);
        mock_pass(QD_SECOND);
        assert_ok(qd_path_probe_done(mock.paths[0], passed));
    }
    assert_int_equal(health_of(0), QD_HEALTH_GOOD);
    mock_submit(mock.stream, QD_OP_READ, 100);
    assert_int_equal(mock.sent_on[0], 1);
    mock_drain();
    assert_true(mock.sent_on[0] > 30);
    mock_end();
}

TEST(a_device_error_never_fails_over_and_a_unit_attention_retries_in_place)
{
    mock_start(NULL, 4, 0);
    mock_submit(mock.stream, QD_OP_READ, 1);
    mock_reply(0, QD_IO_DEVICE_ERROR);
    assert_int_equal(mock.sent, 1);
    mock_submit(mock.stream, QD_OP_READ, 1);
    unsigned path = mock.out[0].path;
    while (mock.out_count)
        mock_answer(
            0,
            (qd_result){.outcome = QD_IO_RETRY, .flags = QD_RESULT_DEFERRED, .native_status = 2});
    assert_int_equal(mock.sent_on[path], 6);
    assert_int_equal(mock.outcomes[QD_IO_DEVICE_ERROR], 2);
    assert_int_equal(mock.last_result.native_status, 2);
    assert_int_equal(mock.events[QD_EVENT_DEFERRED_ERROR], 6);
    assert_int_equal(mock.events[QD_EVENT_HEALTH], 0);
    mock_end();
}

TEST(retries_can_be_bounded_by_time_instead)
{
    mock_start(CONTROLLER(.retry_ns = 500 * MS), 1, 0);
    uint64_t start_ns = mock.now_ns;
    mock_submit(mock.stream, QD_OP_READ, 1);
    while (!mock.done) {
        mock_pass(MS);
        mock_reply_path(0, QD_IO_RETRY);
    }
    assert_in_range(mock.now_ns - start_ns, 499 * MS, 752 * MS);
    assert_in_range(mock.sent, 17, 40);
    assert_int_equal(mock.outcomes[QD_IO_DEVICE_ERROR], 1);
    mock_end();
}

/* Fails request 0 wherever it goes. Everything else, probes too, succeeds. */
static void serve_all_but_the_first(void)
{
    for (unsigned left = mock.out_count; left; left--)
        mock_reply(0, mock.out[0].io.offset ? QD_IO_OK : QD_IO_PATH_ERROR);
    mock_pass(MS);
    for (unsigned i = 0; i < mock.path_count; i++)
        qd_path_probe_done(mock.paths[i], passed);
}

TEST(a_request_that_fails_everywhere_ends_and_blames_no_path)
{
    for (unsigned hooks = 0; hooks <= MOCK_PROBE; hooks++) {
        mock_start(NULL, 3, hooks);
        mock_submit(mock.stream, QD_OP_READ, 1000);
        while (mock.done < 1000)
            serve_all_but_the_first();
        assert_int_equal(mock.outcomes[QD_IO_DEVICE_ERROR], 1);
        assert_in_range(mock.sent, 1002, 1010);
        for (unsigned path = 0; path < 3; path++) {
            assert_int_equal(health_of(path), QD_HEALTH_GOOD);
            assert_int_equal(mock_path_stats(path).failures, 0);
        }
        mock_end();
    }
}

TEST(alone_and_without_probes_it_still_ends_and_leaves_the_paths_usable)
{
    mock_start(NULL, 2, 0);
    uint64_t start_ns = mock.now_ns;
    mock_submit(mock.stream, QD_OP_READ, 1);
    while (!mock.done)
        serve_all_but_the_first();
    assert_in_range(mock.now_ns - start_ns, 59 * QD_SECOND, 62 * QD_SECOND);
    assert_true(mock.sent < 100);
    mock_submit(mock.stream, QD_OP_READ, 2);
    assert_int_equal(mock.out_count, 2);
    mock_drain();
    assert_int_equal(health_of(0), QD_HEALTH_GOOD);
    assert_int_equal(health_of(1), QD_HEALTH_GOOD);
    mock_end();
}

TEST(what_may_be_a_bad_block_tries_each_path_once)
{
    for (unsigned paths = 1; paths <= 4; paths++) {
        mock_start(NULL, paths, 0);
        for (unsigned block = 1; block <= 3; block++) {
            mock_submit(mock.stream, QD_OP_READ, 1);
            while (mock.out_count)
                mock_answer(0, eio);
            assert_int_equal(mock.outcomes[QD_IO_DEVICE_ERROR], block);
            assert_int_equal(mock.last_result.native_status, 5);
            if (block == 1)
                assert_int_equal(mock.sent_on[paths - 1] * paths, mock.sent);
        }
        mock_submit(mock.stream, QD_OP_READ, 1);
        assert_int_equal(mock.out_count, 1);
        mock_end();
    }
}

TEST(a_trial_is_a_read_that_is_neither_urgent_nor_the_one_that_failed)
{
    mock_start(CONTROLLER(FIXED(1)), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 1);
    mock_submit(mock.stream, QD_OP_WRITE, 5);
    mock_submit(mock.stream, QD_OP_READ, 1);
    mock_reply(0, QD_IO_PATH_ERROR);
    assert_int_equal(mock.out[0].io.offset, 6);
    mock_reply(0, QD_IO_PATH_ERROR);
    assert_int_equal(health_of(0), QD_HEALTH_FAILED);
    mock_submit(mock_stream(STREAM(.urgency = QD_URGENT)), QD_OP_READ, 1);
    mock_pass(100 * MS);
    assert_int_equal(mock.out_count, 1);
    assert_int_equal(mock.out[0].io.offset, 1);
    mock_drain();
    assert_int_equal(mock.outcomes[QD_IO_OK], 8);
    mock_end();
}

TEST(an_urgent_request_uses_a_doubtful_path_only_if_nothing_else_is_left)
{
    mock_start(NULL, 2, MOCK_PROBE);
    qd_stream *urgent = mock_stream(STREAM(.urgency = QD_URGENT));
    assert_ok(qd_path_report_error(mock.paths[0]));
    mock_submit(urgent, QD_OP_WRITE, 4);
    assert_int_equal(mock.sent_on[1], 4);
    assert_ok(qd_path_set_enabled(mock.paths[1], false));
    mock_submit(mock.stream, QD_OP_WRITE, 1);
    mock_submit(urgent, QD_OP_WRITE, 1);
    assert_int_equal(mock.sent_on[0], 1);
    assert_ok(qd_path_set_enabled(mock.paths[1], true));
    assert_int_equal(mock.sent_on[1], 5);
    mock_end();
}

TEST(each_request_waits_its_own_bounded_time_without_a_path)
{
    mock_start(NULL, 0, 0);
    mock_submit(mock.stream, QD_OP_READ, 3);
    mock_pass(10 * QD_SECOND);
    mock_submit(mock.stream, QD_OP_READ, 2);
    mock_pass(50 * QD_SECOND - 1);
    assert_int_equal(mock.done, 0);
    mock_pass(1);
    assert_int_equal(mock.outcomes[QD_IO_NO_PATH], 3);
    mock_path(NULL);
    assert_int_equal(mock.out_count, 2);
    mock_end();
}

TEST(the_wait_without_a_path_can_be_none_or_for_ever)
{
    mock_start(CONTROLLER(.routing.no_path_wait_ns = QD_NO_WAIT), 1, 0);
    assert_ok(qd_path_set_enabled(mock.paths[0], false));
    mock_submit(mock.stream, QD_OP_READ, 3);
    mock_pass(0);
    assert_int_equal(mock.outcomes[QD_IO_NO_PATH], 3);
    assert_ok(qd_device_set_routing(mock.controller, 0,
                                    &(qd_routing_config){.no_path_wait_ns = QD_FOREVER}));
    mock_submit(mock.stream, QD_OP_READ, 1);
    mock_pass(3600 * QD_SECOND);
    assert_int_equal(mock.done, 3);
    mock_end();
}

TEST(a_silent_path_is_throttled_gets_no_trial_and_frees_the_window)
{
    mock_start(CONTROLLER(FIXED(4), .health.throttle_ns = 10 * MS), 2, 0);
    mock_submit(mock.stream, QD_OP_READ, 200);
    for (unsigned round = 0; round < 20; round++) {
        mock_pass(MS);
        mock_reply_path(1, QD_IO_OK);
    }
    assert_int_equal(mock_path_stats(0).throttle, QD_THROTTLE_SILENT);
    assert_int_equal(mock.sent_on[0], 2);
    assert_int_equal(mock_path_stats(1).in_flight, 4);
    mock_reply(0, QD_IO_OK);
    assert_int_equal(mock_path_stats(0).throttle, QD_THROTTLE_NONE);
    assert_int_equal(mock.events[QD_EVENT_THROTTLE], 2);
    mock_end();
}

TEST(depth_throttles_a_path_or_all_the_paths_of_a_port)
{
    mock_start(CONTROLLER(.port.throttle_depth = 5), 0, MOCK_PROBE);
    mock_path(PATH(.target_port = 1, .health.throttle_depth = 1));
    mock_path(PATH(.target_port = 1));
    mock_submit(mock.stream, QD_OP_READ, 16);
    assert_int_equal(mock.sent_on[0], 2);
    assert_int_equal(mock.sent_on[1], 4);
    mock_pass(0);
    assert_ok(qd_path_probe_done(mock.paths[1], passed));
    assert_int_equal(mock.sent, 6);
    mock_drain();
    assert_int_equal(mock.done, 16);
    mock_end();
}

TEST(silence_on_a_port_throttles_its_idle_paths_too)
{
    mock_start(CONTROLLER(.port.throttle_ns = 10 * MS), 0, 0);
    mock_path(PATH(.target_port = 1));
    mock_path(PATH(.device = 1, .target_port = 1));
    mock_submit(mock.stream, QD_OP_READ, 2);
    mock_pass(9 * MS);
    mock_reply(0, QD_IO_OK);
    mock_pass(9 * MS);
    assert_int_equal(mock.events[QD_EVENT_THROTTLE], 0);
    mock_pass(MS);
    mock_submit(mock_stream(STREAM(.device = 1)), QD_OP_READ, 1);
    assert_int_equal(mock.sent_on[1], 0);
    mock_reply(0, QD_IO_OK);
    assert_int_equal(mock.sent_on[1], 1);
    mock_end();
}

TEST(link_errors_put_a_ports_paths_on_standby_until_test_traffic_is_clean)
{
    qd_link_counters counters = {{0}};

    mock_start(NULL, 0, 0);
    mock_path(PATH(.initiator_port = 1));
    mock_path(PATH(.initiator_port = 1));
    mock_path(PATH(.initiator_port = 2));
    qd_port *port = qd_path_port(mock.paths[0], QD_PORT_INITIATOR);
    assert_ok(qd_port_report_link(port, &counters));
    counters.counts[QD_LINK_FAILURES] = 5;
    for (unsigned second = 0; second < 60; second++) {
        assert_ok(qd_port_report_link(port, &counters));
        mock_pass(QD_SECOND);
    }
    assert_int_equal(health_of(1), QD_HEALTH_STANDBY);
    unsigned seconds = 0;
    for (; health_of(0) == QD_HEALTH_STANDBY; seconds++) {
        mock_submit(mock.stream, QD_OP_READ, 100);
        mock_drain();
        mock_pass(QD_SECOND);
        assert_ok(qd_port_report_link(port, &counters));
    }
    assert_in_range(seconds, 4, 20);
    assert_int_equal(mock.sent_on[0], seconds);
    mock_end();
}

TEST(restore_policies_probe_trusted_paths_too)
{
    static const unsigned expected[] = {0, 0, 80, 20, 8};

    for (uint32_t policy = QD_RESTORE_FAILED; policy <= QD_RESTORE_PERIODIC; policy++) {
        mock_start(CONTROLLER(.health.restore = policy), 4, MOCK_PROBE);
        for (unsigned round = 0; round < 20; round++) {
            mock_pass(QD_SECOND);
            for (unsigned path = 0; path < 4; path++)
                qd_path_probe_done(mock.paths[path], passed);
        }
        for (unsigned path = 0; path < 4; path++)
            assert_int_equal(mock.probes[path], expected[policy] / 4);
        mock_end();
    }
}

TEST(a_retry_does_not_wait_out_a_long_pause_for_the_sake_of_a_preference)
{
    const qd_result not_now = {.outcome = QD_IO_BUSY, .retry_delay_ns = 60 * QD_SECOND};

    /* The path that is left shares a port with the one that failed, or is that very one. */
    for (unsigned paths = 2; paths <= 3; paths++) {
        mock_start(CONTROLLER(.routing.selection = QD_SELECT_LOWEST_ID), 1, MOCK_PROBE);
        while (mock.path_count < paths)
            mock_path(PATH(.target_port = 1));
        mock_submit(mock.stream, QD_OP_READ, 1);
        mock_answer(0, not_now);
        mock_answer(0, failed);
        mock_pass(0);
        assert_ok(qd_path_probe_done(mock.paths[1], passed));
        assert_int_equal(mock.out_count, 1);
        assert_int_equal(mock.out[0].path, paths - 1);
        mock_end();
    }
}

TEST(errors_of_the_transport_or_of_one_target_fail_over)
{
    const uint8_t senses[][4] = {{0x72, 0xb, 0x47, 5}, {0x72, 0xb, 0x4b, 0}, {0x72, 2, 0x3a, 0}};

    for (unsigned i = 0; i < 3; i++) {
        mock_start(NULL, 2, 0);
        mock_submit(mock.stream, QD_OP_WRITE, 1);
        mock_answer(0, qd_result_from_scsi(2, 0, senses[i], sizeof senses[i]));
        assert_int_equal(mock.out_count, 1);
        assert_int_equal(mock.out[0].path, 1);
        mock_end();
    }
}

TEST(a_trial_that_falls_due_as_a_port_refuses_is_not_forgotten)
{
    qd_controller_config config = {.struct_size = sizeof config, .port.max_in_flight = 1};
    qd_stream_config patient = {.struct_size = sizeof patient, .max_delay_ns = 60 * QD_SECOND};

    mock_start(&config, 2, 0);
    qd_stream *stream = mock_stream(&patient);
    assert_ok(qd_path_report_error(mock.paths[1]));
    mock_submit(stream, QD_OP_READ, 1);
    mock_reply_path(1, QD_IO_PATH_ERROR);
    assert_int_equal(mock_path_stats(1).health, QD_HEALTH_FAILED);
    assert_int_equal(mock_path_stats(0).in_flight, 1);

    /* The check is due, but no tick has said so. */
    mock.now_ns += 5 * QD_SECOND;
    mock_submit(stream, QD_OP_READ, 1);
    assert_int_equal(mock_path_stats(1).in_flight, 1);
    mock_drain();
    mock_end();
}

TEST(a_retry_that_waits_for_a_full_port_goes_elsewhere_when_a_pause_ends)
{
    mock_start(CONTROLLER(.routing.selection = QD_SELECT_LOWEST_ID, .port.max_in_flight = 1,
                          .health.throttle_ns = QD_FOREVER),
               3, MOCK_PROBE);
    mock_submit(mock.stream, QD_OP_READ, 2);
    mock_reply(1, QD_IO_PATH_ERROR);
    for (unsigned pauses = 0; pauses < 8; pauses++) {
        assert_int_equal(mock.out_count, 2);
        assert_int_equal(mock.out[1].path, 2);
        mock_reply(1, QD_IO_FULL);
        mock_pass(mock.last_event[QD_EVENT_PAUSE].after - 1);
        assert_int_equal(mock_stream_stats(mock.stream).waits_for, QD_GATE_CEILING);
        mock_pass(1);
    }
    mock_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_retry_goes_at_once_ahead_of_others_to_a_path_that_shares_no_port),
        cmocka_unit_test(paths_are_probed_side_by_side_and_one_lost_probe_blocks_no_other),
        cmocka_unit_test(a_revived_path_ages_and_may_then_start_with_a_ramp),
        cmocka_unit_test(a_device_error_never_fails_over_and_a_unit_attention_retries_in_place),
        cmocka_unit_test(retries_can_be_bounded_by_time_instead),
        cmocka_unit_test(a_request_that_fails_everywhere_ends_and_blames_no_path),
        cmocka_unit_test(alone_and_without_probes_it_still_ends_and_leaves_the_paths_usable),
        cmocka_unit_test(what_may_be_a_bad_block_tries_each_path_once),
        cmocka_unit_test(a_trial_is_a_read_that_is_neither_urgent_nor_the_one_that_failed),
        cmocka_unit_test(an_urgent_request_uses_a_doubtful_path_only_if_nothing_else_is_left),
        cmocka_unit_test(each_request_waits_its_own_bounded_time_without_a_path),
        cmocka_unit_test(the_wait_without_a_path_can_be_none_or_for_ever),
        cmocka_unit_test(a_silent_path_is_throttled_gets_no_trial_and_frees_the_window),
        cmocka_unit_test(depth_throttles_a_path_or_all_the_paths_of_a_port),
        cmocka_unit_test(silence_on_a_port_throttles_its_idle_paths_too),
        cmocka_unit_test(link_errors_put_a_ports_paths_on_standby_until_test_traffic_is_clean),
        cmocka_unit_test(restore_policies_probe_trusted_paths_too),
        cmocka_unit_test(a_retry_does_not_wait_out_a_long_pause_for_the_sake_of_a_preference),
        cmocka_unit_test(errors_of_the_transport_or_of_one_target_fail_over),
        cmocka_unit_test(a_trial_that_falls_due_as_a_port_refuses_is_not_forgotten),
        cmocka_unit_test(a_retry_that_waits_for_a_full_port_goes_elsewhere_when_a_pause_ends),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
