/* Latency targets on modelled drives, within one controller and across a budget. */
#include "settings.h"

#include "model/model.h"

#define US QD_MICROSECOND
#define KIB UINT64_C(1024)
/* What the drive with a write cache can program, in writes a second. */
#define FULL_IOPS 3850

static const struct model_load_spec light_reads = {.iops = 2000, .poisson = true};
static const struct model_load_spec heavy_writes = {
    .depth = 32, .writes = true, .bytes = 256 * KIB};
static const struct model_load_spec nothing = {.depth = 0};

static struct model_loop *loop;
static struct model_device *drive;
static struct model_team *team;
static struct model_host *host;
static struct model_load *loads[4];
static unsigned load_count;
static qd_event reports[4];
static unsigned report_count;

static void on_event(void *user, const qd_event *event)
{
    (void)user;
    if (event->kind == QD_EVENT_TARGET_MISSED && report_count < 4)
        reports[report_count++] = *event;
}

/* If `apart`, each stream has a controller of its own, and they share a budget. */
static void start(const char *name, bool apart)
{
    loop = model_loop_create(1);
    drive = model_device_create(loop, model_find(name));
    team = apart ? model_team_create(drive, false) : NULL;
    load_count = report_count = 0;
    if (apart)
        return;
    host = model_host_create(loop, &(struct model_host_spec){.event = on_event});
    model_host_path(host, drive, NULL);
}

static struct model_load *add(struct model_load_spec spec, const qd_stream_config *config)
{
    host = team ? model_team_add(team, NULL) : host;
    return loads[load_count++] = model_host_load(host, &spec, config);
}

static void measure(uint64_t grace_ns, uint64_t duration_ns)
{
    model_run(loop, grace_ns);
    for (unsigned i = 0; i < load_count; i++)
        model_meter_reset(loads[i]->meter);
    model_run(loop, duration_ns);
}

static uint64_t iops(const struct model_load *load)
{
    return (uint64_t)model_meter_iops(load->meter);
}

static uint64_t p99_ns(const struct model_load *load)
{
    return model_meter_quantile_ns(load->meter, 0.99);
}

static bool is_missed(const struct model_load *load)
{
    qd_stream_stats stats = {.struct_size = sizeof stats};

    assert_int_equal(qd_stream_get_stats(load->stream, &stats), 0);
    return stats.target_missed;
}

TEST(no_window_protects_reads_from_a_write_cache)
{
    start("write-cache", false);
    qd_device_set_window(host->controller, 0, &CONTROLLER(FIXED(1))->window);
    struct model_load *reads = add(light_reads, STREAM(.urgency = QD_URGENT));
    struct model_load *writes = add(heavy_writes, NULL);

    measure(QD_SECOND, QD_SECOND);
    assert_in_range(p99_ns(reads), MS, QD_SECOND);
    assert_in_range(iops(writes), FULL_IOPS / 4, FULL_IOPS);
    model_loop_destroy(loop);
}

/* The p99 under a fixed cap on the writes. */
static uint64_t capped_p99_ns(uint64_t max_iops)
{
    start("write-cache", false);
    struct model_load *reads = add(light_reads, NULL);
    add(heavy_writes, STREAM(.max_iops = (uint32_t)max_iops));
    measure(0, 20 * QD_SECOND);
    uint64_t result_ns = p99_ns(reads);
    model_loop_destroy(loop);
    return result_ns;
}

TEST(a_target_is_met_with_most_of_what_the_best_cap_allows)
{
    static const uint64_t targets_ns[] = {200 * US, 1000 * US, 1300 * US};

    for (unsigned i = 0; i < 6; i++) {
        uint64_t target_ns = targets_ns[i / 2];
        start("write-cache", i % 2);
        struct model_load *reads = add(light_reads, STREAM(.latency_target_ns = target_ns));
        struct model_load *writes = add(heavy_writes, NULL);
        measure(10 * QD_SECOND, 20 * QD_SECOND);
        assert_in_range(p99_ns(reads), 1, target_ns * 12 / 10);
        assert_false(is_missed(reads));
        uint64_t higher_cap = iops(writes) * 10 / 8;
        model_loop_destroy(loop);
        /* At the loosest target, a third more writes moves the p99 by only 1%. */
        assert_true(capped_p99_ns(higher_cap) > target_ns * 99 / 100);
    }
}

