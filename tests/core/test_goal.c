/* The latency goal, through the controller and on modelled devices. */
#include "../test.h"
#include "model/model.h"

#define MS QD_MILLISECOND
#define MOST_HOSTS 256

static struct model_loop *loop;
static struct model_device *device;
static struct model_meter *device_time;
static struct model_host *hosts[MOST_HOSTS];
static struct model_load *loads[MOST_HOSTS];
static unsigned host_count, stall_cuts, missed_events, missed_now;

/* 16,000 requests a second from a depth of 16 on. */
static const struct model_spec pool = {.servers = 16, .service_ns = MS, .spread = 0.5};

static void on_event(void *user, const qd_event *event)
{
    (void)user;
    stall_cuts += event->kind == QD_EVENT_WINDOW && event->reason == QD_REASON_STALL;
    if (event->kind == QD_EVENT_GOAL_MISSED) {
        missed_events++;
        missed_now = (unsigned)event->after;
    }
}

static void on_reply(void *user, const struct model_request *request)
{
    (void)user;
    model_meter_add(device_time, loop->now_ns - request->sent_ns, 0);
}

static void start(const struct model_spec *spec)
{
    loop = model_loop_create(7);
    device = model_device_create(loop, spec);
    device_time = model_meter_create(loop);
    host_count = stall_cuts = missed_events = missed_now = 0;
}

static void add_host(qd_window_config window, struct model_load_spec load)
{
    qd_controller_config config = {
        .struct_size = sizeof config, .max_requests = 1024, .window = window};
    struct model_host_spec spec = {.config = &config, .event = on_event, .observe = on_reply};
    struct model_host *host = hosts[host_count] = model_host_create(loop, &spec);

    assert_non_null(host);
    assert_non_null(model_host_path(host, device, NULL));
    loads[host_count++] = model_host_load(host, &load, NULL);
}

static void add_busy_host(uint64_t goal_ns)
{
    add_host((qd_window_config){.latency_goal_ns = goal_ns},
             (struct model_load_spec){.depth = 256});
}

/* Returns the mean device latency. */
static uint64_t measure(uint64_t settle_ns, uint64_t duration_ns)
{
    model_run(loop, settle_ns);
    model_meter_reset(device_time);
    for (unsigned i = 0; i < host_count; i++)
        model_meter_reset(loads[i]->meter);
    model_run(loop, duration_ns);
    return (uint64_t)model_meter_mean_ns(device_time);
}

static double fairness(void)
{
    double sum = 0;
    double squares = 0;

    for (unsigned i = 0; i < host_count; i++) {
        double iops = model_meter_iops(loads[i]->meter);
        sum += iops;
        squares += iops * iops;
    }
    return sum * sum / squares / host_count;
}

TEST(a_mean_goal_is_met_even_where_most_requests_are_cache_hits)
{
    const struct model_spec *specs[] = {&pool, model_find("cached-array")};

    for (int i = 0; i < 2; i++) {
        start(specs[i]);
        add_busy_host(5 * MS);
        assert_in_range(measure(3 * QD_SECOND, 5 * QD_SECOND), 4 * MS, 5 * MS);
        assert_int_equal(missed_events, 0);
        model_loop_destroy(loop);
    }
}

TEST(a_percentile_goal_is_met)
{
    start(model_find("raid"));
    add_host((qd_window_config){.latency_goal_ns = 80 * MS, .statistic = QD_STATISTIC_PERCENTILE},
             (struct model_load_spec){.depth = 256});
    measure(20 * QD_SECOND, 60 * QD_SECOND);
    assert_in_range(model_meter_quantile_ns(device_time, 0.99), 60 * MS, 84 * MS);
    model_loop_destroy(loop);
}

TEST(latecomers_get_their_share_even_if_it_is_one_or_two_requests)
{
    for (unsigned count = 8; count <= 64; count *= 8) {
        start(model_find("parda-array"));
        add_busy_host(30 * MS);
        model_run(loop, 10 * QD_SECOND);
        while (host_count < count)
            add_busy_host(30 * MS);
        assert_in_range(measure(40 * QD_SECOND, 60 * QD_SECOND), 25 * MS, 30 * MS);
        assert_true(fairness() > 0.95 && model_meter_iops(device_time) > 3100);
        model_loop_destroy(loop);
    }
}

TEST(too_many_hosts_for_the_goal_all_stay_at_one_request)
{
    start(model_find("parda-array"));
    while (host_count < MOST_HOSTS)
        add_busy_host(30 * MS);
    assert_in_range(measure(90 * QD_SECOND, 30 * QD_SECOND), 80 * MS, 83 * MS);
    assert_true(fairness() > 0.99);
    assert_int_equal(missed_events, MOST_HOSTS);
    model_loop_destroy(loop);
}

