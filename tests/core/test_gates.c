/* The gates that a request passes, one send at a time: the window, caps, limits and ceilings. */
#include "mock.h"

static unsigned out_of(const qd_stream *stream)
{
    unsigned count = 0;

    for (unsigned i = 0; i < mock.out_count; i++)
        count += mock.out[i].io.user == stream;
    return count;
}

TEST(urgent_requests_exceed_the_window_by_a_bounded_allowance)
{
    mock_start(CONTROLLER(FIXED(32)), 1, 0);
    qd_stream *ageing = mock_stream(STREAM(.max_delay_ns = MS));
    qd_stream *urgent = mock_stream(STREAM(.urgency = QD_URGENT));
    mock_submit(mock.stream, QD_OP_READ, 100);
    mock_submit(ageing, QD_OP_READ, 100);
    assert_int_equal(mock.out_count, 32);
    mock_pass(MS);
    assert_int_equal(out_of(ageing), 4);
    mock_submit(urgent, QD_OP_READ, 100);
    assert_int_equal(out_of(urgent), 12);
    mock_reply(0, QD_IO_OK);
    assert_int_equal(out_of(urgent), 13);
    mock_end();
}

TEST(a_request_over_the_byte_limit_goes_alone_and_in_its_turn)
{
    mock_start(CONTROLLER(.window = {.mode = QD_WINDOW_FIXED, .bytes = 16384}), 1, 0);
    qd_stream *large = mock_stream(NULL);
    mock_submit(mock.stream, QD_OP_READ, 100);
    assert_int_equal(mock.out_count, 4);
    mock_submit_io(large, (qd_io){.bytes = 1 << 20});
    while (!out_of(large))
        mock_reply(0, QD_IO_OK);
    assert_int_equal(mock.out_count, 1);
    assert_in_range(mock.done, 4, 6);
    mock_end();
}

TEST(the_window_can_be_changed_under_load)
{
    mock_start(NULL, 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 100);
    assert_int_equal(mock.out_count, 16);
    assert_ok(qd_device_set_window(mock.controller, 0,
                                   &(qd_window_config){.mode = QD_WINDOW_FIXED, .depth = 80}));
    assert_int_equal(mock.last_event[QD_EVENT_WINDOW].before, 16);
    assert_int_equal(mock.last_event[QD_EVENT_WINDOW].after, 80);
    assert_int_equal(mock_device_stats().in_flight, 80);
    assert_int_equal(mock_device_stats().waiting, 20);
    assert_int_equal(qd_device_set_window(mock.controller, 9, NULL), QD_ERR_NOT_FOUND);
    mock_end();
}

/* Each millisecond, answers all but the oldest `stuck` attempts and replaces those requests. */
static void serve(unsigned rounds, unsigned stuck)
{
    while (rounds--) {
        mock_pass(MS);
        for (unsigned left = mock.out_count - stuck; left; left--) {
            mock_reply(stuck, QD_IO_OK);
            mock_submit(mock.stream, QD_OP_READ, 1);
        }
    }
}

TEST(the_window_grows_only_while_it_holds_work_back_and_nothing_is_overdue)
{
    mock_start(CONTROLLER(.window = {.latency_goal_ns = QD_SECOND, .up_step = 1}), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 16);
    serve(100, 0);
    serve(20, 1);
    assert_int_equal(mock_device_stats().limit, 16);
    mock_submit(mock.stream, QD_OP_READ, 100);
    serve(400, 1);
    assert_int_equal(mock_device_stats().limit, 16);
    serve(100, 0);
    assert_true(mock_device_stats().limit > 16);
    mock_end();
}

TEST(what_a_silent_path_held_is_not_taken_for_the_devices_latency)
{
    mock_start(CONTROLLER(.health.throttle_ns = 3 * MS, .window = {.latency_goal_ns = 20 * MS,
                                                                   .max_depth = 16,
                                                                   .statistic = QD_STATISTIC_PEAK}),
               2, 0);
    mock_submit(mock.stream, QD_OP_READ, 2000);
    for (unsigned round = 0; round < 100; round++) {
        mock_pass(MS);
        if (round < 10 || round > 60)
            mock_reply_path(0, QD_IO_OK);
        mock_reply_path(1, QD_IO_OK);
    }
    assert_int_equal(mock.events[QD_EVENT_THROTTLE], 2);
    assert_int_equal(mock.events[QD_EVENT_WINDOW], 0);
    mock_end();
}

TEST(rejected_requests_go_again_first_and_in_the_order_that_they_came_back)
{
    mock_start(CONTROLLER(FIXED(4)), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 8);
    mock_reply_path(0, QD_IO_BUSY);
    mock_pass(MS);
    mock_reply(0, QD_IO_BUSY);
    mock_pass(MS);
    for (uint64_t i = 1; i <= 8; i++) {
        assert_int_equal(mock.out[0].io.offset, i <= 4 ? i % 4 : i - 1);
        mock_reply(0, QD_IO_OK);
    }
    mock_end();
}

