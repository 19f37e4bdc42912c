/* The ways in which adaptive limits fail, tried on a controller with no settings. */
#include "../test.h"

#include "model/model.h"

#define US QD_MICROSECOND
#define MS QD_MILLISECOND
#define DAY (86400 * QD_SECOND)
#define SERVERS 32
#define HOSTS 8
#define DEPTHS 256

static const struct model_spec array = {
    .servers = SERVERS, .service_ns = MS, .noise = MODEL_LOG_NORMAL, .spread = 0.3};
static const struct model_load_spec backlog = {.depth = 1000};

struct rig {
    struct model_loop *loop;
    struct model_device *device;
    struct model_host *host;
    struct model_path *path;
    struct model_load *load;
};

/* What the device saw during a run. */
struct seen {
    double iops;
    double mean_depth;
    uint32_t peak_depth;
    uint32_t p99_depth; /* It was deeper for no more than 1% of the time. */
};

static struct rig join(struct model_device *device, struct model_load_spec load, uint64_t clock_ns)
{
    struct rig rig = {.loop = device->loop, .device = device};

    rig.host = model_host_create(rig.loop, &(struct model_host_spec){.clock_offset_ns = clock_ns});
    rig.path = model_host_path(rig.host, device, NULL);
    rig.load = model_host_load(rig.host, &load, NULL);
    rig.load->meter->counts_only = true;
    return rig;
}

static struct rig start(struct model_spec spec, struct model_load_spec load)
{
    return join(model_device_create(model_loop_create(1), &spec), load, 100 * DAY);
}

static struct seen run(const struct rig *rig, uint64_t duration_ns)
{
    const struct model_device *device = rig->device;
    uint64_t start_ns = rig->loop->now_ns;
    uint64_t served = device->served;
    struct seen seen = {.iops = 0};
    uint64_t spent_ns[DEPTHS] = {0};

    while (rig->loop->now_ns - start_ns < duration_ns) {
        uint64_t before_ns = rig->loop->now_ns;
        uint32_t depth = device->inside;
        assert_true(model_step(rig->loop));
        seen.mean_depth += depth * (double)(rig->loop->now_ns - before_ns) / (double)duration_ns;
        spent_ns[depth < DEPTHS ? depth : DEPTHS - 1] += rig->loop->now_ns - before_ns;
        seen.peak_depth = depth > seen.peak_depth ? depth : seen.peak_depth;
    }
    uint64_t deeper_ns = 0;
    for (seen.p99_depth = DEPTHS - 1; seen.p99_depth; seen.p99_depth--) {
        deeper_ns += spent_ns[seen.p99_depth];
        if (deeper_ns > duration_ns / 100)
            break;
    }
    seen.iops = (double)(device->served - served) * 1e9 / (double)duration_ns;
    return seen;
}

static void assert_at_knee(struct seen seen, double best_iops, uint32_t knee)
{
    assert_in_range(100 * seen.iops / best_iops, 90, 102);
    assert_in_range(seen.p99_depth, knee, knee * 3 / 2);
    assert_true(seen.peak_depth <= 5 * knee / 2);
}

TEST(rare_cache_hits_do_not_pull_the_limit_down)
{
    struct model_spec spec = array;
    spec.hit_share = 0.001;
    spec.hit_ns = 20 * US;
    struct rig rig = start(spec, backlog);

    run(&rig, QD_SECOND);
    assert_at_knee(run(&rig, 3 * QD_SECOND), 32000, SERVERS);
    model_loop_destroy(rig.loop);
}

TEST(frequent_cache_hits_do_not_feed_the_climb)
{
    struct model_spec spec = array;
    spec.hit_share = 0.7;
    spec.hit_ns = 20 * US;
    struct rig rig = start(spec, backlog);

    assert_true(run(&rig, MS / 2).peak_depth < 8 * SERVERS);
    model_loop_destroy(rig.loop);
}

/* Within 200 bursts, which is at most 6,400 round trips at the depth to which it was cut. */
TEST(bursts_win_back_depth_after_a_cut)
{
    struct model_spec narrow = array;
    narrow.servers = 1;
    struct rig rig = start(narrow, backlog);
    run(&rig, 30 * QD_SECOND);
    assert_in_range(model_host_limit(rig.host, 0), 1, 3);
    model_load_change(rig.load, &(struct model_load_spec){.depth = 0});
    model_run(rig.loop, 60 * QD_SECOND);

    model_device_change(rig.device, &array);
    model_load_change(rig.load,
                      &(struct model_load_spec){.depth = 64, .on_ns = 1, .off_ns = 100 * MS - 1});
    model_run(rig.loop, 20 * QD_SECOND);
    assert_true(run(&rig, QD_SECOND).peak_depth >= SERVERS * 3 / 4);
    model_loop_destroy(rig.loop);
}

