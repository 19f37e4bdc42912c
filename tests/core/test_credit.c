/* What is made up later: a stream's share after idle time, and rates after a late timer. */
#include "mock.h"

#define SMALL 4096
#define LARGE (1 << 20)
/* Eight requests of credit, the one whose turn it is, and one more on a tie. */
#define MOST_IN_A_ROW 10

static void submit_sized(qd_stream *stream, uint64_t bytes, unsigned count)
{
    while (count--)
        mock_submit_io(stream, (qd_io){.op = QD_OP_READ, .bytes = bytes});
}

/* Answers everything, one at a time, and returns the longest run while both streams waited. */
static unsigned longest_run(const qd_stream *a, const qd_stream *b)
{
    const void *last = NULL;
    unsigned run = 0;
    unsigned longest = 0;

    while (mock_stream_stats(a).waiting && mock_stream_stats(b).waiting) {
        mock_reply(0, QD_IO_OK);
        run = mock.out[0].io.user == last ? run + 1 : 1;
        last = mock.out[0].io.user;
        longest = run > longest ? run : longest;
    }
    return longest;
}

/* One stream sends a large request; the other then sends `between` small ones, with no pause. */
static void assert_no_monopoly(const qd_stream_config *config, const qd_path_config *path,
                               unsigned between)
{
    mock_start(CONTROLLER(FIXED(1)), 0, 0);
    mock_path(path);
    qd_stream *once_large = mock_stream(config);
    qd_stream *other = mock_stream(config);
    submit_sized(once_large, LARGE, 1);
    submit_sized(other, SMALL, between);
    mock_drain();

    assert_ok(qd_batch_begin(mock.controller));
    submit_sized(once_large, SMALL, 400);
    submit_sized(other, SMALL, 400);
    assert_ok(qd_batch_end(mock.controller));
    while (mock.out_count > 1)
        mock_reply(0, QD_IO_OK);
    assert_in_range(longest_run(once_large, other), 1, MOST_IN_A_ROW);
    mock_end();
}

TEST(an_old_large_request_leaves_neither_credit_nor_debt)
{
    for (unsigned between = 0; between <= 3000; between += 1500) {
        assert_no_monopoly(NULL, NULL, between);
        assert_no_monopoly(STREAM(.max_delay_ns = 1000 * QD_SECOND), NULL, between);
        assert_no_monopoly(NULL, PATH(.traffic.normal.max_requests = 100), between);
    }
}

TEST(credit_for_a_large_request_cannot_be_spent_on_the_small_ones_behind_it)
{
    mock_start(CONTROLLER(FIXED(1)), 1, 0);
    qd_stream *mixed = mock_stream(NULL);
    submit_sized(mixed, LARGE, 1);
    submit_sized(mock.stream, SMALL, 3000);
    while (mock_stream_stats(mock.stream).waiting > 400)
        mock_reply(0, QD_IO_OK);
    submit_sized(mixed, LARGE, 1);
    submit_sized(mixed, SMALL, 400);
    assert_in_range(longest_run(mixed, mock.stream), 1, MOST_IN_A_ROW + 1);
    mock_end();
}

static qd_stream *backlogged;

static void answer_inline(void)
{
    mock_reply(0, QD_IO_OK);
}

static void refill(void)
{
    mock_submit(backlogged, QD_OP_READ, 1);
}

static void keep_backlog(qd_stream *stream)
{
    backlogged = stream;
    mock.on_submit = answer_inline;
    mock_submit(stream, QD_OP_READ, 100);
    mock.on_complete = refill;
}

/* Ticks every 10 ms for 3 s, and calls `retune` before every tenth tick. */
static void assert_3000_a_second(void (*retune)(uint32_t rate))
{
    for (uint32_t tick = 1; tick <= 300; tick++) {
        mock.now_ns += 10 * MS;
        if (tick % 10 == 0)
            retune(3000 + tick / 10 % 2);
        qd_tick(mock.controller);
    }
    assert_in_range(mock.done, 8910, 9090);
    mock_end();
}

static void set_cap(uint32_t rate)
{
    assert_ok(qd_stream_configure(backlogged, STREAM(.max_iops = rate)));
}

