/* The goal mode, fed by hand or by Little's law. */
#include "../test.h"

#define MS QD_MILLISECOND
#define KIB UINT64_C(1024)

static qd_window window;
static uint64_t now;
static unsigned cuts;

static void start(qd_window_config config)
{
    now = QD_SECOND;
    cuts = 0;
    assert_ok(qd_window_init(&window, &config, now));
}

/* Thresholds of 10 and 20 ms, judged each second. */
static qd_window_config explicit_steps(void)
{
    return (qd_window_config){.low_ns = 10 * MS,
                              .high_ns = 20 * MS,
                              .interval_ns = QD_SECOND,
                              .up_step = 2,
                              .down_step = 5,
                              .up_step_bytes = 64 * KIB,
                              .down_step_bytes = 256 * KIB};
}

/* Every change must come with a reason. */
static qd_reason feed(qd_window_sample sample, uint64_t after_ns)
{
    uint64_t bytes = window.limit_bytes;
    uint32_t limit = window.limit;
    uint32_t missed = window.goal_missed;

    now += after_ns;
    qd_reason reason = qd_window_update(&window, &sample, now);
    if (limit != window.limit || bytes != window.limit_bytes || missed != window.goal_missed)
        assert_int_not_equal(reason, QD_REASON_NONE);
    cuts += window.limit + 1 < limit; /* A settled limit wavers by one. */
    return reason;
}

static qd_window_sample busy(uint64_t latency_ns)
{
    return (qd_window_sample){.latency_ns = latency_ns,
                              .bytes = window.limit_bytes < UINT32_MAX ? 64 * KIB : 4 * KIB,
                              .in_flight = window.limit,
                              .held_back = 1};
}

/* One second with 100 samples, of which the first `odd` have another latency. */
static qd_reason second_of(uint64_t usual_ns, unsigned odd, uint64_t odd_ns)
{
    for (unsigned i = 0; i < 99; i++)
        assert_int_equal(feed(busy(i < odd ? odd_ns : usual_ns), i ? 0 : 900 * MS), QD_REASON_NONE);
    return feed(busy(usual_ns), 100 * MS);
}

/* A device that answers in `base_ns` until it runs out of `service_ns` for each 4 KiB. */
struct load {
    uint64_t base_ns, service_ns, bytes;
    uint32_t demand;
};

static uint64_t run(struct load load, unsigned requests)
{
    uint64_t bytes = load.bytes ? load.bytes : 4 * KIB;
    uint64_t latency_ns = 0;

    while (requests--) {
        uint64_t depth = window.limit_bytes / bytes;
        depth = depth < window.limit ? depth : window.limit;
        depth = depth ? depth : 1;
        bool held_back = !load.demand || load.demand > depth;
        depth = held_back ? depth : load.demand;
        latency_ns = depth * load.service_ns * bytes / (4 * KIB);
        latency_ns = latency_ns > load.base_ns ? latency_ns : load.base_ns;
        feed((qd_window_sample){latency_ns, bytes, (uint32_t)depth, .held_back = held_back},
             latency_ns / depth);
    }
    return latency_ns;
}

/* A 10 ms goal is reached at depth 100. */
static const struct load usual = {.base_ns = MS, .service_ns = MS / 10};
static const qd_window_config ten_ms = {.latency_goal_ns = 10 * MS};

TEST(steps_up_below_low_down_above_high_and_holds_between)
{
    start(explicit_steps());
    assert_int_equal(second_of(10 * MS - 1, 0, 0), QD_REASON_LATENCY_LOW);
    assert_int_equal(window.limit, 18);
    assert_int_equal(second_of(10 * MS, 0, 0), QD_REASON_NONE);
    assert_int_equal(second_of(20 * MS, 0, 0), QD_REASON_NONE);
    assert_int_equal(second_of(20 * MS + 1, 0, 0), QD_REASON_LATENCY_HIGH);
    assert_int_equal(window.limit, 13);
    assert_true(window.limit_bytes == QD_UNLIMITED_BYTES);
}

TEST(steers_bytes_alone_or_both)
{
    qd_window_config config = explicit_steps();

    config.steer = QD_STEER_BYTES;
    config.depth = 16;
    start(config);
    second_of(MS, 0, 0);
    second_of(30 * MS, 0, 0);
    assert_int_equal(window.limit_bytes, (1024 + 64 - 256) * KIB);
    assert_int_equal(window.limit, 16);

    config.steer = QD_STEER_BOTH;
    start(config);
    second_of(MS, 0, 0);
    second_of(30 * MS, 0, 0);
    assert_int_equal(window.limit_bytes, (1024 + 64 - 256) * KIB);
    assert_int_equal(window.limit, 16 + 2 - 5);
}

