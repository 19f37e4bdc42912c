/* The promises about a request: one completion, and never while an attempt may still run. */
#include "mock.h"

static const qd_result ok = {.outcome = QD_IO_OK};
static const qd_result lost = {
    .outcome = QD_IO_PATH_ERROR, .flags = QD_RESULT_MAY_EXECUTE, .native_status = -104};

TEST(a_result_reaches_the_host_whole_before_qd_complete_returns)
{
    qd_result results[] = {
        {.native_status = 7, .residual_bytes = 512},
        {.outcome = QD_IO_DEVICE_ERROR, .native_status = -5, .residual_bytes = 9}};

    mock_start(NULL, 1, 0);
    for (unsigned i = 0; i < 2; i++) {
        mock_submit(mock.stream, QD_OP_WRITE, 1);
        mock_answer(0, results[i]);
        assert_int_equal(mock.done, i + 1);
        assert_memory_equal(&mock.last_result, &results[i], sizeof(qd_result));
    }
    assert_int_equal(qd_tick(mock.controller), QD_NEVER);
    mock_end();
}

TEST(a_timeout_only_tells_the_host)
{
    mock_start(NULL, 2, 0);
    mock_submit(mock.stream, QD_OP_WRITE, 1);
    struct mock_attempt first = mock.out[0];
    mock_pass(3600 * QD_SECOND);
    assert_int_equal(mock.events[QD_EVENT_TIMEOUT], 1);
    assert_int_equal(mock.last_event[QD_EVENT_TIMEOUT].tag, first.tag);
    assert_int_equal(mock.last_event[QD_EVENT_TIMEOUT].after, 30 * QD_SECOND);
    assert_int_equal(mock.aborts, 1);
    assert_int_equal(mock.sent, 1);
    assert_int_equal(mock.done, 0);

    mock_fence(first.path);
    assert_int_equal(mock.out[0].path, !first.path);
    assert_int_equal(qd_complete(mock.controller, first.tag, ok), QD_ERR_STALE);
    mock_reply(0, QD_IO_OK);
    assert_int_equal(mock.outcomes[QD_IO_OK], 1);
    mock_end();
}

TEST(a_write_that_may_still_execute_is_held_until_the_quiesce_time_ends)
{
    mock_start(NULL, 2, 0);
    mock_submit(mock.stream, QD_OP_WRITE, 1);
    mock_answer(0, lost);
    mock_pass(30 * QD_SECOND - 1);
    assert_int_equal(mock.sent, 1);
    assert_int_equal(mock_path_stats(0).held, 1);
    assert_int_equal(qd_controller_destroy(mock.controller), QD_ERR_BUSY);
    mock_pass(1);
    assert_int_equal(mock.sent, 2);
    mock_end();
}

TEST(a_fence_releases_a_held_write_and_a_read_is_not_held)
{
    mock_start(CONTROLLER(.quiesce_ns = QD_FOREVER), 3, MOCK_PROBE);
    mock_submit(mock.stream, QD_OP_READ, 1);
    mock_answer(0, lost);
    mock_reply(0, QD_IO_OK);

    qd_id id = mock_submit(mock.stream, QD_OP_DISCARD, 1);
    unsigned path = mock.out[0].path;
    mock_answer(0, lost);
    assert_ok(qd_cancel(mock.controller, id));
    mock_pass(100 * QD_SECOND);
    assert_int_equal(mock.done, 1);
    mock_fence(path);
    assert_int_equal(mock.last_result.outcome, QD_IO_CANCELLED);
    assert_int_equal(mock.last_result.native_status, -104);
    mock_end();
}