TEST(a_new_limit_counts_what_is_already_out)
{
    mock_start(NULL, 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 3);
    assert_ok(qd_path_configure(mock.paths[0], PATH(.traffic.normal.max_requests = 4)));
    mock_submit(mock.stream, QD_OP_READ, 10);
    assert_int_equal(mock.out_count, 4);
    mock_reply_path(0, QD_IO_OK);
    assert_int_equal(mock.out_count, 4);
    mock_end();
}

TEST(the_longest_overdue_goes_first)
{
    mock_start(CONTROLLER(FIXED(1)), 1, 0);
    qd_stream *streams[] = {mock_stream(STREAM(.max_delay_ns = 3 * MS)),
                            mock_stream(STREAM(.max_delay_ns = MS)),
                            mock_stream(STREAM(.max_delay_ns = 2 * MS))};
    mock_submit(mock_stream(STREAM(.urgency = QD_URGENT)), QD_OP_READ, 2);
    mock_submit(mock.stream, QD_OP_READ, 1);
    for (unsigned i = 0; i < 3; i++)
        mock_submit(streams[i], QD_OP_READ, 1);
    mock_pass(5 * MS);
    for (unsigned i = 1; i <= 3; i++) {
        mock_reply(0, QD_IO_OK);
        assert_ptr_equal(mock.out[1].io.user, streams[i % 3]);
    }
    mock_end();
}

TEST(strict_order_goes_by_time_left_before_anything_is_due)
{
    mock_start(CONTROLLER(FIXED(1)), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 2);
    qd_stream *patient = mock_stream(STREAM(.max_delay_ns = QD_SECOND));
    qd_stream *hurried = mock_stream(STREAM(.max_delay_ns = 500 * MS));
    mock_submit(patient, QD_OP_READ, 2);
    mock_submit(hurried, QD_OP_READ, 2);
    assert_ok(qd_device_set_routing(mock.controller, 0, &(qd_routing_config){.strict_order = 1}));
    for (unsigned i = 0; i < 4; i++) {
        mock_reply(0, QD_IO_OK);
        assert_int_equal(mock.out_count, 1);
        assert_ptr_equal(mock.out[0].io.user, i < 2 ? hurried : patient);
    }
    mock_end();
}

TEST(one_in_flight_keeps_order_through_retries_and_failover)
{
    static const qd_result replies[] = {
        {.outcome = QD_IO_FULL},
        {.outcome = QD_IO_RETRY},
        {.outcome = QD_IO_PATH_ERROR, .flags = QD_RESULT_MAY_EXECUTE},
        {.outcome = QD_IO_OK},
    };

    mock_start(CONTROLLER(.quiesce_ns = 100 * MS), 2, 0);
    mock_submit(mock_stream(STREAM(.max_in_flight = 1)), QD_OP_WRITE, 3);
    for (unsigned i = 0; i < 12; i++) {
        assert_int_equal(mock.out_count, 1);
        assert_int_equal(mock.out[0].io.offset, i / 4);
        mock_answer(0, replies[i % 4]);
        mock_pass(200 * MS);
    }
    assert_int_equal(mock.outcomes[QD_IO_OK], 3);
    mock_end();
}

static void answer_inline(void)
{
    mock_reply(0, QD_IO_OK);
}

static qd_stream *capped;

static void refill(void)
{
    mock_submit(capped, QD_OP_READ, 1);
}

static void assert_rate_with_late_ticks(const qd_stream_config *config, uint64_t rate,
                                        uint64_t seconds, uint64_t most_late_ns)
{
    uint64_t random = 1;

    mock_start(NULL, 1, 0);
    mock.on_submit = answer_inline;
    capped = mock_stream(config);
    mock_submit(capped, QD_OP_READ, 100);
    mock.on_complete = refill;
    uint64_t start_ns = mock.now_ns;
    for (;;) {
        uint64_t wake_ns = qd_tick(mock.controller);
        if (wake_ns - start_ns > seconds * QD_SECOND)
            break;
        random = random * 6364136223846793005U + 1442695040888963407U;
        mock.now_ns = wake_ns + (random >> 20) % most_late_ns;
    }
    uint64_t expected = rate * (mock.now_ns - start_ns) / QD_SECOND;
    assert_in_range(mock.done, expected - expected / 100, expected + expected / 100);
    mock_end();
}

TEST(caps_hold_their_rate_when_ticks_are_late_and_uneven)
{
    assert_rate_with_late_ticks(STREAM(.max_iops = 3), 3, 300, 400 * MS);
    assert_rate_with_late_ticks(STREAM(.max_iops = 300000), 300000, 1, 5 * MS);
    assert_rate_with_late_ticks(STREAM(.urgency = QD_URGENT, .max_bytes_per_second = 4096000), 1000,
                                5, 20 * MS);
}

