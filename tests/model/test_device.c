/* The model against what queueing theory says of it. */
#include "../test.h"

#include <math.h>

#include "model/model.h"

#define US QD_MICROSECOND
#define MS QD_MILLISECOND

struct rig {
    struct model_loop *loop;
    struct model_device *device;
    struct model_gate *gate;
    struct model_meter *meter;
};

static struct rig saturate(struct model_spec spec, uint32_t depth)
{
    struct rig rig = {.loop = model_loop_create(1)};
    rig.device = model_device_create(rig.loop, &spec);
    rig.gate = model_gate_create(rig.device, depth);
    rig.meter = model_gate_load(rig.gate, &(struct model_load_spec){.depth = depth}, false)->meter;
    return rig;
}

static double measure(const struct rig *rig)
{
    assert_true(model_run_count(rig->loop, &rig->meter->done, 500, QD_FOREVER));
    model_meter_reset(rig->meter);
    assert_true(model_run_count(rig->loop, &rig->meter->done, 8000, QD_FOREVER));
    return model_meter_iops(rig->meter);
}

static double iops_at(struct model_spec spec, uint32_t depth)
{
    struct rig rig = saturate(spec, depth);
    double iops = measure(&rig);
    model_loop_destroy(rig.loop);
    return iops;
}

#define assert_near(value, expected) assert_in_range(lround(1000 * (value) / (expected)), 960, 1040)

static const struct model_spec pool = {.servers = 4, .service_ns = MS};

TEST(a_pool_is_bound_by_its_round_trip_and_then_by_its_servers)
{
    struct model_spec spec = pool;
    spec.delay_ns = MS;
    assert_near(iops_at(spec, 2), 1000);
    assert_near(iops_at(spec, 32), 4000);
    spec.ns_per_kib = 250000;
    assert_near(iops_at(spec, 32), 2000);
}

TEST(noise_and_drift_keep_the_mean)
{
    struct model_spec spec = pool;
    spec.spread = 0.4;
    for (int noise = MODEL_UNIFORM; noise <= MODEL_PARETO; noise++) {
        spec.noise = (enum model_noise)noise;
        assert_near(iops_at(spec, 8), 4000);
    }
    spec.drift = 0.2;
    spec.drift_ns = 10 * MS;
    assert_near(iops_at(spec, 8), 4000);
}

TEST(a_queue_for_each_server_gives_a_hyperbola)
{
    struct model_spec spec = {
        .kind = MODEL_RAID, .servers = 8, .service_ns = MS, .noise = MODEL_EXPONENTIAL};
    assert_near(iops_at(spec, 7), 4000);
    assert_near(iops_at(spec, 21), 6000);
}

TEST(a_disk_gains_from_depth_until_its_queue_is_full)
{
    struct model_spec spec = *model_find("disk");
    assert_true(iops_at(spec, 33) > 1.7 * iops_at(spec, 1));
    assert_near(iops_at(spec, 128), iops_at(spec, 33));
}

TEST(a_sequential_stream_starves_the_rest)
{
    struct model_loop *loop = model_loop_create(1);
    struct model_gate *gate =
        model_gate_create(model_device_create(loop, model_find("streaming-disk")), 16);
    struct model_load *stream =
        model_gate_load(gate, &(struct model_load_spec){.depth = 4, .sequential = true}, false);
    struct model_load *other = model_gate_load(gate, &(struct model_load_spec){.depth = 1}, true);

    model_run(loop, QD_SECOND);
    assert_int_equal(other->meter->done, 0);
    model_load_change(stream, &(struct model_load_spec){.depth = 0});
    model_run(loop, QD_SECOND);
    assert_true(other->meter->done > 10);
    model_loop_destroy(loop);
}

TEST(a_curve_is_followed)
{
    struct model_spec spec = *model_find("retrograde");
    for (int kind = MODEL_CURVE; kind <= MODEL_OVERLAPPED; kind++) {
        spec.kind = (enum model_kind)kind;
        assert_near(iops_at(spec, 1), 4000);
        assert_near(iops_at(spec, 12), 39000);
        assert_near(iops_at(spec, 64), 44000);
    }
}

