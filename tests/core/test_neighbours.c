/* One device's trouble, beside others on the same port or controller. */
#include "rig.h"

static const struct model_spec sound = {
    .servers = 32, .service_ns = MS, .spread = 0.5, .delay_ns = MS / 10};

static struct model_device *device_of(uint32_t slots)
{
    struct model_spec spec = sound;

    spec.slots = slots;
    return model_device_create(rig.loop, &spec);
}

static struct model_path *path_on_port(struct model_device *device, uint32_t number)
{
    return model_host_path(rig.host, device, PATH(.device = number, .target_port = 1));
}

static struct model_load *backlog_on(uint32_t device)
{
    return rig_load((struct model_load_spec){.depth = 100}, STREAM(.device = device));
}

static qd_path_stats stats_of(const struct model_path *path)
{
    qd_path_stats stats = {.struct_size = sizeof stats};

    assert_ok(qd_path_get_stats(path->handle, &stats));
    return stats;
}

static void settle_and_measure(void)
{
    rig_measure(300 * MS);
    rig_measure(500 * MS);
}

/* What a device does with this many in flight. */
static double iops_at(uint32_t depth)
{
    return depth * 1e9 / (double)(sound.service_ns + sound.delay_ns);
}

TEST(full_devices_leave_their_neighbour_its_speed)
{
    for (uint32_t full = 1; full <= 4; full *= 4) {
        rig_start(&sound, CONTROLLER(FIXED(32)), 0, false);
        path_on_port(rig.device, 0);
        struct model_load *neighbour = backlog_on(0);
        struct model_path *path = NULL;
        for (uint32_t number = 1; number <= full; number++) {
            path = path_on_port(device_of(8), number);
            backlog_on(number);
        }
        settle_and_measure();
        assert_true(model_meter_iops(neighbour->meter) > 0.95 * iops_at(32));
        assert_true(model_meter_iops(rig.loads[1]->meter) > 0.9 * iops_at(8));
        assert_in_range(path->rejected, 1, 32 + path->sent / 100);
        assert_in_range(stats_of(path).path_ceiling, 4, 16);
        rig_end();
    }
}

TEST(a_device_that_rejects_everything_pauses_only_its_own_path)
{
    rig_start(&sound, CONTROLLER(FIXED(32)), 0, false);
    struct model_path *other = path_on_port(rig.device, 0);
    struct model_path *path = path_on_port(device_of(0), 1);
    struct model_load *neighbour =
        rig_load((struct model_load_spec){.iops = 100, .burst = 10}, NULL);
    struct model_load *load = backlog_on(1);
    model_path_set_fault(path, MODEL_FULL);
    rig_measure(4 * QD_SECOND);
    assert_in_range(path->sent, 10, 150);
    assert_int_equal(stats_of(other).ceiling, QD_UNLIMITED);
    assert_int_equal(stats_of(other).done.wait.total_ns, 0);
    assert_int_equal(neighbour->meter->failed + load->meter->failed, 0);
    model_path_set_fault(path, MODEL_HEALTHY);
    rig_measure(400 * MS);
    rig_measure(100 * MS);
    assert_true(model_meter_iops(load->meter) > 0.9 * iops_at(32));
    assert_int_equal(stats_of(path).path_ceiling, QD_UNLIMITED);
    rig_end();
}

/* One modelled device stands for the port's queue, behind all of the controller's devices. */
TEST(a_full_port_is_shared)
{
    rig_start(&sound, CONTROLLER(FIXED(32)), 0, false);
    struct model_device *port = device_of(24);
    for (uint32_t number = 0; number < 4; number++) {
        path_on_port(port, number);
        backlog_on(number);
        rig_measure(100 * MS);
    }
    rig_measure(500 * MS);
    port->rejected = port->served = 0;
    rig_measure(2 * QD_SECOND);
    for (uint32_t number = 0; number < 4; number++)
        assert_true(model_meter_iops(rig.loads[number]->meter) > iops_at(6) / 2);
    assert_true((double)port->served > 0.95 * 2 * iops_at(24));
    assert_in_range(port->rejected, 1, port->served / 100);
    rig_end();
}

TEST(an_urgent_log_keeps_a_slot_in_a_full_device_and_in_a_full_port)
{
    for (uint32_t log_device = 0; log_device < 2; log_device++) {
        rig_start(&sound, CONTROLLER(FIXED(64)), 0, false);
        struct model_device *full = device_of(20);
        path_on_port(full, 0);
        path_on_port(full, 1);
        backlog_on(0);
        struct model_load *log = rig_load((struct model_load_spec){.iops = 100},
                                          STREAM(.device = log_device, .urgency = QD_URGENT));
        rig_measure(2 * QD_SECOND);
        qd_stream_stats stats = {.struct_size = sizeof stats};
        assert_ok(qd_stream_get_stats(log->stream, &stats));
        assert_true(stats.done.wait.counts[0] > stats.done.requests * 3 / 4);
        rig_end();
    }
}

TEST(a_stalled_device_leaves_slots_for_a_log_and_for_another_device)
{
    rig_start(&sound, NULL, 1, false);
    model_host_path(rig.host, device_of(0), PATH(.device = 1));
    struct model_load *stalled = rig_load((struct model_load_spec){.iops = 2000}, NULL);
    struct model_load *log =
        rig_load((struct model_load_spec){.iops = 200}, STREAM(.device = 1, .urgency = QD_URGENT));
    struct model_load *other =
        rig_load((struct model_load_spec){.iops = 500, .burst = 100}, STREAM(.device = 1));
    model_device_freeze(rig.device, 10 * QD_SECOND);
    rig_measure(10 * QD_SECOND - MS);
    assert_in_range(stalled->outstanding, 4000, 4096);
    assert_int_equal(log->meter->refused + other->meter->refused, 0);
    rig_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(full_devices_leave_their_neighbour_its_speed),
        cmocka_unit_test(a_device_that_rejects_everything_pauses_only_its_own_path),
        cmocka_unit_test(a_full_port_is_shared),
        cmocka_unit_test(an_urgent_log_keeps_a_slot_in_a_full_device_and_in_a_full_port),
        cmocka_unit_test(a_stalled_device_leaves_slots_for_a_log_and_for_another_device),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