TEST(late_and_repeated_replies_are_stale_after_the_slot_is_reused)
{
    mock_start(CONTROLLER(.max_requests = 1), 1, 0);
    qd_id id = mock_submit(mock.stream, QD_OP_READ, 1);
    qd_tag first = mock.out[0].tag;
    assert_int_equal(qd_submit(mock.stream, &(qd_io){.op = QD_OP_READ}, NULL), QD_ERR_FULL);
    mock_reply(0, QD_IO_RETRY);
    qd_tag second = mock.out[0].tag;
    assert_int_equal(qd_complete(mock.controller, first, ok), QD_ERR_STALE);
    mock_reply(0, QD_IO_OK);
    mock_submit(mock.stream, QD_OP_READ, 1);

    const qd_tag stale[] = {first, second, id, 0, UINT64_MAX, mock.out[0].tag + 1};
    for (size_t i = 0; i < sizeof stale / sizeof *stale; i++) {
        assert_int_equal(qd_complete(mock.controller, stale[i], ok), QD_ERR_STALE);
        assert_null(qd_attempt_io(mock.controller, stale[i]));
    }
    assert_int_equal(qd_cancel(mock.controller, id), QD_ERR_STALE);
    assert_int_equal(mock.done, 1);
    mock_end();
}

TEST(cancel_works_waiting_flying_and_rejected)
{
    qd_id ids[4];

    mock_start(CONTROLLER(FIXED(3)), 1, 0);
    for (unsigned i = 0; i < 4; i++)
        ids[i] = mock_submit(mock.stream, QD_OP_WRITE, 1);
    mock_reply(2, QD_IO_BUSY);
    for (unsigned i = 0; i < 4; i++)
        assert_ok(qd_cancel(mock.controller, ids[i]));
    assert_ok(qd_cancel(mock.controller, ids[0]));
    mock_pass(MS);
    assert_int_equal(mock.done, 2);
    assert_int_equal(mock.aborts, 2);
    mock_reply(0, QD_IO_OK);
    mock_reply(0, QD_IO_RETRY);
    assert_int_equal(mock.outcomes[QD_IO_OK], 1);
    assert_int_equal(mock.outcomes[QD_IO_CANCELLED], 3);

    qd_stream_stats stats = mock_stream_stats(mock.stream);
    assert_int_equal(stats.waiting + stats.in_flight + mock_path_stats(0).in_flight_bytes, 0);
    assert_int_equal(stats.failed, 3);
    mock_end();
}

static qd_id victims[50];

static void cancel_victims(void)
{
    for (unsigned i = 0; i < 50; i++)
        qd_cancel(mock.controller, victims[i]);
}

TEST(cancel_works_inside_hooks)
{
    mock_start(CONTROLLER(FIXED(2)), 1, 0);
    for (unsigned i = 0; i < 50; i++)
        victims[i] = mock_submit(mock.stream, QD_OP_READ, 1);
    mock.on_complete = cancel_victims;
    mock_drain();
    assert_int_equal(mock.outcomes[QD_IO_OK], 2);
    assert_int_equal(mock.outcomes[QD_IO_CANCELLED], 48);
    mock.on_submit = cancel_victims;
    assert_ok(qd_submit(mock.stream, &(qd_io){.offset = mock.next_offset++}, &victims[0]));
    mock_reply(0, QD_IO_FULL);
    assert_int_equal(mock.outcomes[QD_IO_CANCELLED], 49);
    mock_end();
}

TEST(deadlines_fire_in_order_and_no_retry_resets_them)
{
    mock_start(CONTROLLER(FIXED(1)), 1, 0);
    mock_submit_io(mock.stream, (qd_io){.deadline_ns = 50 * MS});
    for (uint64_t i = 0; i < 100; i++)
        mock_submit_io(mock.stream, (qd_io){.deadline_ns = (i * 37 % 100 + 1) * MS});
    for (unsigned elapsed = 1; elapsed <= 100; elapsed++) {
        mock_pass(MS);
        if (elapsed == 40)
            mock_reply(0, QD_IO_RETRY);
        assert_int_equal(mock.outcomes[QD_IO_DEADLINE], elapsed);
        assert_int_equal(mock.aborts, elapsed >= 50);
    }
    mock_reply(0, QD_IO_RETRY);
    assert_int_equal(mock.outcomes[QD_IO_DEADLINE], 101);
    mock_end();
}

