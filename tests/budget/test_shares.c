/* How the members of a budget divide a modelled device. */
#include "../core/settings.h"

#include "model/model.h"

#define US QD_MICROSECOND
#define KIB UINT64_C(1024)

static const struct model_spec array = {
    .servers = 32, .service_ns = MS, .noise = MODEL_LOG_NORMAL, .spread = 0.3};
static const struct model_spec drive = {.servers = 40,
                                        .service_ns = 70 * US,
                                        .ns_per_kib = 600,
                                        .write_ns = 24 * US,
                                        .write_ns_per_kib = 600,
                                        .chunk_bytes = 32 * KIB,
                                        .link_bytes_per_s = 3e9,
                                        .delay_ns = 12 * US,
                                        .noise = MODEL_LOG_NORMAL,
                                        .spread = 0.2};
static const struct model_load_spec backlog = {.depth = 100};
static const struct model_load_spec nothing = {.depth = 0};

static struct model_loop *loop;
static struct model_team *team;
static struct model_load *loads[MODEL_MOST_MEMBERS];

static void start(const struct model_spec *device, bool hook)
{
    loop = model_loop_create(1);
    team = model_team_create(model_device_create(loop, device), hook);
}

static void add(unsigned count, const qd_controller_config *config, struct model_load_spec load)
{
    for (unsigned i = 0; i < count; i++) {
        struct model_host *host = model_team_add(team, config);
        loads[team->count - 1] = model_host_load(host, &load, NULL);
    }
}

/* Returns the total rate. */
static double measure(uint64_t duration_ns)
{
    double iops = 0;

    for (unsigned i = 0; i < team->count; i++)
        model_meter_reset(loads[i]->meter);
    model_run(loop, duration_ns);
    for (unsigned i = 0; i < team->count; i++)
        iops += model_meter_iops(loads[i]->meter);
    return iops;
}

/* Returns the p99 of urgent reads on the first host. */
static uint64_t run_writers(unsigned hosts, const qd_controller_config *config, double *iops)
{
    start(&drive, false);
    add(hosts, config, (struct model_load_spec){.depth = 96, .writes = true, .bytes = 64 * KIB});
    struct model_load *reads =
        model_host_load(team->hosts[0], &(struct model_load_spec){.iops = 4000, .poisson = true},
                        STREAM(.urgency = QD_URGENT));
    *iops = measure(QD_SECOND);
    return model_meter_quantile_ns(reads->meter, 0.99);
}

TEST(an_urgent_read_is_protected_from_seven_other_controllers)
{
    double fixed_iops = 0;
    double iops = 0;
    uint64_t fixed_ns = run_writers(1, CONTROLLER(FIXED(4)), &fixed_iops);

    model_loop_destroy(loop);
    assert_in_range(run_writers(8, NULL, &iops), 1, fixed_ns * 3 / 2);
    assert_true(iops > 0.9 * fixed_iops);
    assert_true(model_fairness(loads, 8) > 0.98);
    model_loop_destroy(loop);
}

TEST(shares_are_equal_even_with_less_than_a_request_each)
{
    start(&array, false);
    for (unsigned i = 0; i < 64; i++)
        add(1, CONTROLLER(FIXED(4), .max_requests = 512),
            (struct model_load_spec){.depth = 4U << i % 7});
    double iops = measure(4 * QD_SECOND);
    assert_in_range(iops, 3800, 4500);
    assert_true(model_fairness(loads, 64) > 0.95);
    model_loop_destroy(loop);
}

TEST(shares_follow_weights_in_deep_and_shallow_windows)
{
    for (uint32_t depth = 1; depth <= 32; depth *= 32) {
        start(&array, false);
        add(1, CONTROLLER(FIXED(depth)), backlog);
        add(1, CONTROLLER(.routing.budget_weight = 3), backlog);
        measure(QD_SECOND);
        assert_in_range(100 * loads[1]->meter->done / loads[0]->meter->done, 270, 330);
        model_loop_destroy(loop);
    }
}

TEST(a_newcomer_starts_at_the_knee_that_another_has_found)
{
    start(&array, false);
    add(1, NULL, backlog);
    add(1, NULL, nothing);
    model_host_load(team->hosts[0], &(struct model_load_spec){.iops = 100},
                    STREAM(.urgency = QD_URGENT));
    assert_true(measure(QD_SECOND) > 0.9 * 32000);
    model_load_change(loads[0], &nothing);
    model_run(loop, 50 * MS);
    model_load_change(loads[1], &backlog);
    model_run(loop, 10 * US);
    assert_in_range(team->device->inside, 24, 48);
    model_loop_destroy(loop);
}

TEST(a_light_member_hardly_waits_and_leaves_the_rest_to_others)
{
    start(&array, false);
    add(3, CONTROLLER(FIXED(32)), backlog);
    add(1, NULL, (struct model_load_spec){.iops = 500, .poisson = true});
    assert_true(measure(QD_SECOND) > 0.97 * 32000);
    assert_in_range(model_meter_mean_ns(loads[3]->meter), 1, 1200 * US);
    model_loop_destroy(loop);
}

