/* Active and passive paths. Each path is a side, and path 0 is the preferred one. */
#include "mock.h"

static const qd_result done = {.outcome = QD_IO_OK};

/* What the array does, and a bit for each side that this host cannot reach. */
static struct {
    unsigned owner;
    unsigned moves;
    unsigned cut;
    bool mute;
} array;

static void start(qd_routing_config routing, unsigned hooks)
{
    mock_start(CONTROLLER(.routing = routing), 1, hooks);
    mock_path(PATH(.access = QD_ACCESS_PASSIVE));
    array.owner = array.moves = 0;
    array.cut = 0;
    array.mute = false;
}

static qd_outcome outcome_on(unsigned path)
{
    if (array.cut & QD_BIT(path))
        return QD_IO_PATH_ERROR;
    return path == array.owner ? QD_IO_OK : QD_IO_STATE;
}

static void move_to(unsigned path)
{
    array.moves += array.owner != path;
    array.owner = path;
}

/* Submits 100 requests a second. Without an activate hook, the array follows the host's choice. */
static void run(unsigned seconds, unsigned hooks)
{
    for (unsigned step = 0; step < 100 * seconds; step++) {
        mock_submit(mock.stream, QD_OP_READ, mock.next_offset - mock.done < 100);
        mock_pass(10 * MS);
        for (unsigned path = 0; path < mock.path_count; path++) {
            qd_path_probe_done(mock.paths[path], (qd_result){.outcome = outcome_on(path)});
            if (hooks & MOCK_ACTIVATE
                    ? !array.mute && !qd_path_activate_done(mock.paths[path], done)
                    : mock_path_stats(path).access == QD_ACCESS_ACTIVE)
                move_to(path);
            mock_reply_path(path, outcome_on(path));
        }
    }
}

TEST(passive_paths_carry_nothing_until_the_last_active_one_is_lost)
{
    for (unsigned hooks = 0; hooks <= (MOCK_PROBE | MOCK_ACTIVATE); hooks++) {
        start((qd_routing_config){0}, hooks);
        run(2, hooks);
        assert_int_equal(mock.sent_on[1], 0);
        array.cut = 1;
        run(20, hooks);
        assert_int_equal(array.moves, 1);
        assert_int_equal(mock.last_event[QD_EVENT_ACCESS].reason, QD_REASON_FAILOVER);

        array.cut = 0;
        run(2, hooks);
        assert_int_equal(array.owner, 1);
        run(10, hooks);
        assert_int_equal(array.moves, 2);
        assert_int_equal(mock.last_event[QD_EVENT_ACCESS].reason, QD_REASON_FAILBACK);
        assert_int_equal(mock.outcomes[QD_IO_OK], mock.next_offset);
        mock_end();
    }
}

TEST(a_host_follows_the_move_of_another_and_does_not_undo_it)
{
    for (unsigned hooks = MOCK_ACTIVATE; hooks <= (MOCK_PROBE | MOCK_ACTIVATE); hooks++) {
        start((qd_routing_config){0}, hooks);
        run(1, hooks);
        move_to(1);
        run(100, hooks);
        assert_int_equal(array.moves, 1);
        assert_true(mock.events[QD_EVENT_ACCESS_REPORT] > 0);
        assert_int_equal(mock_path_stats(0).failures, 0);
        assert_int_equal(mock.outcomes[QD_IO_OK], mock.next_offset);
        mock_end();
    }
}

TEST(a_host_told_of_the_move_follows_it_too)
{
    start((qd_routing_config){0}, MOCK_ACTIVATE);
    move_to(1);
    assert_ok(qd_path_set_access(mock.paths[0], QD_ACCESS_PASSIVE));
    run(5, MOCK_ACTIVATE);
    assert_int_equal(mock.activations[0], 0);
    move_to(0);
    assert_ok(qd_path_set_access(mock.paths[0], QD_ACCESS_ACTIVE));
    assert_ok(qd_path_set_access(mock.paths[1], QD_ACCESS_PASSIVE));
    run(5, MOCK_ACTIVATE);
    assert_int_equal(array.moves, 2);
    assert_int_equal(mock.events[QD_EVENT_ACCESS_REPORT], 0);
    mock_end();
}

TEST(failback_is_manual_immediate_or_delayed)
{
    const unsigned hooks = MOCK_PROBE | MOCK_ACTIVATE;

    for (uint32_t policy = QD_FAILBACK_MANUAL; policy <= QD_FAILBACK_DELAYED; policy++) {
        start((qd_routing_config){.failback = policy, .failback_delay_ns = 20 * QD_SECOND}, hooks);
        array.cut = 1;
        run(2, hooks);
        array.cut = 0;
        run(15, hooks);
        assert_int_equal(array.owner, policy != QD_FAILBACK_IMMEDIATE);
        run(15, hooks);
        assert_int_equal(array.owner, policy == QD_FAILBACK_MANUAL);
        assert_ok(qd_path_activate(mock.paths[0]));
        assert_int_equal(qd_path_activate(mock.paths[1]), QD_ERR_BUSY);
        run(1, hooks);
        assert_int_equal(array.owner, 0);
        mock_end();
    }
}