TEST(an_hour_of_saturation_ends_as_it_began)
{
    struct model_spec slow = array;
    slow.servers = 6;
    slow.service_ns = 10 * MS;
    struct rig rig = start(slow, backlog);

    run(&rig, 60 * QD_SECOND);
    double first_depth = run(&rig, 60 * QD_SECOND).mean_depth;
    for (int span = 0; span < 6; span++) {
        struct seen seen = run(&rig, 600 * QD_SECOND);
        assert_at_knee(seen, 600, 6);
        assert_in_range(100 * seen.mean_depth / first_depth, 95, 105);
    }
    model_loop_destroy(rig.loop);
}

TEST(an_hour_of_light_load_leaves_the_proven_limit)
{
    struct model_spec slow = array;
    slow.service_ns = 10 * MS;
    struct rig rig = start(slow, backlog);
    qd_stream_config urgent = {.struct_size = sizeof urgent, .urgency = QD_URGENT};
    model_host_load(rig.host, &(struct model_load_spec){.iops = 1.0 / 60}, &urgent);
    run(&rig, 10 * QD_SECOND);
    uint32_t proven = run(&rig, 2 * QD_SECOND).peak_depth;

    model_load_change(rig.load, &(struct model_load_spec){.depth = 2});
    model_run(rig.loop, 3600 * QD_SECOND);
    model_load_change(rig.load, &backlog);
    assert_in_range(run(&rig, 200 * MS).peak_depth, SERVERS, proven + proven / 10);
    model_loop_destroy(rig.loop);
}

TEST(a_device_that_grows_faster_under_a_load_that_fits_is_followed)
{
    struct model_spec far = array;
    far.delay_ns = 19 * MS;
    struct rig rig = start(far, backlog);

    model_run(rig.loop, 10 * QD_SECOND);
    model_load_change(rig.load, &(struct model_load_spec){.depth = 300});
    model_run(rig.loop, QD_SECOND);
    model_device_change(rig.device, &array);
    model_run(rig.loop, 5 * QD_SECOND);
    assert_at_knee(run(&rig, QD_SECOND), 32000, SERVERS);
    model_loop_destroy(rig.loop);
}

TEST(one_huge_request_does_not_make_later_large_ones_small)
{
    const struct model_load_spec large = {.depth = 200, .bytes = 1 << 20};
    const struct model_load_spec small = {.depth = 200};
    struct rig rig = start(*model_find("flash"), small);

    model_load_issue(rig.load, (qd_io){.op = QD_OP_READ, .bytes = 16 << 20});
    for (int turn = 0; turn < 4; turn++) {
        model_load_change(rig.load, &small);
        model_run(rig.loop, 200 * MS);
        model_load_change(rig.load, &large);
        model_run(rig.loop, 5 * MS);
        assert_true(run(&rig, 200 * MS).peak_depth <= (turn ? 5 : 200));
    }
    model_loop_destroy(rig.loop);
}

TEST(a_change_of_size_is_no_reason_to_cut)
{
    struct model_spec spec = array;
    spec.ns_per_kib = 10000;
    struct rig rig = start(spec, backlog);

    run(&rig, QD_SECOND);
    for (int turn = 0; turn < 2; turn++) {
        model_load_change(rig.load, &(struct model_load_spec){.depth = 1000, .bytes = 1 << 20});
        for (int second = 0; second < 10; second++)
            assert_true(run(&rig, QD_SECOND).mean_depth > SERVERS * 0.7);
        model_load_change(rig.load, &backlog);
        assert_true(run(&rig, QD_SECOND).mean_depth > SERVERS * 0.7);
    }
    model_loop_destroy(rig.loop);
}

TEST(stalls_leave_the_knee_where_it_is)
{
    struct model_spec spec = array;
    spec.servers = 8;
    spec.stall_every_ns = 10 * QD_SECOND;
    spec.stall_ns = 300 * MS;
    struct rig rig = start(spec, backlog);

    run(&rig, 5 * QD_SECOND);
    for (int stall = 0; stall < 5; stall++)
        assert_at_knee(run(&rig, 10 * QD_SECOND), 8000 * 0.97, 8);
    assert_int_equal(rig.load->meter->failed, 0);
    model_loop_destroy(rig.loop);
}

