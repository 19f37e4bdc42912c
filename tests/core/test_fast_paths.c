/*
 * Rare cases that the fast paths must leave to the general code, and those in which a request that
 * finds the window full still has work for the run loop. Random faults seldom meet them.
 */
#include "mock.h"

TEST(a_starved_request_passes_a_full_window_even_when_nothing_urgent_waits)
{
    mock_start(CONTROLLER(FIXED(2)), 1, 0);
    qd_stream *urgent = mock_stream(STREAM(.urgency = QD_URGENT));

    mock_submit(mock.stream, QD_OP_READ, 3);
    for (unsigned passes = 0; passes < 64; passes++) {
        assert_int_equal(mock_stream_stats(mock.stream).waiting, 1);
        mock_submit(urgent, QD_OP_WRITE, 1);
        mock_reply(2, QD_IO_OK);
    }
    assert_int_equal(mock_stream_stats(mock.stream).waiting, 0);
    mock_end();
}

static void reply_oldest_on(unsigned path, qd_outcome outcome)
{
    unsigned index = 0;

    while (mock.out[index].path != path)
        index++;
    mock_reply(index, outcome);
}

TEST(an_urgent_request_takes_a_reserved_slot_rather_than_a_busier_path)
{
    mock_start(CONTROLLER(FIXED(200), .port.backoff = *qd_backoff_classic()), 2, 0);
    qd_stream *urgent = mock_stream(STREAM(.urgency = QD_URGENT));

    mock_submit(urgent, QD_OP_WRITE, 1);
    mock_reply(0, QD_IO_OK);
    mock_submit(mock.stream, QD_OP_READ, 100);
    reply_oldest_on(0, QD_IO_FULL);
    while (mock_path_stats(0).in_flight >= mock_path_stats(0).ceiling)
        reply_oldest_on(0, QD_IO_OK);
    mock_submit(mock.stream, QD_OP_READ, 1);
    assert_int_equal(mock.out[mock.out_count - 1].path, 1);
    mock_submit(urgent, QD_OP_WRITE, 1);
    assert_int_equal(mock.out[mock.out_count - 1].path, 0);
    mock_end();
}

/* The lane of such requests is the one that a plain send uses for all. */
TEST(a_stream_that_ages_out_of_the_first_lane_keeps_its_level_order)
{
    mock_start(CONTROLLER(FIXED(1), .routing.level_order = 1), 1, 0);
    qd_stream *aged = mock_stream(STREAM(.urgency = QD_LOW, .max_delay_ns = 30 * MS));

    mock_submit(aged, QD_OP_OTHER, 3);
    mock.now_ns += 25 * MS;
    mock_reply(0, QD_IO_OK);
    mock_submit(mock.stream, QD_OP_READ, 1);
    mock_reply(0, QD_IO_OK);
    assert_ptr_equal(mock.out[0].io.user, aged);
    mock_end();
}

TEST(a_success_with_its_reserved_field_set_is_refused)
{
    mock_start(NULL, 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 1);
    assert_int_equal(qd_complete(mock.controller, mock.out[0].tag, (qd_result){.reserved = 1}),
                     QD_ERR_INVALID);
    mock_end();
}

/* Leaves one read out, and another held back by a window of one. */
static void fill_window(void)
{
    mock_submit(mock.stream, QD_OP_READ, 2);
    assert_int_equal(mock.out_count, 1);
}

TEST(a_request_deep_in_a_queue_is_sent_at_once_as_a_trial)
{
    mock_start(CONTROLLER(.window = {.mode = QD_WINDOW_FIXED, .depth = 8, .bytes = 12288}), 2, 0);
    /* The second is held back, is unfit for a trial, and leaves room for a smaller read. */
    for (unsigned i = 0; i < 2; i++)
        mock_submit_io(mock.stream,
                       (qd_io){.op = QD_OP_READ, .flags = QD_REQ_NO_RETRY, .bytes = 8192});
    assert_ok(qd_path_report_error(mock.paths[1]));
    mock_pass(MS);
    assert_int_equal(mock.sent_on[1], 0);
    mock_submit(mock.stream, QD_OP_READ, 1);
    assert_int_equal(mock.sent_on[1], 1);
    mock_end();
}