/* A drive that programs about 60 writes of 1 MiB a second. */
static void start_slow_drive(uint64_t cache_bytes, bool apart)
{
    struct model_spec spec = *model_find("write-cache");

    spec.servers = 4;
    spec.write_ns = 4 * MS;
    spec.cache_bytes = cache_bytes;
    start("write-cache", apart);
    model_device_change(drive, &spec);
}

TEST(a_queue_in_the_cache_is_drained_before_it_passes_a_loose_target)
{
    for (unsigned i = 0; i < 4; i++) {
        uint64_t target_ns = i < 2 ? 30 * MS : 100 * MS;
        start_slow_drive(128 * KIB * KIB, i % 2);
        struct model_load *reads = add(light_reads, STREAM(.latency_target_ns = target_ns));
        struct model_load *writes = add(heavy_writes, NULL);
        measure(5 * QD_SECOND, 10 * QD_SECOND);
        assert_in_range(p99_ns(reads), 1, target_ns * 12 / 10);
        assert_in_range(iops(writes), 190, 250);
        model_loop_destroy(loop);
    }
}

TEST(a_cache_that_takes_seconds_to_empty_is_no_reason_to_give_up)
{
    start_slow_drive(256 * KIB * KIB, false);
    struct model_load *writes = add(heavy_writes, NULL);
    qd_device_set_window(host->controller, 0, &CONTROLLER(FIXED(64))->window);
    model_run(loop, QD_SECOND);
    struct model_load *reads = add((struct model_load_spec){.iops = 200, .poisson = true},
                                   STREAM(.latency_target_ns = 30 * MS));
    measure(15 * QD_SECOND, 10 * QD_SECOND);
    assert_int_equal(report_count, 0);
    assert_in_range(p99_ns(reads), 1, 36 * MS);
    assert_in_range(iops(writes), 190, 250);
    model_loop_destroy(loop);
}

TEST(a_light_stream_meets_its_looser_target_while_writes_must_be_rare)
{
    for (unsigned apart = 0; apart < 2; apart++) {
        start("write-cache", apart);
        struct model_load *tight = add(light_reads, STREAM(.latency_target_ns = 200 * US));
        struct model_load *loose = add(light_reads, STREAM(.latency_target_ns = 2 * MS));
        struct model_load *writes = add(heavy_writes, NULL);
        measure(3 * QD_SECOND, 5 * QD_SECOND);
        assert_in_range(p99_ns(tight), 1, 240 * US);
        assert_in_range(p99_ns(loose), 1, 2 * MS);
        assert_true(iops(writes) > 20);
        model_loop_destroy(loop);
    }
}

TEST(paced_streams_do_not_send_in_step)
{
    unsigned together = 0, sends = 0;

    start("write-cache", false);
    add(light_reads, STREAM(.latency_target_ns = 200 * US));
    struct model_load *writes[] = {add(heavy_writes, NULL), add(heavy_writes, NULL)};
    model_run(loop, 3 * QD_SECOND);
    for (unsigned i = 0; i < 3000; i++) {
        measure(0, MS);
        sends += writes[0]->meter->done != 0;
        together += writes[0]->meter->done && writes[1]->meter->done;
    }
    assert_true(sends > 20 && together < sends / 4);
    model_loop_destroy(loop);
}

TEST(nothing_is_slowed_once_the_stream_is_idle_or_gone)
{
    for (unsigned i = 0; i < 4; i++) {
        start("write-cache", i % 2);
        struct model_load *writes = add(heavy_writes, NULL);
        struct model_load *reads = add(light_reads, STREAM(.latency_target_ns = 200 * US));
        measure(2 * QD_SECOND, QD_SECOND);
        assert_in_range(iops(writes), 1, FULL_IOPS / 50);
        model_load_change(reads, &nothing);
        if (i >= 2)
            assert_int_equal(qd_stream_destroy(reads->stream), 0);
        measure(i >= 2 ? 100 * MS : 2100 * MS, 500 * MS);
        assert_true(iops(writes) > FULL_IOPS * 9 / 10);
        model_load_change(writes, &nothing);
        model_run(loop, 2 * QD_SECOND);
        assert_false(model_step(loop));
        model_loop_destroy(loop);
    }
}