TEST(steps_of_the_clock_cause_no_stall_and_no_burst)
{
    const uint64_t steps_ns[] = {0 - US, 0 - 2 * DAY, 3600 * QD_SECOND};
    struct rig rig = start(array, backlog);

    run(&rig, QD_SECOND);
    for (size_t i = 0; i < sizeof steps_ns / sizeof *steps_ns; i++) {
        rig.host->spec.clock_offset_ns += steps_ns[i];
        model_host_tick(rig.host);
        assert_at_knee(run(&rig, 2 * QD_SECOND), 32000, SERVERS);
    }
    model_loop_destroy(rig.loop);
}

TEST(a_port_that_rejects_is_kept_full_without_a_storm)
{
    struct rig rig = start(*model_find("small-port"), backlog);

    run(&rig, 2 * QD_SECOND);
    uint64_t sent = rig.path->sent;
    uint64_t rejected = rig.path->rejected;
    assert_true(run(&rig, 3 * QD_SECOND).iops > 0.9 * 24 / 1.1e-3);
    assert_true(100 * (rig.path->rejected - rejected) < rig.path->sent - sent);
    model_loop_destroy(rig.loop);
}

/* Returns Jain's index of the hosts' throughput. */
static double share(struct rig *rigs, struct seen *seen)
{
    double sum = 0;
    double squares = 0;

    for (int i = 0; i < HOSTS; i++)
        model_meter_reset(rigs[i].load->meter);
    *seen = run(rigs, 3 * QD_SECOND);
    for (int i = 0; i < HOSTS; i++) {
        sum += model_meter_iops(rigs[i].load->meter);
        squares += model_meter_iops(rigs[i].load->meter) * model_meter_iops(rigs[i].load->meter);
    }
    return sum * sum / squares / HOSTS;
}

TEST(eight_hosts_share_fairly_and_starve_no_fixed_neighbour)
{
    struct model_device *device = model_device_create(model_loop_create(1), &array);
    struct rig rigs[HOSTS];
    struct seen seen;

    for (int i = 0; i < HOSTS; i++)
        rigs[i] = join(device, backlog, 100 * DAY);
    model_run(rigs->loop, 20 * QD_SECOND);
    assert_true(share(rigs, &seen) > 0.9);
    assert_true(seen.iops > 0.9 * 32000);
    assert_true(seen.mean_depth < 2 * SERVERS);

    struct model_load *fixed = model_gate_load(model_gate_create(device, 32), &backlog, false);
    model_run(rigs->loop, 10 * QD_SECOND);
    model_meter_reset(fixed->meter);
    assert_true(share(rigs, &seen) > 0.9);
    assert_in_range(100 * model_meter_iops(fixed->meter) / seen.iops, 8, 60);
    model_loop_destroy(rigs->loop);
}

TEST(slow_discards_do_not_shut_out_reads)
{
    struct model_spec spec = array;
    spec.discard_ns = 5 * MS;
    spec.slow_ones_apart = true;
    struct rig rig = start(spec, backlog);

    struct model_load *discards = model_host_load(
        rig.host,
        &(struct model_load_spec){
            .depth = 128, .other_share = 1, .other_op = QD_OP_DISCARD, .other_bytes = 1 << 20},
        NULL);
    model_run(rig.loop, QD_SECOND);
    assert_true(model_meter_iops(rig.load->meter) > 0.9 * 32000);
    assert_true(model_meter_iops(discards->meter) > 200);
    model_loop_destroy(rig.loop);
}

TEST(an_urgent_log_that_flushes_does_not_slow_reads)
{
    struct model_spec spec = array;
    spec.service_ns = MS / 2;
    spec.flush_ns = 5 * MS;
    spec.slow_ones_apart = true;
    struct rig rig = start(spec, backlog);
    qd_stream_config urgent = {.struct_size = sizeof urgent, .urgency = QD_URGENT};

    struct model_load *log = model_host_load(
        rig.host,
        &(struct model_load_spec){
            .depth = 1, .writes = true, .other_share = 0.5, .other_op = QD_OP_FLUSH},
        &urgent);
    model_run(rig.loop, QD_SECOND);
    assert_true(model_meter_iops(rig.load->meter) > 0.9 * 64000);
    assert_true(model_meter_iops(log->meter) > 250);
    model_loop_destroy(rig.loop);
}

TEST(it_is_back_at_full_speed_seconds_after_burst_credit_returns)
{
    struct model_spec volume = array;
    volume.cap_iops = 3000;
    struct model_spec spent = volume;
    spent.cap_iops = 100;
    struct rig rig = start(volume, backlog);

    model_run(rig.loop, 10 * QD_SECOND);
    model_device_change(rig.device, &spent);
    model_run(rig.loop, 300 * QD_SECOND);
    assert_in_range(model_host_limit(rig.host, 0), 1, 2);
    model_device_change(rig.device, &volume);
    model_run(rig.loop, 3 * QD_SECOND);
    assert_true(run(&rig, 5 * QD_SECOND).iops > 0.9 * 3000);
    model_loop_destroy(rig.loop);
}