TEST(the_wait_for_a_path_starts_behind_a_full_window)
{
    mock_start(CONTROLLER(FIXED(1), .routing.no_path_wait_ns = MS), 0, 0);
    mock_path(PATH(.traffic.ops = QD_BIT(QD_OP_READ)));
    fill_window();
    mock_pass(MS);
    mock_submit(mock_stream(NULL), QD_OP_WRITE, 1);
    mock_pass(2 * MS);
    assert_int_equal(mock.outcomes[QD_IO_NO_PATH], 1);
    mock_end();
}

TEST(a_cap_that_has_room_is_served_when_a_stream_behind_a_full_window_joins_its_line)
{
    mock_start(CONTROLLER(FIXED(1)), 1, 0);
    mock_path(PATH(.device = 1));
    assert_ok(qd_cap_set(mock.controller, 1, CAP(.total.max_iops = 10, .burst_ns = 1)));
    mock_submit(mock_stream(STREAM(.device = 1, .cap = 1)), QD_OP_READ, 1);
    mock_reply(0, QD_IO_OK);
    mock_submit(mock_stream(STREAM(.device = 1, .cap = 1, .urgency = QD_URGENT)), QD_OP_READ, 1);
    fill_window();
    qd_stream *stream = mock_stream(STREAM(.cap = 1));
    mock.now_ns += 100 * MS;
    mock_submit(stream, QD_OP_READ, 1);
    assert_int_equal(mock.sent_on[1], 2);
    mock_end();
}

TEST(a_read_frees_a_flush_that_met_its_limit_behind_a_full_window)
{
    mock_start(CONTROLLER(FIXED(1)), 1, 0);
    qd_stream *urgent = mock_stream(STREAM(.urgency = QD_URGENT));

    fill_window();
    mock_submit(urgent, QD_OP_FLUSH, 25);
    assert_int_equal(mock_stream_stats(urgent).waiting, 1);
    mock_submit(urgent, QD_OP_READ, 1);
    assert_int_equal(mock_stream_stats(urgent).waiting, 0);
    mock_end();
}

TEST(a_member_that_was_held_back_looks_for_room_when_a_stream_starts)
{
    qd_budget *budget = NULL;

    mock_start(CONTROLLER(FIXED(8)), 1, 0);
    mock_path(PATH(.device = 1));
    assert_ok(qd_budget_create(NULL, &budget));
    for (uint32_t device = 0; device < 2; device++)
        assert_ok(qd_device_set_budget(mock.controller, device, budget));
    qd_stream *late = mock_stream(NULL);
    mock_submit(mock_stream(STREAM(.device = 1)), QD_OP_READ, 8);
    mock_submit(mock.stream, QD_OP_READ, 16);
    mock_reply_path(1, QD_IO_OK);
    unsigned sent = mock.sent_on[0];
    mock.now_ns += 10 * MS;
    mock_submit(late, QD_OP_READ, 1);
    assert_true(mock.sent_on[0] > sent);
    mock_end();
    assert_ok(qd_budget_destroy(budget));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_starved_request_passes_a_full_window_even_when_nothing_urgent_waits),
        cmocka_unit_test(an_urgent_request_takes_a_reserved_slot_rather_than_a_busier_path),
        cmocka_unit_test(a_stream_that_ages_out_of_the_first_lane_keeps_its_level_order),
        cmocka_unit_test(a_success_with_its_reserved_field_set_is_refused),
        cmocka_unit_test(a_request_deep_in_a_queue_is_sent_at_once_as_a_trial),
        cmocka_unit_test(the_wait_for_a_path_starts_behind_a_full_window),
        cmocka_unit_test(
            a_cap_that_has_room_is_served_when_a_stream_behind_a_full_window_joins_its_line),
        cmocka_unit_test(a_read_frees_a_flush_that_met_its_limit_behind_a_full_window),
        cmocka_unit_test(a_member_that_was_held_back_looks_for_room_when_a_stream_starts),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