TEST(an_activation_that_never_answers_costs_a_bounded_wait)
{
    for (unsigned hooks = MOCK_ACTIVATE; hooks <= (MOCK_PROBE | MOCK_ACTIVATE); hooks++) {
        start((qd_routing_config){0}, hooks);
        array.cut = 1;
        array.mute = true;
        run(59, hooks);
        assert_int_equal(mock.done, 0);
        run(4, hooks);
        assert_int_equal(mock.outcomes[QD_IO_NO_PATH], 100);
        assert_int_equal(mock.activations[1], 1);
        array.cut = 0;
        run(3, hooks);
        assert_int_equal(mock.done, mock.next_offset);
        mock_end();
    }
}

TEST(a_failed_activation_moves_on_to_another_passive_path)
{
    start((qd_routing_config){0}, MOCK_PROBE | MOCK_ACTIVATE);
    mock_path(PATH(.access = QD_ACCESS_PASSIVE));
    assert_ok(qd_path_set_enabled(mock.paths[0], false));
    mock_submit(mock.stream, QD_OP_WRITE, 4);
    mock_pass(0);
    assert_ok(qd_path_activate_done(mock.paths[1], (qd_result){.outcome = QD_IO_PATH_ERROR}));
    mock_pass(200 * MS);
    assert_int_equal(mock.sent, 0);
    assert_ok(qd_path_activate_done(mock.paths[2], done));
    assert_int_equal(mock.sent_on[2], 4);
    mock_end();
}

static void start_four_sides(uint32_t failback, unsigned hooks)
{
    start((qd_routing_config){.failback = failback}, hooks);
    mock_path(PATH(.priority_group = 7));
    mock_path(PATH(.priority_group = 255, .access = QD_ACCESS_PASSIVE));
}

TEST(the_best_priority_group_that_works_carries_the_load)
{
    static const struct {
        unsigned cut, owner;
    } steps[] = {{0, 0}, {1, 1}, {3, 2}, {7, 3}, {5, 1}, {3, 2}, {0, 0}, {7, 3}, {3, 2}};

    for (unsigned hooks = 0; hooks <= (MOCK_PROBE | MOCK_ACTIVATE); hooks++) {
        start_four_sides(hooks == MOCK_PROBE ? QD_FAILBACK_IMMEDIATE : QD_FAILBACK_FOLLOW, hooks);
        for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
            array.cut = steps[i].cut;
            run(60, hooks);
            for (unsigned path = 0; path < 4; path++)
                assert_int_equal(mock_path_stats(path).access == QD_ACCESS_ACTIVE,
                                 path == steps[i].owner);
        }
        assert_int_equal(mock.outcomes[QD_IO_OK], mock.next_offset);
        mock_end();
    }
}

TEST(a_host_finds_the_one_side_that_another_can_reach)
{
    const unsigned hooks = MOCK_PROBE | MOCK_ACTIVATE;

    start_four_sides(QD_FAILBACK_FOLLOW, hooks);
    for (unsigned second = 0; second < 60; second++) {
        move_to(3);
        run(1, hooks);
    }
    assert_in_range(array.moves, 1, 5);
    assert_int_equal(mock_path_stats(3).access, QD_ACCESS_ACTIVE);
    assert_int_equal(mock.outcomes[QD_IO_OK], mock.next_offset);
    mock_end();
}

TEST(a_priority_group_is_bounded_and_fixed)
{
    start_four_sides(QD_FAILBACK_FOLLOW, 0);
    assert_string_equal(qd_path_check(PATH(.priority_group = 256)), "priority_group: is above 255");
    assert_int_equal(qd_path_configure(mock.paths[2], PATH(.priority_group = 8)), QD_ERR_INVALID);
    assert_ok(qd_path_configure(mock.paths[1], PATH(.priority_group = 1)));
    mock_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(passive_paths_carry_nothing_until_the_last_active_one_is_lost),
        cmocka_unit_test(a_host_follows_the_move_of_another_and_does_not_undo_it),
        cmocka_unit_test(a_host_told_of_the_move_follows_it_too),
        cmocka_unit_test(failback_is_manual_immediate_or_delayed),
        cmocka_unit_test(an_activation_that_never_answers_costs_a_bounded_wait),
        cmocka_unit_test(a_failed_activation_moves_on_to_another_passive_path),
        cmocka_unit_test(the_best_priority_group_that_works_carries_the_load),
        cmocka_unit_test(a_host_finds_the_one_side_that_another_can_reach),
        cmocka_unit_test(a_priority_group_is_bounded_and_fixed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