TEST(a_host_that_never_adapts_starves_nobody)
{
    start(&pool);
    add_host((qd_window_config){.mode = QD_WINDOW_FIXED, .depth = 128},
             (struct model_load_spec){.depth = 128});
    add_busy_host(5 * MS);
    measure(5 * QD_SECOND, 5 * QD_SECOND);
    assert_true(missed_now && model_meter_iops(loads[1]->meter) > 100);
    model_loop_destroy(loop);
}

TEST(an_unreachable_goal_is_reported_once_and_costs_little_throughput)
{
    start(&pool);
    add_busy_host(MS / 2);
    assert_in_range(measure(10 * QD_SECOND, 20 * QD_SECOND), 0, 2 * MS);
    assert_true(model_meter_iops(device_time) > 0.85 * 16000);
    assert_true(missed_events == 1 && missed_now);

    model_device_change(device, &(struct model_spec){.servers = 4, .service_ns = MS / 5});
    assert_in_range(measure(10 * QD_SECOND, QD_SECOND), MS / 3, MS / 2);
    assert_true(missed_events == 2 && !missed_now);
    model_loop_destroy(loop);
}

TEST(a_burst_after_a_quiet_hour_meets_the_last_proven_limit)
{
    start(&(struct model_spec){.servers = 16, .service_ns = 200 * MS, .spread = 0.5});
    add_busy_host(QD_SECOND);
    model_run(loop, 300 * QD_SECOND);
    model_load_change(loads[0], &(struct model_load_spec){.depth = 2});
    model_run(loop, 60 * QD_SECOND);
    uint32_t proven = model_host_limit(hosts[0], 0);
    assert_in_range(proven, 60, 100);
    model_run(loop, 3600 * QD_SECOND);
    model_load_change(loads[0], &(struct model_load_spec){.depth = 1000});
    model_run(loop, MS);
    assert_int_equal(device->inside, proven);
    model_loop_destroy(loop);
}

TEST(a_request_over_the_byte_limit_goes)
{
    start(&(struct model_spec){.servers = 1, .ns_per_kib = 10000});
    add_host((qd_window_config){.latency_goal_ns = 4 * MS, .steer = QD_STEER_BYTES},
             (struct model_load_spec){.depth = 256, .other_share = 0.001, .other_bytes = 1 << 20});
    assert_in_range(measure(2 * QD_SECOND, 4 * QD_SECOND), 3 * MS, 4 * MS);
    assert_true(loads[0]->meter->bytes > loads[0]->meter->done * 4096 + (30 << 20));
    assert_int_equal(missed_events, 0);
    model_loop_destroy(loop);
}

TEST(each_freeze_costs_one_cut_which_is_soon_undone)
{
    start(&pool);
    add_busy_host(5 * MS);
    model_run(loop, QD_SECOND);
    for (unsigned i = 1; i <= 3; i++) {
        uint32_t before = model_host_limit(hosts[0], 0);
        model_device_freeze(device, 300 * MS);
        model_run(loop, 310 * MS);
        assert_in_range(stall_cuts, 0, i);
        assert_true(model_host_limit(hosts[0], 0) >= before / 2);
        model_run(loop, QD_SECOND);
        assert_in_range(model_host_limit(hosts[0], 0), before - 3, before + 3);
    }
    assert_int_not_equal(stall_cuts, 0);
    model_loop_destroy(loop);
}

TEST(steps_of_the_clock_leave_no_trace)
{
    const uint64_t steps_ns[] = {3600 * QD_SECOND * 72, 0 - QD_MICROSECOND,
                                 0 - 3600 * QD_SECOND * 48};

    start(&pool);
    add_busy_host(5 * MS);
    model_run(loop, QD_SECOND);
    for (int i = 0; i < 3; i++) {
        hosts[0]->spec.clock_offset_ns += steps_ns[i];
        model_host_tick(hosts[0]);
        assert_in_range(measure(0, QD_SECOND), 3 * MS, 5 * MS);
        assert_true(model_meter_iops(device_time) > 15000);
    }
    model_loop_destroy(loop);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mean_goal_is_met_even_where_most_requests_are_cache_hits),
        cmocka_unit_test(a_percentile_goal_is_met),
        cmocka_unit_test(latecomers_get_their_share_even_if_it_is_one_or_two_requests),
        cmocka_unit_test(too_many_hosts_for_the_goal_all_stay_at_one_request),
        cmocka_unit_test(a_host_that_never_adapts_starves_nobody),
        cmocka_unit_test(an_unreachable_goal_is_reported_once_and_costs_little_throughput),
        cmocka_unit_test(a_burst_after_a_quiet_hour_meets_the_last_proven_limit),
        cmocka_unit_test(a_request_over_the_byte_limit_goes),
        cmocka_unit_test(each_freeze_costs_one_cut_which_is_soon_undone),
        cmocka_unit_test(steps_of_the_clock_leave_no_trace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