TEST(hits_caps_stalls_and_batches_set_the_rate)
{
    assert_near(iops_at((struct model_spec){.service_ns = MS, .hit_share = 0.5}, 8), 2000);
    assert_near(iops_at((struct model_spec){.service_ns = US, .cap_iops = 300}, 8), 300);
    assert_near(iops_at((struct model_spec){.service_ns = US, .batch_ns = MS}, 8), 8000);
    struct model_spec stalling = {
        .service_ns = MS, .stall_every_ns = 400 * MS, .stall_ns = 100 * MS};
    assert_near(iops_at(stalling, 8), 750);
    stalling = (struct model_spec){
        .service_ns = 4 * MS, .stall_every_ns = 4 * MS, .stall_ns = MS, .random_stalls = true};
    /* A quarter of the requests end in a stall, and then wait for as long as a whole one takes. */
    assert_near(iops_at(stalling, 8), 1000 / 4.25);
}

TEST(a_device_that_gathers_pays_for_waking_once_a_round)
{
    struct model_spec spec = {.kind = MODEL_GATHERING, .wake_ns = 10 * MS, .service_ns = MS};

    assert_near(iops_at(spec, 10), 500);
    assert_near(iops_at(spec, 90), 900);
}

TEST(a_device_can_change_and_reject)
{
    struct rig rig = saturate(pool, 16);
    assert_near(measure(&rig), 4000);
    assert_int_equal(model_meter_quantile_ns(rig.meter, 0.99), 4 * MS);
    assert_int_equal(rig.gate->path->rejected, 0);
    model_device_change(
        rig.device,
        &(struct model_spec){.servers = 8, .service_ns = MS, .delay_ns = 200 * US, .slots = 12});
    assert_near(measure(&rig), 8000);
    assert_true(rig.gate->path->rejected > 0);
    model_loop_destroy(rig.loop);
}

TEST(a_path_can_be_narrow_slow_silent_or_dead)
{
    struct rig rig = saturate(pool, 4);
    struct model_path *path = rig.gate->path;

    path->bytes_per_second = 4096 * 500;
    assert_near(measure(&rig), 500);
    path->bytes_per_second = 0;
    path->slow_factor = 10;
    model_path_set_fault(path, MODEL_SLOW);
    assert_near(measure(&rig), 400);

    model_path_set_fault(path, MODEL_SILENT);
    assert_false(model_run_count(rig.loop, &rig.meter->done, 1, QD_SECOND));
    model_path_fence(path);
    model_run(rig.loop, QD_SECOND);
    assert_int_equal(rig.meter->failed, 4);
    model_path_set_fault(path, MODEL_HEALTHY);
    assert_near(measure(&rig), 4000);

    model_path_set_fault(path, MODEL_DEAD);
    assert_false(model_run_count(rig.loop, &rig.meter->done, 1, 10 * MS));
    assert_true(rig.meter->failed >= 4);
    model_loop_destroy(rig.loop);
}

TEST(an_open_load_keeps_its_rate_and_its_rests)
{
    struct model_loop *loop = model_loop_create(1);
    struct model_gate *gate = model_gate_create(model_device_create(loop, &pool), 16);
    struct model_load_spec spec = {.iops = 2000, .poisson = true, .on_ns = MS, .off_ns = 3 * MS};
    struct model_load *load = model_gate_load(gate, &spec, false);

    model_run(loop, 20 * QD_SECOND);
    assert_near(model_meter_iops(load->meter), 500);
    model_loop_destroy(loop);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pool_is_bound_by_its_round_trip_and_then_by_its_servers),
        cmocka_unit_test(noise_and_drift_keep_the_mean),
        cmocka_unit_test(a_queue_for_each_server_gives_a_hyperbola),
        cmocka_unit_test(a_disk_gains_from_depth_until_its_queue_is_full),
        cmocka_unit_test(a_sequential_stream_starves_the_rest),
        cmocka_unit_test(a_curve_is_followed),
        cmocka_unit_test(hits_caps_stalls_and_batches_set_the_rate),
        cmocka_unit_test(a_device_that_gathers_pays_for_waking_once_a_round),
        cmocka_unit_test(a_device_can_change_and_reject),
        cmocka_unit_test(a_path_can_be_narrow_slow_silent_or_dead),
        cmocka_unit_test(an_open_load_keeps_its_rate_and_its_rests),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