TEST(a_cap_can_be_raised_or_lifted_while_it_binds)
{
    mock_start(NULL, 1, 0);
    capped = mock_stream(STREAM(.max_iops = 1));
    mock_submit(capped, QD_OP_READ, 10);
    assert_ok(qd_stream_configure(capped, STREAM(.max_iops = 1000)));
    mock_pass(3 * MS);
    assert_int_equal(mock.sent, 4);
    assert_ok(qd_stream_configure(capped, NULL));
    assert_int_equal(mock.sent, 10);
    mock_end();
}

TEST(a_stream_that_path_limits_block_holds_up_no_other)
{
    mock_start(NULL, 0, 0);
    qd_path *path = mock_path(PATH(.traffic = {.low.max_requests = 2, .ops = QD_BIT(QD_OP_READ)}));
    qd_stream *low = mock_stream(STREAM(.urgency = QD_LOW));
    mock_submit(mock_stream(NULL), QD_OP_WRITE, 5);
    mock_submit(low, QD_OP_READ, 5);
    mock_submit(mock.stream, QD_OP_READ, 5);
    assert_int_equal(out_of(low), 2);
    assert_int_equal(mock.out_count, 7);
    assert_ok(qd_path_configure(path, NULL));
    assert_int_equal(mock.out_count, 15);
    mock_end();
}

TEST(a_request_meets_the_limits_of_each_level_that_it_ages_into)
{
    mock_start(NULL, 0, 0);
    mock_path(PATH(.traffic = {.normal.max_requests = 1, .high.max_requests = 2}));
    mock_submit(mock_stream(STREAM(.max_delay_ns = 10 * MS)), QD_OP_READ, 6);
    mock_pass(5 * MS - 1);
    assert_int_equal(mock.out_count, 1);
    mock_pass(1);
    assert_int_equal(mock.out_count, 3);
    mock_pass(5 * MS);
    assert_int_equal(mock.out_count, 6);
    mock_end();
}

TEST(load_is_spread_evenly_as_paths_come_and_go)
{
    mock_start(CONTROLLER(FIXED(1000)), MOCK_PATHS, 0);
    for (unsigned first = 0; first < MOCK_PATHS; first++) {
        mock_submit(mock.stream, QD_OP_READ, 3 * (MOCK_PATHS - first));
        for (unsigned path = first; path < MOCK_PATHS; path++)
            assert_int_equal(mock_path_stats(path).in_flight, 3);
        mock_drain();
        assert_ok(qd_path_destroy(mock.paths[first]));
        mock.paths[first] = NULL;
    }
    mock_end();
}

TEST(each_selection_rule_reaches_the_paths_that_it_names)
{
    /* Where six requests go, on paths with limits of 2, 4 and 8. */
    static const unsigned expected[][3] = {
        [QD_SELECT_SERVICE_TIME] = {2, 2, 2}, [QD_SELECT_LEAST_TRAFFIC] = {2, 2, 2},
        [QD_SELECT_ROUND_ROBIN] = {2, 2, 2},  [QD_SELECT_LOWEST_ID] = {2, 4, 0},
        [QD_SELECT_HIGHEST_ID] = {0, 0, 6},   [QD_SELECT_HEADROOM] = {0, 1, 5},
    };

    for (uint32_t rule = 0; rule <= QD_SELECT_HEADROOM; rule++) {
        mock_start(CONTROLLER(.routing.selection = rule), 0, 0);
        for (unsigned path = 0; path < 3; path++)
            mock_path(PATH(.traffic.normal.max_requests = 2U << path));
        mock_submit(mock.stream, QD_OP_READ, 6);
        assert_memory_equal(mock.sent_on, expected[rule], sizeof expected[rule]);
        mock_end();
    }
}

TEST(spacing_sets_a_wake_up)
{
    mock_start(NULL, 0, 0);
    mock_path(PATH(.traffic.normal.spacing_ns = MS));
    mock_submit(mock.stream, QD_OP_READ, 10);
    mock_pass(4 * MS);
    assert_int_equal(mock.sent, 5);
    mock_end();
}

TEST(a_ceiling_binds_everyone_and_keeps_a_slot_for_an_active_urgent_stream)
{
    mock_start(CONTROLLER(.port.max_in_flight = 8), 1, 0);
    qd_stream *urgent = mock_stream(STREAM(.urgency = QD_URGENT));
    mock_submit(mock.stream, QD_OP_READ, 100);
    mock_submit(urgent, QD_OP_WRITE, 1);
    assert_int_equal(out_of(mock.stream), 8);
    assert_int_equal(out_of(urgent), 0);
    mock_reply(0, QD_IO_OK);
    mock_reply(7, QD_IO_OK);
    assert_int_equal(mock.out_count, 7);
    mock_submit(urgent, QD_OP_WRITE, 2);
    assert_int_equal(out_of(urgent), 1);

    assert_ok(qd_port_configure(qd_path_port(mock.paths[0], QD_PORT_TARGET),
                                &(qd_port_config){.max_in_flight = 1}));
    mock_drain();
    assert_int_equal(mock.done, 103);
    mock_end();
}