TEST(a_request_that_is_not_idempotent_is_resent_only_if_it_did_not_run)
{
    qd_io once = {.op = QD_OP_WRITE, .flags = QD_REQ_NO_RETRY};

    mock_start(NULL, 2, 0);
    mock_submit_io(mock.stream, once);
    mock_reply(0, QD_IO_BUSY);
    mock_reply(0, QD_IO_RETRY);
    assert_int_equal(mock.outcomes[QD_IO_RETRY], 1);
    mock_submit_io(mock.stream, once);
    mock_answer(0, lost);
    assert_int_equal(mock.done, 1);
    mock_pass(30 * QD_SECOND);
    assert_int_equal(mock.outcomes[QD_IO_PATH_ERROR], 1);
    assert_int_equal(mock.sent, 3);
    mock_end();
}

static unsigned nesting;

static void answer_inline(void)
{
    assert_int_equal(nesting++, 0);
    mock_reply(0, QD_IO_OK);
    nesting--;
}

static void submit_another(void)
{
    assert_int_equal(nesting++, 0);
    mock_submit(mock.stream, QD_OP_READ, 1);
    nesting--;
}

TEST(an_endless_inline_chain_neither_nests_nor_keeps_the_call)
{
    mock_start(CONTROLLER(.max_requests = 1), 1, 0);
    mock.on_submit = answer_inline;
    mock.on_complete = submit_another;
    mock_submit(mock.stream, QD_OP_READ, 1);
    unsigned first = mock.done;
    assert_true(first > 1);
    assert_true(qd_tick(mock.controller) <= mock.now_ns);
    assert_true(mock.done > first);
    mock_end();
}

TEST(a_batch_puts_off_sending_and_reads_the_clock_once)
{
    mock_start(CONTROLLER(FIXED(1)), 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 1);
    mock.now_ns += MS;
    assert_ok(qd_batch_begin(mock.controller));
    mock.now_ns += QD_SECOND;
    mock_submit(mock.stream, QD_OP_READ, 1);
    mock_reply(0, QD_IO_OK);
    assert_int_equal(mock.done, 1);
    assert_int_equal(mock.sent, 1);
    assert_ok(qd_batch_end(mock.controller));
    assert_int_equal(mock.sent, 2);
    assert_int_equal(mock_stream_stats(mock.stream).done.device.total_ns, MS);
    mock_end();
}

TEST(a_clock_that_steps_causes_no_stall_and_no_burst)
{
    const uint64_t steps[] = {0, 0 - QD_MICROSECOND, 0 - 172800 * QD_SECOND, 3600 * QD_SECOND};

    mock_start(NULL, 1, 0);
    mock.on_submit = answer_inline;
    mock_submit(mock_stream(STREAM(.max_iops = 100)), QD_OP_READ, 1000);
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        unsigned before = mock.done;
        mock.now_ns += steps[i];
        mock_pass(QD_SECOND);
        assert_in_range(mock.done - before, 99, 101);
    }
    mock_end();
}

TEST(host_wait_and_rejected_attempts_are_not_device_time)
{
    mock_start(NULL, 1, 0);
    mock_submit(mock.stream, QD_OP_READ, 1);
    for (unsigned i = 0; i < 2; i++) {
        mock_reply(0, QD_IO_BUSY);
        mock.now_ns += 10 * MS;
        qd_tick(mock.controller);
    }
    mock_drain();

    qd_path_stats stats = mock_path_stats(0);
    assert_int_equal(stats.done.requests, 1);
    assert_int_equal(stats.done.device.total_ns, MS);
    assert_int_equal(stats.done.wait.total_ns, 20 * MS);
    assert_in_range(qd_histogram_quantile_ns(&stats.done.device, 500), MS * 8 / 10, MS * 12 / 10);
    assert_in_range(stats.latency_ns, MS, MS + 1);
    assert_int_equal(stats.rejected, 2);
    assert_int_equal(mock_stream_stats(mock.stream).requeued, 2);
    mock_end();
}

