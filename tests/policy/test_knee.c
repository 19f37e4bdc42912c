/* The automatic window as a pure function, on modelled devices. */
#include "../test.h"

#include "model/model.h"

#define US QD_MICROSECOND
#define MS QD_MILLISECOND

struct rig {
    struct model_loop *loop;
    struct model_device *device;
    struct model_gate *gate;
    struct model_load *load;
    uint32_t lowest, highest; /* The limit, during the last run. */
};

static struct model_spec pool(uint32_t servers)
{
    return (struct model_spec){.servers = servers, .service_ns = MS, .spread = 0.3};
}

static struct rig join(struct model_device *device, const qd_window_config *config,
                       uint64_t clock_offset_ns)
{
    struct rig rig = {device->loop, device, model_gate_create(device, 1), NULL, 0, 0};

    rig.gate->clock_offset_ns = clock_offset_ns;
    assert_ok(model_gate_steer(rig.gate, config));
    rig.load = model_gate_load(rig.gate, &(struct model_load_spec){.depth = 256}, false);
    rig.load->meter->counts_only = true;
    return rig;
}

static struct rig start(struct model_spec spec, const qd_window_config *config)
{
    return join(model_device_create(model_loop_create(1), &spec), config, 0);
}

static void run(struct rig *rig, uint64_t requests)
{
    rig->lowest = rig->highest = rig->gate->limit;
    model_meter_reset(rig->load->meter);
    for (uint64_t end = rig->device->served + requests; rig->device->served < end;) {
        assert_true(model_step(rig->loop));
        rig->lowest = rig->gate->limit < rig->lowest ? rig->gate->limit : rig->lowest;
        rig->highest = rig->gate->limit > rig->highest ? rig->gate->limit : rig->highest;
    }
}

/* Once `grace` requests have passed, the limit stays near the knee, probes and all. */
static void assert_settles(struct rig *rig, uint64_t grace, uint32_t knee)
{
    run(rig, grace);
    run(rig, 3000);
    assert_in_range(rig->highest, (knee * 9 + 9) / 10, knee * 7 / 4);
}

static void change(struct rig *rig, struct model_spec spec)
{
    model_device_change(rig->device, &spec);
}

TEST(it_finds_a_knee_on_either_side_of_its_start)
{
    for (uint32_t servers = 4; servers <= 64; servers *= 16) {
        struct rig rig = start(pool(servers), NULL);
        assert_int_equal(rig.gate->limit, 16);
        assert_settles(&rig, 28000, servers);
        assert_true(model_meter_iops(rig.load->meter) > 900.0 * servers);
        model_loop_destroy(rig.loop);
    }
}

TEST(it_follows_capacity_up_and_down)
{
    struct rig rig = start(pool(12), NULL);
    run(&rig, 20000);
    change(&rig, pool(36));
    assert_settles(&rig, 25000, 36);
    change(&rig, pool(6));
    assert_settles(&rig, 25000, 6);
    model_loop_destroy(rig.loop);
}

TEST(it_notices_a_shorter_delay_although_latency_stays_the_same)
{
    struct model_spec far = pool(8);
    far.delay_ns = 2 * MS;
    struct rig rig = start(far, NULL);
    assert_settles(&rig, 25000, 24);
    change(&rig, pool(8));
    assert_settles(&rig, 25000, 8);
    model_loop_destroy(rig.loop);
}

TEST(a_change_of_speed_alone_leaves_the_depth_be)
{
    struct model_spec slow = pool(12);
    struct rig rig = start(slow, NULL);
    run(&rig, 20000);
    slow.service_ns *= 100;
    change(&rig, slow);
    assert_settles(&rig, 10000, 12);
    change(&rig, pool(12));
    assert_settles(&rig, 28000, 12);
    model_loop_destroy(rig.loop);
}