TEST(devices_that_share_a_port_take_turns_under_its_ceiling)
{
    mock_start(CONTROLLER(.port.max_in_flight = 2), 0, 0);
    for (uint32_t device = 0; device < 4; device++) {
        mock_path(PATH(.device = device, .target_port = 1));
        mock_submit(mock_stream(STREAM(.device = device)), QD_OP_READ, 200);
    }
    mock_submit(mock_stream(STREAM(.device = 9)), QD_OP_READ, 200);
    for (unsigned round = 0; round < 200; round++) {
        assert_int_equal(mock.out_count, 2);
        if (round % 2)
            assert_ok(qd_batch_begin(mock.controller));
        mock_reply(0, QD_IO_OK);
        mock_reply(0, QD_IO_OK);
        mock_pass(0);
    }
    for (unsigned path = 0; path < 4; path++)
        assert_in_range(mock.sent_on[path], 98, 103);
    mock_end();
}

TEST(an_urgent_flood_on_one_device_starves_no_other_on_its_port)
{
    mock_start(CONTROLLER(.port.max_in_flight = 4), 0, 0);
    mock_path(PATH(.target_port = 1));
    mock_path(PATH(.device = 1, .target_port = 1));
    mock_submit(mock_stream(STREAM(.device = 1, .urgency = QD_URGENT)), QD_OP_READ, 2000);
    mock_submit(mock.stream, QD_OP_READ, 200);
    while (mock.done < 1000)
        mock_reply(0, QD_IO_OK);
    assert_in_range(mock.sent_on[0], 10, 50);
    mock_end();
}

TEST(the_allowance_is_there_even_while_the_window_is_overfull)
{
    mock_start(CONTROLLER(.window = {.mode = QD_WINDOW_FIXED, .depth = 64, .bytes = 1 << 18}), 1,
               0);
    qd_stream *urgent = mock_stream(STREAM(.urgency = QD_URGENT));
    mock_submit_io(mock.stream, (qd_io){.bytes = 1 << 20});
    mock_submit(urgent, QD_OP_READ, 2);
    assert_int_equal(out_of(urgent), 2);
    mock_drain();

    mock_submit(mock.stream, QD_OP_READ, 100);
    assert_ok(qd_device_set_window(mock.controller, 0,
                                   &(qd_window_config){.mode = QD_WINDOW_FIXED, .depth = 4}));
    mock_submit(urgent, QD_OP_READ, 100);
    assert_int_equal(out_of(urgent), 8);
    mock_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(urgent_requests_exceed_the_window_by_a_bounded_allowance),
        cmocka_unit_test(a_request_over_the_byte_limit_goes_alone_and_in_its_turn),
        cmocka_unit_test(the_window_can_be_changed_under_load),
        cmocka_unit_test(the_window_grows_only_while_it_holds_work_back_and_nothing_is_overdue),
        cmocka_unit_test(what_a_silent_path_held_is_not_taken_for_the_devices_latency),
        cmocka_unit_test(rejected_requests_go_again_first_and_in_the_order_that_they_came_back),
        cmocka_unit_test(a_new_limit_counts_what_is_already_out),
        cmocka_unit_test(the_longest_overdue_goes_first),
        cmocka_unit_test(strict_order_goes_by_time_left_before_anything_is_due),
        cmocka_unit_test(one_in_flight_keeps_order_through_retries_and_failover),
        cmocka_unit_test(caps_hold_their_rate_when_ticks_are_late_and_uneven),
        cmocka_unit_test(a_cap_can_be_raised_or_lifted_while_it_binds),
        cmocka_unit_test(a_stream_that_path_limits_block_holds_up_no_other),
        cmocka_unit_test(a_request_meets_the_limits_of_each_level_that_it_ages_into),
        cmocka_unit_test(load_is_spread_evenly_as_paths_come_and_go),
        cmocka_unit_test(each_selection_rule_reaches_the_paths_that_it_names),
        cmocka_unit_test(spacing_sets_a_wake_up),
        cmocka_unit_test(a_ceiling_binds_everyone_and_keeps_a_slot_for_an_active_urgent_stream),
        cmocka_unit_test(devices_that_share_a_port_take_turns_under_its_ceiling),
        cmocka_unit_test(an_urgent_flood_on_one_device_starves_no_other_on_its_port),
        cmocka_unit_test(the_allowance_is_there_even_while_the_window_is_overfull),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