TEST(streams_and_paths_can_be_removed_under_load)
{
    mock_start(CONTROLLER(FIXED(4)), 2, 0);
    qd_stream *doomed = mock_stream(NULL);
    mock_submit(doomed, QD_OP_WRITE, 10);
    mock_submit(mock.stream, QD_OP_WRITE, 10);
    assert_ok(qd_stream_destroy(doomed));
    assert_int_equal(mock.outcomes[QD_IO_CANCELLED], 6);
    assert_int_equal(qd_submit(doomed, &(qd_io){0}, NULL), QD_ERR_CLOSED);
    assert_int_equal(qd_path_destroy(mock.paths[0]), QD_ERR_BUSY);
    mock_drain();
    assert_int_equal(mock.sent_on[0], 2);
    assert_int_equal(mock.outcomes[QD_IO_OK], 14);
    assert_ok(qd_path_destroy(mock.paths[0]));
    mock.paths[0] = NULL;
    mock_end();
}

TEST(shutdown_finishes_what_waits_and_waits_for_what_is_out)
{
    mock_start(CONTROLLER(FIXED(2)), 1, 0);
    mock_submit(mock.stream, QD_OP_WRITE, 10);
    assert_ok(qd_controller_shutdown(mock.controller));
    assert_int_equal(mock.outcomes[QD_IO_SHUTDOWN], 8);
    assert_int_equal(qd_submit(mock.stream, &(qd_io){0}, NULL), QD_ERR_CLOSED);
    assert_int_equal(qd_controller_destroy(mock.controller), QD_ERR_BUSY);
    mock_drain();
    assert_int_equal(mock.outcomes[QD_IO_OK], 2);
    mock_end();

    mock_start(NULL, 0, 0);
    mock_submit(mock.stream, QD_OP_WRITE, 3);
    assert_ok(qd_controller_destroy(mock.controller));
    assert_int_equal(mock.outcomes[QD_IO_SHUTDOWN], 3);
}

static void toggle_path(void)
{
    for (unsigned i = 0; i < 1000; i++)
        assert_ok(qd_path_set_enabled(mock.paths[0], i % 2));
}

TEST(events_that_cannot_be_queued_are_counted)
{
    mock_start(NULL, 2, 0);
    mock_submit(mock.stream, QD_OP_READ, 1);
    mock.on_complete = toggle_path;
    mock_drain();
    assert_int_equal(mock.events[QD_EVENT_LOST], 1);
    assert_int_equal(mock.events[QD_EVENT_HEALTH] + mock.last_event[QD_EVENT_LOST].after, 1000);
    mock_end();
}

TEST(a_host_that_was_refused_is_not_left_asleep_once_there_is_room)
{
    mock_start(CONTROLLER(.max_requests = 1), 0, 0);
    mock_submit_io(mock.stream, (qd_io){.deadline_ns = MS});
    assert_int_equal(qd_submit(mock.stream, &(qd_io){0}, NULL), QD_ERR_FULL);
    assert_int_equal(qd_tick(mock.controller), mock.now_ns + MS);
    mock.now_ns += MS;
    assert_int_equal(qd_tick(mock.controller), mock.now_ns);
    assert_int_equal(mock.outcomes[QD_IO_DEADLINE], 1);
    assert_true(qd_tick(mock.controller) > mock.now_ns);
    mock_end();
}

static unsigned submit_until_full(qd_stream *stream)
{
    unsigned count = 0;

    for (; !qd_submit(stream, &(qd_io){.op = QD_OP_READ, .offset = mock.next_offset}, NULL);
         count++)
        mock.next_offset++;
    return count;
}

TEST(a_backlog_leaves_spare_slots_and_loses_none_of_its_own)
{
    mock_start(CONTROLLER(FIXED(1), .max_requests = 20, .spare_requests = 16), 1, 0);
    assert_int_equal(submit_until_full(mock.stream), 20);
    assert_int_equal(submit_until_full(mock_stream(NULL)), 0);
    assert_int_equal(submit_until_full(mock_stream(STREAM(.device = 1))), 8);
    assert_int_equal(submit_until_full(mock_stream(STREAM(.urgency = QD_URGENT))), 4);
    assert_true(qd_tick(mock.controller) > mock.now_ns);

    mock_reply(1, QD_IO_OK);
    assert_int_equal(qd_tick(mock.controller), mock.now_ns);
    assert_int_equal(submit_until_full(mock.stream), 0);
    mock_reply(0, QD_IO_OK);
    assert_int_equal(submit_until_full(mock.stream), 1);
    mock_end();
}