TEST(stays_within_its_bounds_and_reports_a_missed_goal)
{
    qd_window_config config = explicit_steps();

    config.steer = QD_STEER_BOTH;
    config.min_depth = 8;
    config.max_depth = 17;
    config.min_bytes = 600 * KIB;
    config.max_bytes = 1030 * KIB;
    start(config);
    second_of(MS, 0, 0);
    assert_int_equal(window.limit, 17);
    assert_int_equal(window.limit_bytes, 1030 * KIB);
    for (int i = 0; i < 5; i++) {
        second_of(30 * MS, 0, 0);
        assert_int_equal(window.goal_missed, i >= 2);
    }
    assert_int_equal(window.limit, 8);
    assert_int_equal(window.limit_bytes, 600 * KIB);
    assert_int_equal(second_of(15 * MS, 0, 0), QD_REASON_LATENCY_LOW);
    assert_false(window.goal_missed);
}

TEST(one_slow_request_moves_the_peak_but_not_the_mean)
{
    qd_window_config config = explicit_steps();

    start(config);
    assert_int_equal(second_of(MS, 1, 21 * MS), QD_REASON_LATENCY_LOW);
    config.statistic = QD_STATISTIC_PEAK;
    start(config);
    assert_int_equal(second_of(MS, 1, 21 * MS), QD_REASON_LATENCY_HIGH);
    assert_int_equal(second_of(MS, 1, 20 * MS), QD_REASON_NONE);
}

TEST(a_percentile_is_decided_to_the_sample_and_the_nanosecond)
{
    qd_window_config config = explicit_steps();

    config.statistic = QD_STATISTIC_PERCENTILE;
    config.percentile_permille = 950;
    start(config);
    assert_int_equal(second_of(10 * MS - 1, 5, 800 * MS), QD_REASON_LATENCY_LOW);
    assert_int_equal(second_of(MS, 6, 10 * MS), QD_REASON_NONE);
    assert_int_equal(second_of(20 * MS, 5, 800 * MS), QD_REASON_NONE);
    assert_int_equal(second_of(MS, 6, 20 * MS + 1), QD_REASON_LATENCY_HIGH);
    assert_int_equal(second_of(MS, 6, 800 * MS), QD_REASON_LATENCY_HIGH);
}

TEST(grows_only_while_work_is_held_back_and_nothing_is_overdue)
{
    start(explicit_steps());
    qd_window_sample sample = busy(MS);
    sample.held_back = 0;
    assert_int_equal(feed(sample, QD_SECOND), QD_REASON_NONE);
    sample.held_back = sample.overdue = 1;
    assert_int_equal(feed(sample, QD_SECOND), QD_REASON_NONE);
    assert_int_equal(qd_window_stall(&window, 15 * MS, now), QD_REASON_NONE);
    assert_int_equal(feed(busy(MS), QD_SECOND), QD_REASON_NONE);
    assert_int_equal(feed(busy(MS), QD_SECOND), QD_REASON_LATENCY_LOW);
}

TEST(requests_sent_before_a_change_are_not_judged)
{
    start(explicit_steps());
    second_of(30 * MS, 0, 0);
    assert_int_equal(feed(busy(2 * QD_SECOND + 1), 2 * QD_SECOND), QD_REASON_NONE);
    assert_int_equal(feed(busy(2 * QD_SECOND), 0), QD_REASON_LATENCY_HIGH);
}

TEST(a_goal_alone_is_met_from_below_and_above_with_every_statistic_and_limit)
{
    for (uint32_t i = 0; i < 18; i++) {
        qd_window_config config = ten_ms;
        config.statistic = i % 3;
        config.steer = i / 3 % 3;
        if (i < 9)
            config.bytes = config.steer ? 16 * KIB : 0;
        else
            config.depth = 1000;
        start(config);
        assert_in_range(run(usual, 30000), 8 * MS, 10 * MS);
        assert_false(window.goal_missed);
    }
}

TEST(a_low_threshold_makes_derived_steps_hold_inside_the_band)
{
    start((qd_window_config){.low_ns = 5 * MS, .high_ns = 10 * MS, .depth = 99});
    run(usual, 10000);
    assert_int_equal(window.limit, 99);
    assert_in_range(run((struct load){.service_ns = MS / 2}, 10000), 5 * MS, 10 * MS);
}