TEST(it_keeps_within_its_bounds)
{
    for (uint32_t servers = 2; servers <= 128; servers *= 64) {
        struct rig rig =
            start(pool(servers), &(qd_window_config){.min_depth = 10, .max_depth = 30});
        run(&rig, 12000);
        assert_true(rig.lowest >= 10 && rig.highest <= 30);
        assert_true(servers == 2 ? rig.lowest == 10 : rig.highest == 30);
        model_loop_destroy(rig.loop);
    }
}

TEST(a_load_that_fits_in_the_window_is_cut_only_if_it_is_past_the_knee)
{
    struct rig rig = start(pool(64), NULL);
    model_load_change(rig.load, &(struct model_load_spec){.depth = 14});
    run(&rig, 6000);
    run(&rig, 2000);
    assert_in_range(rig.lowest, 14, 16);
    assert_int_equal(rig.highest, rig.lowest);
    change(&rig, pool(4));
    assert_settles(&rig, 28000, 4);
    model_load_change(rig.load, &(struct model_load_spec){.depth = 2});
    run(&rig, 500);
    run(&rig, 2000);
    assert_in_range(rig.lowest, 3, 6);
    assert_int_equal(rig.highest, rig.lowest);
    model_loop_destroy(rig.loop);
}

/* Feeds a device without a knee. Returns the highest limit. */
static uint32_t feed(qd_window *window, qd_window_sample sample, uint64_t *now_ns, unsigned count)
{
    uint32_t highest = 0;

    while (count--) {
        uint32_t before = window->limit;
        uint64_t bytes_before = window->limit_bytes;
        sample.in_flight = before;
        *now_ns += sample.latency_ns / (before ? before : 1);
        qd_reason reason = qd_window_update(window, &sample, *now_ns);
        assert_int_equal(reason != QD_REASON_NONE,
                         window->limit != before || window->limit_bytes != bytes_before);
        highest = window->limit > highest ? window->limit : highest;
    }
    return highest;
}

TEST(it_does_not_grow_while_a_request_is_overdue)
{
    qd_window window;
    uint64_t now_ns = 0;
    qd_window_sample sample = {.latency_ns = MS, .held_back = 1, .overdue = 1};

    assert_ok(qd_window_init(&window, NULL, now_ns));
    assert_int_equal(feed(&window, sample, &now_ns, 5000), 16);
    sample.overdue = 0;
    assert_true(feed(&window, sample, &now_ns, 15000) > 64);
}

TEST(one_sample_that_took_an_hour_does_not_stop_the_search)
{
    qd_window window;
    uint64_t now_ns = 3600 * QD_SECOND;
    qd_window_sample sample = {.latency_ns = now_ns, .in_flight = 16, .held_back = 1};

    assert_ok(qd_window_init(&window, NULL, 0));
    qd_window_update(&window, &sample, now_ns);
    sample.latency_ns = 50 * US;
    assert_true(feed(&window, sample, &now_ns, 20000) > 64);
}

TEST(replies_that_took_no_time_do_not_stop_the_search)
{
    qd_window window;
    uint64_t now_ns = QD_SECOND;
    qd_window_sample sample = {.latency_ns = 0, .held_back = 1};

    assert_ok(qd_window_init(&window, &(qd_window_config){.depth = 2}, now_ns));
    /* Each takes a nanosecond more for every request in flight, so the limit stays at its floor. */
    for (unsigned i = 0; i < 5000; i++) {
        sample.in_flight = window.limit;
        sample.latency_ns = window.limit - 1;
        qd_window_update(&window, &sample, now_ns += 100 * US);
    }
    sample.latency_ns = MS;
    assert_true(feed(&window, sample, &now_ns, 10000) > 64);
}

TEST(hosts_with_different_clocks_share_a_device_and_the_last_one_gets_it_all)
{
    struct rig first = start(pool(24), NULL);
    run(&first, 15000);
    struct rig second = join(first.device, NULL, 12345 * US);
    run(&first, 80000);
    model_meter_reset(second.load->meter);
    run(&first, 10000);
    assert_in_range(first.load->meter->done, 3500, 6500);
    assert_true(model_meter_iops(first.load->meter) + model_meter_iops(second.load->meter) > 21600);
    assert_in_range(first.highest, 12, 30);

    model_load_change(second.load, &(struct model_load_spec){.depth = 0});
    assert_settles(&first, 150000, 24);
    model_loop_destroy(first.loop);
}