TEST(a_target_that_is_met_anyway_slows_nothing)
{
    start("flash", false);
    add(light_reads, STREAM(.latency_target_ns = 20 * MS));
    struct model_load *writes = add(heavy_writes, NULL);

    measure(0, 2 * QD_SECOND);
    assert_true(iops(writes) * 256 * KIB > 2800000000);
    model_loop_destroy(loop);
}

TEST(a_target_that_slowing_cannot_meet_is_reported_and_costs_little)
{
    start("write-cache", false);
    struct model_load *reads = add(light_reads, STREAM(.latency_target_ns = 20 * US));
    struct model_load *writes = add(heavy_writes, NULL);

    measure(3 * QD_SECOND, 5 * QD_SECOND);
    assert_true(iops(writes) > FULL_IOPS * 9 / 10);
    measure(0, 40 * QD_SECOND);
    assert_true(iops(writes) > FULL_IOPS * 85 / 100);
    assert_true(is_missed(reads));
    assert_int_equal(report_count, 1);
    assert_ptr_equal(reports[0].stream, reads->stream);
    assert_int_equal(reports[0].after, 1);
    model_loop_destroy(loop);
}

TEST(a_drive_that_stalls_whatever_the_load_is_reported_and_stays_so)
{
    struct model_spec stalling = *model_find("write-cache");

    stalling.cache_bytes = 0;
    stalling.stall_ns = 30 * MS;
    stalling.stall_every_ns = 800 * MS;
    start("write-cache", false);
    model_device_change(drive, &stalling);
    struct model_load *reads = add(light_reads, STREAM(.latency_target_ns = 10 * MS));
    add(heavy_writes, NULL);
    model_run(loop, 60 * QD_SECOND);
    assert_true(is_missed(reads));
    assert_int_equal(report_count, 1);
    model_loop_destroy(loop);
}

TEST(a_target_is_met_again_after_a_spell_in_which_it_could_not_be)
{
    struct model_spec sick = *model_find("write-cache");

    start("write-cache", false);
    struct model_load *reads = add(light_reads, STREAM(.latency_target_ns = 1000 * US));
    add(heavy_writes, NULL);
    sick.service_ns = 2 * MS;
    model_device_change(drive, &sick);
    model_run(loop, 5 * QD_SECOND);
    assert_true(is_missed(reads));
    model_device_change(drive, model_find("write-cache"));
    measure(20 * QD_SECOND, 5 * QD_SECOND);
    assert_in_range(p99_ns(reads), 1, 1200 * US);
    assert_false(is_missed(reads));
    assert_int_equal(report_count, 2);
    assert_int_equal(reports[1].after, 0);
    model_loop_destroy(loop);
}

/* One read in 50 is slow whatever the load, but the rest are worth protecting. */
TEST(a_target_just_out_of_reach_still_protects_most_requests)
{
    struct model_load_spec mixed = light_reads;

    mixed.other_share = 0.02;
    mixed.other_op = QD_OP_READ;
    mixed.other_bytes = 1024 * KIB;
    start("write-cache", false);
    struct model_load *reads = add(mixed, STREAM(.latency_target_ns = 300 * US));
    struct model_load *writes = add(heavy_writes, NULL);
    measure(20 * QD_SECOND, 20 * QD_SECOND);
    assert_true(is_missed(reads));
    assert_in_range(model_meter_quantile_ns(reads->meter, 0.9), 1, 300 * US);
    assert_true(iops(writes) > 20);
    model_loop_destroy(loop);
}

TEST(slowed_streams_keep_their_floors_and_weights_and_never_stop)
{
    start("write-cache", false);
    add(light_reads, STREAM(.latency_target_ns = 20 * US));
    struct model_load *plain = add(heavy_writes, NULL);
    struct model_load *floored = add(heavy_writes, STREAM(.min_iops = 100));
    measure(200 * MS, 1700 * MS);
    assert_in_range(plain->meter->done, 0, 5);
    assert_in_range(iops(floored), 98, 102);
    model_loop_destroy(loop);

    /* Even one of these writes every eight seconds is too many. */
    start_slow_drive(32 * KIB * KIB, false);
    add(light_reads, STREAM(.latency_target_ns = 200 * US));
    plain = add((struct model_load_spec){.depth = 8, .writes = true, .bytes = 8192 * KIB}, NULL);
    measure(2 * QD_SECOND, 24 * QD_SECOND);
    assert_true(plain->meter->done >= 3);
    model_loop_destroy(loop);

    start("write-cache", false);
    add(light_reads, STREAM(.latency_target_ns = 1000 * US));
    plain = add(heavy_writes, NULL);
    struct model_load *weighty = add(heavy_writes, STREAM(.weight = 3));
    measure(3 * QD_SECOND, 5 * QD_SECOND);
    assert_in_range(100 * weighty->meter->done / plain->meter->done, 290, 310);
    model_loop_destroy(loop);
}