static void set_byte_cap(uint32_t rate)
{
    assert_ok(
        qd_stream_configure(backlogged, STREAM(.max_bytes_per_second = (uint64_t)rate * SMALL)));
}

static void set_spacing(uint32_t rate)
{
    assert_ok(
        qd_path_configure(mock.paths[0], PATH(.traffic.normal.spacing_ns = QD_SECOND / rate)));
}

TEST(a_coarse_timer_loses_no_rate_even_when_it_is_set_again_and_again)
{
    void (*const setters[])(uint32_t) = {set_cap, set_byte_cap, set_spacing};

    for (unsigned i = 0; i < 3; i++) {
        mock_start(NULL, 1, 0);
        backlogged = mock.stream;
        setters[i](3000);
        keep_backlog(mock.stream);
        assert_3000_a_second(setters[i]);
    }
}

TEST(spacing_makes_up_for_nothing_but_a_late_timer)
{
    mock_start(CONTROLLER(FIXED(2)), 1, 0);
    set_spacing(1000);
    mock_submit(mock.stream, QD_OP_READ, 100);
    mock_pass(50 * MS);
    mock_reply_path(0, QD_IO_OK);
    assert_int_equal(mock.sent, 3);

    mock_reply(0, QD_IO_OK);
    mock.now_ns += 3600 * QD_SECOND;
    qd_tick(mock.controller);
    assert_int_equal(mock.sent, 4);
    mock_end();
}

static qd_stream *backlog_at(const qd_stream_config *config, qd_op op, unsigned count)
{
    qd_stream *stream = mock_stream(config);

    mock_submit(stream, op, count);
    return stream;
}

TEST(levels_order_the_queue_only_when_asked_to)
{
    for (uint32_t level_order = 0; level_order < 2; level_order++) {
        qd_stream *streams[QD_LEVELS];
        unsigned in_order = 0;

        mock_start(CONTROLLER(FIXED(1)), 1, 0);
        mock_submit(mock.stream, QD_OP_READ, 1);
        for (uint32_t level = QD_LOW; level <= QD_HIGH; level++)
            streams[level] = backlog_at(STREAM(.urgency = level), QD_OP_READ + level % 2, 10);
        assert_ok(qd_device_set_routing(mock.controller, 0,
                                        &(qd_routing_config){.level_order = level_order}));
        for (unsigned i = 0; i < 30; i++) {
            mock_reply(0, QD_IO_OK);
            in_order += mock.out[0].io.user == streams[QD_HIGH - i / 10];
        }
        assert_int_equal(in_order, level_order ? 30 : 10);
        mock_end();
    }
    assert_non_null(qd_routing_check(&(qd_routing_config){.level_order = 2}));
}

TEST(ordered_levels_keep_weights_within_each_and_starve_none)
{
    mock_start(CONTROLLER(FIXED(1), .max_requests = 8000, .routing.level_order = 1), 1, 0);
    qd_stream *low = backlog_at(STREAM(.urgency = QD_LOW), QD_OP_READ, 200);
    qd_stream *normal = backlog_at(NULL, QD_OP_READ, 200);
    qd_stream *light = backlog_at(STREAM(.urgency = QD_HIGH, .weight = 10), QD_OP_READ, 2000);
    qd_stream *heavy = backlog_at(STREAM(.urgency = QD_HIGH, .weight = 30), QD_OP_WRITE, 4000);
    while (mock.done < 4000)
        mock_reply(0, QD_IO_OK);
    assert_in_range(mock_stream_stats(low).done.requests, 58, 64);
    assert_in_range(mock_stream_stats(normal).done.requests, 58, 64);
    assert_in_range(mock_stream_stats(light).done.requests, 940, 1000);
    assert_in_range(mock_stream_stats(heavy).done.requests, 2880, 2940);
    mock_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_old_large_request_leaves_neither_credit_nor_debt),
        cmocka_unit_test(credit_for_a_large_request_cannot_be_spent_on_the_small_ones_behind_it),
        cmocka_unit_test(a_coarse_timer_loses_no_rate_even_when_it_is_set_again_and_again),
        cmocka_unit_test(spacing_makes_up_for_nothing_but_a_late_timer),
        cmocka_unit_test(levels_order_the_queue_only_when_asked_to),
        cmocka_unit_test(ordered_levels_keep_weights_within_each_and_starve_none),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