TEST(a_host_that_reads_only_the_request_limit_finds_the_knee_of_large_requests)
{
    struct rig rig = start(pool(6), NULL);

    model_load_change(rig.load, &(struct model_load_spec){.depth = 256, .bytes = 1 << 20});
    assert_settles(&rig, 5000, 6);
    model_loop_destroy(rig.loop);
}

TEST(a_byte_limit_that_the_host_gave_is_never_exceeded)
{
    qd_window window;
    uint64_t now_ns = 0;
    qd_window_sample sample = {.latency_ns = MS, .bytes = 4096, .held_back = 1};

    assert_ok(qd_window_init(&window, &(qd_window_config){.bytes = 1 << 20}, now_ns));
    feed(&window, sample, &now_ns, 1);
    assert_int_equal(window.limit_bytes, 256 << 10);
    assert_true(feed(&window, sample, &now_ns, 5000) > 256);
    assert_int_equal(window.limit_bytes, 1 << 20);
}

TEST(it_comes_down_from_a_first_depth_that_is_also_the_greatest)
{
    struct rig rig = start(pool(8), &(qd_window_config){.depth = 64, .max_depth = 64});
    qd_window window;
    uint64_t now_ns = QD_SECOND;

    assert_settles(&rig, 28000, 8);
    model_loop_destroy(rig.loop);

    /* Here the queue stands from the first sample on, so latency never rises. */
    assert_ok(qd_window_init(&window, &(qd_window_config){.depth = 64, .max_depth = 64}, now_ns));
    for (unsigned i = 0; i < 30000; i++) {
        qd_window_sample sample = {(window.limit > 8 ? window.limit : 8) * MS / 8, 4096,
                                   window.limit, .held_back = 1};
        now_ns += sample.latency_ns / window.limit;
        qd_window_update(&window, &sample, now_ns);
    }
    assert_in_range(window.limit, 4, 12);
}

TEST(one_absurd_count_in_flight_does_not_stop_it)
{
    for (unsigned at = 0; at < 40; at++) {
        qd_window window;
        uint64_t now_ns = QD_SECOND;
        qd_window_sample sample = {.latency_ns = MS, .in_flight = UINT32_MAX, .held_back = 1};

        assert_ok(qd_window_init(&window, NULL, now_ns));
        feed(&window, sample, &now_ns, at);
        now_ns += US;
        qd_window_update(&window, &sample, now_ns);
        assert_true(feed(&window, sample, &now_ns, 3000) > 128);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_finds_a_knee_on_either_side_of_its_start),
        cmocka_unit_test(it_follows_capacity_up_and_down),
        cmocka_unit_test(it_notices_a_shorter_delay_although_latency_stays_the_same),
        cmocka_unit_test(a_change_of_speed_alone_leaves_the_depth_be),
        cmocka_unit_test(it_keeps_within_its_bounds),
        cmocka_unit_test(a_load_that_fits_in_the_window_is_cut_only_if_it_is_past_the_knee),
        cmocka_unit_test(it_does_not_grow_while_a_request_is_overdue),
        cmocka_unit_test(one_sample_that_took_an_hour_does_not_stop_the_search),
        cmocka_unit_test(replies_that_took_no_time_do_not_stop_the_search),
        cmocka_unit_test(hosts_with_different_clocks_share_a_device_and_the_last_one_gets_it_all),
        cmocka_unit_test(a_host_that_reads_only_the_request_limit_finds_the_knee_of_large_requests),
        cmocka_unit_test(a_byte_limit_that_the_host_gave_is_never_exceeded),
        cmocka_unit_test(it_comes_down_from_a_first_depth_that_is_also_the_greatest),
        cmocka_unit_test(one_absurd_count_in_flight_does_not_stop_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