TEST(only_streams_with_a_looser_target_or_none_are_slowed)
{
    const qd_stream_config *configs[] = {STREAM(.latency_target_ns = QD_SECOND),
                                         STREAM(.latency_target_ns = 200 * US),
                                         STREAM(.urgency = QD_URGENT)};

    for (unsigned i = 0; i < 6; i++) {
        start("write-cache", i % 2);
        add(light_reads, STREAM(.latency_target_ns = 200 * US));
        struct model_load *writes = add(heavy_writes, configs[i / 2]);
        measure(QD_SECOND, 500 * MS);
        assert_true(i < 2 ? iops(writes) < FULL_IOPS / 20 : iops(writes) > FULL_IOPS * 8 / 10);
        model_loop_destroy(loop);
    }
}

TEST(a_burst_meets_the_rate_that_the_last_one_taught)
{
    start("write-cache", false);
    struct model_load *reads = add(light_reads, STREAM(.latency_target_ns = 1000 * US));
    struct model_load *writes = add(heavy_writes, NULL);

    model_run(loop, 5 * QD_SECOND);
    uint64_t sum_ns = 0;
    for (int burst = 0; burst < 4; burst++) {
        model_load_change(writes, &nothing);
        model_run(loop, 30 * QD_SECOND);
        model_load_change(writes, &heavy_writes);
        measure(0, QD_SECOND);
        sum_ns += p99_ns(reads);
        assert_true(iops(writes) > 50);
    }
    assert_in_range(sum_ns / 4, 1, 1200 * US);
    model_loop_destroy(loop);
}

TEST(a_stream_that_is_slowed_says_that_it_waits_for_a_target)
{
    qd_stream_stats stats = {.struct_size = sizeof stats};
    unsigned for_target = 0;

    start("write-cache", false);
    add(light_reads, STREAM(.latency_target_ns = 500 * US));
    struct model_load *writes = add(heavy_writes, STREAM(.max_iops = 100000));
    model_run(loop, 2 * QD_SECOND);
    for (unsigned i = 0; i < 100; i++) {
        model_run(loop, MS);
        assert_ok(qd_stream_get_stats(writes->stream, &stats));
        for_target += stats.waits_for == QD_GATE_TARGET;
    }
    assert_in_range(for_target, 90, 100);
    model_loop_destroy(loop);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_window_protects_reads_from_a_write_cache),
        cmocka_unit_test(a_target_is_met_with_most_of_what_the_best_cap_allows),
        cmocka_unit_test(a_queue_in_the_cache_is_drained_before_it_passes_a_loose_target),
        cmocka_unit_test(a_cache_that_takes_seconds_to_empty_is_no_reason_to_give_up),
        cmocka_unit_test(a_light_stream_meets_its_looser_target_while_writes_must_be_rare),
        cmocka_unit_test(paced_streams_do_not_send_in_step),
        cmocka_unit_test(nothing_is_slowed_once_the_stream_is_idle_or_gone),
        cmocka_unit_test(a_target_that_is_met_anyway_slows_nothing),
        cmocka_unit_test(a_target_that_slowing_cannot_meet_is_reported_and_costs_little),
        cmocka_unit_test(a_drive_that_stalls_whatever_the_load_is_reported_and_stays_so),
        cmocka_unit_test(a_target_is_met_again_after_a_spell_in_which_it_could_not_be),
        cmocka_unit_test(a_target_just_out_of_reach_still_protects_most_requests),
        cmocka_unit_test(slowed_streams_keep_their_floors_and_weights_and_never_stop),
        cmocka_unit_test(only_streams_with_a_looser_target_or_none_are_slowed),
        cmocka_unit_test(a_burst_meets_the_rate_that_the_last_one_taught),
        cmocka_unit_test(a_stream_that_is_slowed_says_that_it_waits_for_a_target),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