TEST(a_request_above_the_byte_limit_is_not_overtaken_for_ever)
{
    start(&drive, false);
    add(2, CONTROLLER(.window = {QD_WINDOW_FIXED, 32, .bytes = 128 * KIB}), backlog);
    add(1, NULL, (struct model_load_spec){.depth = 4, .bytes = 1024 * KIB});
    measure(100 * MS);
    for (unsigned i = 0; i < 3; i++)
        assert_true(loads[i]->meter->bytes > 10000 * KIB);
    model_loop_destroy(loop);
}

TEST(an_urgent_flood_on_one_member_stops_no_other)
{
    start(&array, false);
    add(1, CONTROLLER(FIXED(4)), nothing);
    add(1, NULL, backlog);
    struct model_load *flood =
        model_host_load(team->hosts[0], &backlog, STREAM(.urgency = QD_URGENT));
    measure(2 * QD_SECOND);
    assert_in_range(1000 * loads[1]->meter->done / flood->meter->done, 10, 500);
    model_loop_destroy(loop);
}

/* It keeps the window overfull, so the others could not use what it left them. */
TEST(an_urgent_backlog_is_not_held_to_its_members_share)
{
    start(&array, false);
    add(1, CONTROLLER(FIXED(8)), nothing);
    add(15, NULL, backlog);
    struct model_load *flood =
        model_host_load(team->hosts[0], &backlog, STREAM(.urgency = QD_URGENT));
    measure(QD_SECOND);
    assert_in_range(flood->meter->done, 14000, 16500);
    model_loop_destroy(loop);
}

static double mean_wait_for_room_ns(bool hook)
{
    start(&array, hook);
    add(16, CONTROLLER(FIXED(1)), (struct model_load_spec){.iops = 40, .poisson = true});
    for (unsigned i = 1; i < 16; i++)
        loads[i]->meter = loads[0]->meter;
    measure(8 * QD_SECOND);
    assert_int_equal(team->wakes > 0, hook);
    double mean_ns = model_meter_mean_ns(loads[0]->meter);
    model_loop_destroy(loop);
    return mean_ns;
}

/* One queue for all of them would give 2 ms. */
TEST(a_waiter_is_woken_by_the_hook_or_by_its_own_timer)
{
    assert_in_range(mean_wait_for_room_ns(false), MS, 2300 * US);
    assert_in_range(mean_wait_for_room_ns(true), MS, 2300 * US);
}

TEST(a_waiter_with_requests_in_flight_does_not_poll)
{
    unsigned soon = 0;

    start(&array, false);
    add(4, CONTROLLER(FIXED(8)), backlog);
    for (unsigned i = 0; i < 100; i++) {
        model_run(loop, 10 * MS);
        soon += team->hosts[0]->timer.at_ns - loop->now_ns < MS / 4;
    }
    assert_in_range(soon, 0, 20);
    model_loop_destroy(loop);
}

/* A member that did not look in time would lose its seat, and the others would take its room. */
TEST(a_waiter_on_a_slow_device_still_looks_four_times_a_second)
{
    start(&(struct model_spec){.servers = 32, .service_ns = 600 * MS}, false);
    add(2, CONTROLLER(FIXED(4)), backlog);
    for (unsigned i = 0; i < 4000; i++) {
        model_run(loop, 10 * MS);
        assert_in_range(team->hosts[0]->timer.at_ns - loop->now_ns, 0, 250 * MS);
    }
    model_loop_destroy(loop);
}

TEST(members_share_a_latency_goal)
{
    start(&array, false);
    add(4, CONTROLLER(.window.latency_goal_ns = 2 * MS), backlog);
    measure(300 * MS);
    assert_true(measure(100 * MS) > 0.95 * 32000);
    assert_in_range(team->device->inside, 45, 70);
    model_loop_destroy(loop);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_urgent_read_is_protected_from_seven_other_controllers),
        cmocka_unit_test(shares_are_equal_even_with_less_than_a_request_each),
        cmocka_unit_test(shares_follow_weights_in_deep_and_shallow_windows),
        cmocka_unit_test(a_newcomer_starts_at_the_knee_that_another_has_found),
        cmocka_unit_test(a_light_member_hardly_waits_and_leaves_the_rest_to_others),
        cmocka_unit_test(a_request_above_the_byte_limit_is_not_overtaken_for_ever),
        cmocka_unit_test(an_urgent_flood_on_one_member_stops_no_other),
        cmocka_unit_test(an_urgent_backlog_is_not_held_to_its_members_share),
        cmocka_unit_test(a_waiter_is_woken_by_the_hook_or_by_its_own_timer),
        cmocka_unit_test(a_waiter_with_requests_in_flight_does_not_poll),
        cmocka_unit_test(a_waiter_on_a_slow_device_still_looks_four_times_a_second),
        cmocka_unit_test(members_share_a_latency_goal),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