TEST(a_cache_hit_has_no_lasting_effect)
{
    start(ten_ms);
    run(usual, 20000);
    uint32_t settled = window.limit;
    feed(busy(20 * QD_MICROSECOND), 0);
    run(usual, 5000);
    assert_in_range(window.limit, settled - 1, settled + 1);
}

TEST(long_saturation_does_not_drift)
{
    start((qd_window_config){.latency_goal_ns = 5 * QD_SECOND});
    struct load slow = {.service_ns = 100 * MS};
    uint64_t first_ns = run(slow, 5000);
    assert_in_range(run(slow, 72000), first_ns - 100 * MS, first_ns + 100 * MS);
}

TEST(light_load_does_not_inflate_the_limit)
{
    start(ten_ms);
    run((struct load){.base_ns = MS, .demand = 2}, 50000);
    assert_int_equal(window.limit, 16);
}

TEST(the_limit_that_does_not_bind_does_not_inflate)
{
    start((qd_window_config){.latency_goal_ns = 10 * MS, .steer = QD_STEER_BOTH, .max_depth = 64});
    run(usual, 20000);
    assert_int_equal(window.limit, 64);
    assert_int_equal(window.limit_bytes, 1024 * KIB);

    start((qd_window_config){.latency_goal_ns = 10 * MS, .bytes = 16 * KIB});
    run(usual, 20000);
    assert_int_equal(window.limit, 16);
}

TEST(a_byte_limit_holds_steady_when_the_size_changes)
{
    start((qd_window_config){.latency_goal_ns = 10 * MS, .steer = QD_STEER_BYTES});
    struct load load = {.service_ns = 4 * QD_MICROSECOND, .bytes = 16 * KIB};
    run(load, 50000);
    uint64_t settled = window.limit_bytes;
    load.bytes = 1024 * KIB;
    assert_in_range(run(load, 2000), 8 * MS, 10 * MS);
    assert_in_range(window.limit_bytes, settled, settled * 5 / 4);
}

TEST(requests_that_go_alone_do_not_drag_the_byte_limit_lower)
{
    start((qd_window_config){.latency_goal_ns = 10 * MS, .steer = QD_STEER_BYTES});
    struct load load = {.service_ns = MS / 10, .bytes = 512 * KIB};
    while (!window.goal_missed) {
        assert_true(window.limit_bytes >= 512 * KIB);
        run(load, 1);
    }
    assert_in_range(run(usual, 30000), 8 * MS, 10 * MS);
    assert_false(window.goal_missed);
    assert_int_equal(window.limit, 4096);
}

TEST(an_unreachable_goal_is_reported_until_the_device_heals)
{
    start(ten_ms);
    run((struct load){.base_ns = 20 * MS, .service_ns = MS}, 2000);
    for (int i = 0; i < 2000; i++) {
        run((struct load){.base_ns = 20 * MS, .service_ns = MS}, 50);
        assert_true(window.goal_missed);
    }
    assert_in_range(run(usual, 20000), 8 * MS, 10 * MS);
    assert_false(window.goal_missed);
}

TEST(an_unreachable_goal_leaves_the_floor_only_if_the_floor_bought_no_latency)
{
    start(ten_ms);
    run((struct load){.base_ns = 20 * MS, .service_ns = MS}, 3000);
    assert_true(window.goal_missed && window.limit > 4);

    start(ten_ms);
    run((struct load){.service_ns = 20 * MS}, 3000);
    assert_true(window.goal_missed && window.limit == 1);
}

TEST(a_brief_overshoot_at_the_floor_is_not_a_missed_goal)
{
    start((qd_window_config){.latency_goal_ns = 10 * MS, .max_depth = 1});
    for (int i = 0; i < 20; i++) {
        run((struct load){.base_ns = 19 * MS}, 64);
        assert_false(window.goal_missed);
        run((struct load){.base_ns = 6 * MS}, 128);
    }
}

/* Everything in flight comes back 300 ms late. */
static void freeze(bool reported)
{
    uint32_t in_flight = window.limit;

    for (uint64_t age_ns = 100 * MS; age_ns <= 300 * MS; age_ns += 100 * MS) {
        now += 100 * MS;
        if (reported)
            cuts += qd_window_stall(&window, age_ns, now) == QD_REASON_STALL;
    }
    for (uint32_t i = 0; i < in_flight; i++)
        feed(busy(300 * MS - i * MS), 0);
}