TEST(a_host_that_sets_max_requests_gets_no_more)
{
    mock_start(CONTROLLER(.max_requests = 8), 1, 0);
    assert_int_equal(submit_until_full(mock.stream), 8);
    assert_int_equal(submit_until_full(mock_stream(STREAM(.urgency = QD_URGENT))), 0);
    mock_end();
}

TEST(max_waiting_bounds_a_backlog_and_a_tick_tells_of_room)
{
    mock_start(CONTROLLER(FIXED(2)), 1, 0);
    qd_stream *stream = mock_stream(STREAM(.max_waiting = 5));
    assert_int_equal(submit_until_full(stream), 2 + 5);
    assert_true(qd_tick(mock.controller) > mock.now_ns);
    mock_reply(0, QD_IO_OK);
    assert_int_equal(qd_tick(mock.controller), mock.now_ns);
    assert_true(qd_tick(mock.controller) > mock.now_ns);
    assert_int_equal(submit_until_full(stream), 1);

    assert_ok(qd_stream_configure(stream, STREAM(.max_waiting = 8)));
    assert_int_equal(qd_tick(mock.controller), mock.now_ns);
    assert_int_equal(submit_until_full(stream), 3);
    mock_end();
}

TEST(a_path_counts_its_reads_and_writes_apart)
{
    mock_start(NULL, 1, 0);
    for (uint32_t op = QD_OP_OTHER; op <= QD_OP_DISCARD; op++) {
        for (uint32_t i = 0; i <= op; i++)
            mock_submit_io(mock.stream, (qd_io){.op = op, .bytes = 1000 + op});
    }
    mock_reply(1, QD_IO_DEVICE_ERROR);
    mock_drain();
    qd_path_stats stats = mock_path_stats(0);
    assert_int_equal(stats.done.requests, 14);
    assert_int_equal(stats.reads, 1);
    assert_int_equal(stats.read_bytes, 1001);
    assert_int_equal(stats.writes, 3);
    assert_int_equal(stats.write_bytes, 3006);
    mock_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_result_reaches_the_host_whole_before_qd_complete_returns),
        cmocka_unit_test(a_timeout_only_tells_the_host),
        cmocka_unit_test(a_write_that_may_still_execute_is_held_until_the_quiesce_time_ends),
        cmocka_unit_test(a_fence_releases_a_held_write_and_a_read_is_not_held),
        cmocka_unit_test(late_and_repeated_replies_are_stale_after_the_slot_is_reused),
        cmocka_unit_test(cancel_works_waiting_flying_and_rejected),
        cmocka_unit_test(cancel_works_inside_hooks),
        cmocka_unit_test(deadlines_fire_in_order_and_no_retry_resets_them),
        cmocka_unit_test(a_request_that_is_not_idempotent_is_resent_only_if_it_did_not_run),
        cmocka_unit_test(an_endless_inline_chain_neither_nests_nor_keeps_the_call),
        cmocka_unit_test(a_batch_puts_off_sending_and_reads_the_clock_once),
        cmocka_unit_test(a_clock_that_steps_causes_no_stall_and_no_burst),
        cmocka_unit_test(host_wait_and_rejected_attempts_are_not_device_time),
        cmocka_unit_test(streams_and_paths_can_be_removed_under_load),
        cmocka_unit_test(shutdown_finishes_what_waits_and_waits_for_what_is_out),
        cmocka_unit_test(events_that_cannot_be_queued_are_counted),
        cmocka_unit_test(a_host_that_was_refused_is_not_left_asleep_once_there_is_room),
        cmocka_unit_test(a_backlog_leaves_spare_slots_and_loses_none_of_its_own),
        cmocka_unit_test(a_host_that_sets_max_requests_gets_no_more),
        cmocka_unit_test(max_waiting_bounds_a_backlog_and_a_tick_tells_of_room),
        cmocka_unit_test(a_path_counts_its_reads_and_writes_apart),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