TEST(with_nothing_urgent_a_queue_is_cut_only_once_it_stands)
{
    struct rig rig = start(array, (struct model_load_spec){.iops = 2000, .burst = 200});

    model_run(rig.loop, QD_SECOND);
    assert_int_equal(run(&rig, QD_SECOND).peak_depth, 200);
    model_load_change(rig.load, &backlog);
    model_run(rig.loop, 2 * QD_SECOND);
    assert_at_knee(run(&rig, QD_SECOND), 32000, SERVERS);
    model_loop_destroy(rig.loop);
}

TEST(the_first_urgent_request_closes_an_open_window)
{
    struct rig rig = start(array, (struct model_load_spec){.iops = 2000, .burst = 200});
    qd_stream_config urgent = {.struct_size = sizeof urgent, .urgency = QD_URGENT};

    model_run(rig.loop, QD_SECOND);
    model_host_load(rig.host, &(struct model_load_spec){.iops = 10}, &urgent);
    model_run(rig.loop, QD_SECOND);
    assert_in_range(run(&rig, QD_SECOND).peak_depth, SERVERS, 2 * SERVERS);
    model_loop_destroy(rig.loop);
}

TEST(hosts_that_met_a_queue_from_their_first_request_still_find_the_knee)
{
    struct model_device *device =
        model_device_create(model_loop_create(1), model_find("parda-array"));
    struct rig rigs[6];

    for (unsigned i = 0; i < 6; i++)
        rigs[i] = join(device, (struct model_load_spec){.depth = 32, .bytes = 16384}, i * DAY);
    model_run(rigs->loop, 60 * QD_SECOND);
    struct seen seen = run(rigs, 20 * QD_SECOND);
    assert_true(seen.iops > 0.9 * 3140);
    assert_true(seen.mean_depth < 6 * 32 / 2.0);
    model_loop_destroy(rigs->loop);
}

/* None of them has a say in the latency, so only the cut that all make shows that it is a queue. */
TEST(dozens_of_hosts_cut_the_queue_that_they_share)
{
    struct model_device *device =
        model_device_create(model_loop_create(1), model_find("parda-array"));
    struct rig rig;

    for (unsigned i = 0; i < 32; i++)
        rig = join(device, (struct model_load_spec){.depth = 32, .bytes = 16384}, i * DAY);
    model_run(rig.loop, 150 * QD_SECOND);
    struct seen seen = run(&rig, 10 * QD_SECOND);
    assert_true(seen.iops > 0.9 * 3140);
    assert_true(seen.mean_depth < 32 * 32 / 4.0);
    model_loop_destroy(rig.loop);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rare_cache_hits_do_not_pull_the_limit_down),
        cmocka_unit_test(frequent_cache_hits_do_not_feed_the_climb),
        cmocka_unit_test(bursts_win_back_depth_after_a_cut),
        cmocka_unit_test(an_hour_of_saturation_ends_as_it_began),
        cmocka_unit_test(an_hour_of_light_load_leaves_the_proven_limit),
        cmocka_unit_test(a_device_that_grows_faster_under_a_load_that_fits_is_followed),
        cmocka_unit_test(one_huge_request_does_not_make_later_large_ones_small),
        cmocka_unit_test(a_change_of_size_is_no_reason_to_cut),
        cmocka_unit_test(stalls_leave_the_knee_where_it_is),
        cmocka_unit_test(steps_of_the_clock_cause_no_stall_and_no_burst),
        cmocka_unit_test(a_port_that_rejects_is_kept_full_without_a_storm),
        cmocka_unit_test(eight_hosts_share_fairly_and_starve_no_fixed_neighbour),
        cmocka_unit_test(slow_discards_do_not_shut_out_reads),
        cmocka_unit_test(an_urgent_log_that_flushes_does_not_slow_reads),
        cmocka_unit_test(it_is_back_at_full_speed_seconds_after_burst_credit_returns),
        cmocka_unit_test(with_nothing_urgent_a_queue_is_cut_only_once_it_stands),
        cmocka_unit_test(the_first_urgent_request_closes_an_open_window),
        cmocka_unit_test(hosts_that_met_a_queue_from_their_first_request_still_find_the_knee),
        cmocka_unit_test(dozens_of_hosts_cut_the_queue_that_they_share),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