TEST(a_freeze_costs_one_cut_that_is_undone_before_the_next)
{
    for (int reported = 0; reported < 2; reported++) {
        start(ten_ms);
        run(usual, 20000);
        uint32_t settled = window.limit;
        for (int i = 0; i < 3; i++) {
            cuts = 0;
            freeze(reported);
            run(usual, 1000);
            assert_in_range(cuts, reported, 1);
            run(usual, reported ? 0 : 16000);
            assert_in_range(window.limit, settled - 1, settled + 1);
        }
    }
}

TEST(an_explicit_step_for_a_stall_is_undone_inside_the_band_too)
{
    start(explicit_steps());
    freeze(true);
    assert_int_equal(window.limit, 11);
    qd_window_sample idle = {.latency_ns = MS};
    feed(idle, QD_SECOND);
    feed(idle, QD_SECOND);
    freeze(true);
    assert_int_equal(window.limit, 11);
    assert_int_equal(feed(busy(15 * MS), QD_SECOND), QD_REASON_NONE);
    assert_int_equal(feed(busy(15 * MS), QD_SECOND), QD_REASON_RECOVERY);
    assert_int_equal(window.limit, 16);
}

TEST(a_stall_that_load_caused_is_not_undone)
{
    start(explicit_steps());
    freeze(true);
    feed(busy(30 * MS), QD_SECOND);
    second_of(15 * MS, 0, 0);
    second_of(15 * MS, 0, 0);
    assert_int_equal(window.limit, 6);
}

TEST(a_clock_that_stands_still_or_leaps_causes_no_burst)
{
    start(ten_ms);
    for (int i = 0; i < 10000; i++)
        feed(busy(0), 0);
    assert_int_equal(window.limit, 16);
    run(usual, 30000);
    uint32_t settled = window.limit;
    feed(busy(3600 * QD_SECOND), 3600 * QD_SECOND);
    run(usual, 100);
    assert_in_range(window.limit, settled / 2 - 1, settled);
    assert_in_range(run(usual, 10000), 8 * MS, 10 * MS);
}

TEST(extreme_values_do_not_overflow)
{
    for (uint32_t statistic = 0; statistic < 3; statistic++) {
        start((qd_window_config){.high_ns = statistic == 1 ? 1 : UINT64_MAX,
                                 .statistic = statistic,
                                 .interval_ns = 1,
                                 .steer = QD_STEER_BOTH,
                                 .max_depth = UINT32_MAX});
        for (int i = 0; i < 200; i++)
            feed((qd_window_sample){2, UINT64_MAX, UINT32_MAX, .held_back = 1}, 2);
        assert_int_equal(window.goal_missed, statistic == 1);
        assert_true(window.goal_missed ||
                    (window.limit == UINT32_MAX && window.limit_bytes == UINT64_MAX));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_up_below_low_down_above_high_and_holds_between),
        cmocka_unit_test(steers_bytes_alone_or_both),
        cmocka_unit_test(stays_within_its_bounds_and_reports_a_missed_goal),
        cmocka_unit_test(one_slow_request_moves_the_peak_but_not_the_mean),
        cmocka_unit_test(a_percentile_is_decided_to_the_sample_and_the_nanosecond),
        cmocka_unit_test(grows_only_while_work_is_held_back_and_nothing_is_overdue),
        cmocka_unit_test(requests_sent_before_a_change_are_not_judged),
        cmocka_unit_test(a_goal_alone_is_met_from_below_and_above_with_every_statistic_and_limit),
        cmocka_unit_test(a_low_threshold_makes_derived_steps_hold_inside_the_band),
        cmocka_unit_test(a_cache_hit_has_no_lasting_effect),
        cmocka_unit_test(long_saturation_does_not_drift),
        cmocka_unit_test(light_load_does_not_inflate_the_limit),
        cmocka_unit_test(the_limit_that_does_not_bind_does_not_inflate),
        cmocka_unit_test(a_byte_limit_holds_steady_when_the_size_changes),
        cmocka_unit_test(requests_that_go_alone_do_not_drag_the_byte_limit_lower),
        cmocka_unit_test(an_unreachable_goal_is_reported_until_the_device_heals),
        cmocka_unit_test(an_unreachable_goal_leaves_the_floor_only_if_the_floor_bought_no_latency),
        cmocka_unit_test(a_brief_overshoot_at_the_floor_is_not_a_missed_goal),
        cmocka_unit_test(a_freeze_costs_one_cut_that_is_undone_before_the_next),
        cmocka_unit_test(an_explicit_step_for_a_stall_is_undone_inside_the_band_too),
        cmocka_unit_test(a_stall_that_load_caused_is_not_undone),
        cmocka_unit_test(a_clock_that_stands_still_or_leaps_causes_no_burst),
        cmocka_unit_test(extreme_values_do_not_overflow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
