/* The groups that the planner derives, and the histogram that it derives them from. */
#include "rig.h"

static qd_vport_config plan(const qd_hub_config *hub, qd_workload workload)
{
    qd_vport_config config = {.struct_size = sizeof config};

    assert_ok(qd_vport_plan(hub, &workload, &config));
    assert_null(qd_vport_check(&config));
    return config;
}

static uint32_t slots(qd_vport_config config)
{
    uint32_t sum = 0;

    for (size_t i = 0; i < QD_MAX_GROUPS; i++)
        sum += config.groups[i].queues * config.groups[i].depth;
    return sum;
}

TEST(common_small_commands_get_many_shallow_queues)
{
    qd_vport_config config = plan(HUB(.servers = 2), (qd_workload){.sizes = {[3] = 80, [11] = 20}});
    const qd_queue_group *groups = config.groups;

    assert_int_equal(groups[0].max_bytes, 4096);
    assert_int_equal(groups[2].queues, 0);
    assert_true(groups[0].queues >= 4 * groups[1].queues);
    assert_true(groups[1].depth > groups[0].depth);
    assert_int_equal(groups[0].server, 1);
    assert_int_equal(groups[1].server, 2);
}

TEST(more_threads_get_more_queues)
{
    qd_vport_config one = plan(NULL, (qd_workload){.threads = 1});
    qd_vport_config eight = plan(NULL, (qd_workload){.threads = 8});

    assert_int_equal(eight.groups[0].queues, 8 * one.groups[0].queues);
    assert_int_equal(slots(eight), 1024);
    assert_int_equal(slots(plan(NULL, (qd_workload){.threads = UINT32_MAX})), 1024);
}

TEST(a_share_of_bytes_gives_large_commands_fewer_slots)
{
    qd_workload workload = {.share_permille = 500, .slot_bytes = 4096, .sizes = {[0] = 9}};

    assert_int_equal(slots(plan(NULL, workload)), 512);
    workload.sizes[0] = 0;
    workload.sizes[7] = 9;
    assert_int_equal(slots(plan(NULL, workload)), 512 / 16);
    workload.sizes[15] = UINT32_MAX;
    assert_int_equal(slots(plan(NULL, workload)), 1);
}

static void assert_covers_all_sizes(const qd_queue_group *groups, uint32_t servers)
{
    size_t last = 0;

    assert_int_equal(groups[0].min_bytes, 0);
    for (; last + 1 < QD_MAX_GROUPS && groups[last + 1].queues; last++) {
        assert_int_equal(groups[last + 1].min_bytes, groups[last].max_bytes + 1);
        assert_true(groups[last + 1].depth > groups[last].depth);
    }
    assert_int_equal(groups[last].max_bytes, 0);
    assert_in_range(groups[last].server, 1, servers);
}

TEST(any_plan_covers_all_sizes_and_just_fits_its_share)
{
    uint64_t seed = 4;

    for (int trial = 0; trial < 5000; trial++) {
        qd_hub_config hub = {.struct_size = sizeof hub};
        qd_workload workload = {.share_permille = 1 + rig_random(&seed) % 1000};
        hub.servers = 1 + rig_random(&seed) % 4;
        hub.depth = UINT32_C(1) << rig_random(&seed) % 21;
        workload.threads = rig_random(&seed) % 100;
        for (size_t i = 0; i < QD_SIZE_BUCKETS; i++) {
            uint32_t shift = rig_random(&seed) % 96;
            workload.sizes[i] = shift < 32 ? UINT32_MAX >> shift : 0;
        }
        uint32_t share = hub.depth * workload.share_permille / 1000;
        if (!share) {
            assert_int_equal(qd_vport_plan(&hub, &workload, PORT(.choice = 0)), QD_ERR_CONFIG);
            continue;
        }
        qd_vport_config config = plan(&hub, workload);
        assert_in_range(slots(config), share - share / 64, share);
        assert_covers_all_sizes(config.groups, hub.servers);
    }
}

TEST(bad_workloads_are_refused)
{
    qd_workload good = {0};

    assert_int_equal(qd_vport_plan(NULL, NULL, PORT(.choice = 0)), QD_ERR_INVALID);
    assert_int_equal(qd_vport_plan(NULL, &good, NULL), QD_ERR_INVALID);
    assert_int_equal(qd_vport_plan(NULL, &good, &(qd_vport_config){0}), QD_ERR_INVALID);
    assert_int_equal(qd_vport_plan(NULL, &(qd_workload){.share_permille = 1001}, PORT(.choice = 0)),
                     QD_ERR_INVALID);
    assert_int_equal(qd_vport_plan(NULL, &(qd_workload){.reserved = {1}}, PORT(.choice = 0)),
                     QD_ERR_INVALID);
    assert_int_equal(qd_vport_plan(HUB(.depth = 3), &good, PORT(.choice = 0)), QD_ERR_CONFIG);
}

static qd_workload seen(const struct rig *rig, uint32_t vport)
{
    qd_workload workload = {.sizes = {9, 9}, .share_permille = 250, .threads = 2};

    assert_ok(qd_hub_get_sizes(rig->hub, vport, &workload));
    assert_int_equal(workload.share_permille, 250);
    return workload;
}

static void assert_sizes(qd_workload actual, qd_workload expected)
{
    assert_memory_equal(actual.sizes, expected.sizes, sizeof actual.sizes);
}

static void send(struct rig *rig, qd_vport *port, uint64_t bytes, unsigned count)
{
    while (count--)
        rig_round_trip(rig, port, COMMAND(.bytes = bytes));
}

TEST(each_port_counts_in_the_planners_buckets)
{
    static const uint64_t sizes[] = {0, 512, 513, 4096, 4097, 8 << 20, (8 << 20) + 1, UINT64_MAX};
    struct rig rig;

    rig_start(&rig, NULL);
    qd_vport *first = rig_port(&rig, NULL);
    send(&rig, rig_port(&rig, NULL), 1 << 20, 3);
    for (size_t i = 0; i < sizeof sizes / sizeof sizes[0]; i++)
        send(&rig, first, sizes[i], 1);
    assert_sizes(seen(&rig, 1), (qd_workload){.sizes = {2, 1, 0, 1, 1, [14] = 1, 2}});
    assert_sizes(seen(&rig, 2), (qd_workload){.sizes = {[11] = 3}});
    rig_stop(&rig);
}

TEST(a_full_bucket_halves_them_all)
{
    struct rig rig;

    rig_start(&rig, NULL);
    qd_vport *port = rig_port(&rig, NULL);
    send(&rig, port, 512, 1);
    send(&rig, port, 1024, 10);
    send(&rig, port, 4096, 65535);
    assert_sizes(seen(&rig, 1), (qd_workload){.sizes = {1, 10, 0, 65535}});
    send(&rig, port, 4096, 1);
    assert_sizes(seen(&rig, 1), (qd_workload){.sizes = {0, 5, 0, 32768}});
    rig_stop(&rig);
}

TEST(a_port_is_planned_again_from_what_it_sent)
{
    struct rig rig;
    qd_vport *port;
    qd_grant grant;
    qd_vport_config planned = {.struct_size = sizeof planned};

    rig_start(&rig, HUB(.servers = 2));
    assert_ok(qd_hub_add_vport(rig.hub, PORT(.share_permille = 250), &grant));
    assert_ok(qd_vport_attach(NULL, rig.memory, rig.bytes, grant.vport, &port));
    send(&rig, port, 4096, 80);
    send(&rig, port, 1 << 20, 20);
    qd_vport_detach(port);

    qd_workload workload = seen(&rig, grant.vport);
    assert_ok(qd_vport_plan(HUB(.servers = 2), &workload, &planned));
    assert_ok(qd_hub_remove_vport(rig.hub, grant.vport));
    assert_int_equal(qd_hub_get_sizes(rig.hub, grant.vport, &workload), QD_ERR_NOT_FOUND);
    port = rig_port(&rig, &planned);
    assert_sizes(seen(&rig, qd_vport_grant(port)->vport), (qd_workload){0});
    assert_true(planned.groups[0].queues >= 4 * planned.groups[1].queues);
    assert_int_equal(rig_round_trip(&rig, port, COMMAND(.bytes = 4096)).server, 1);
    assert_int_equal(rig_round_trip(&rig, port, COMMAND(.bytes = 1 << 20)).server, 2);
    rig_stop(&rig);
}

TEST(sizes_are_refused_for_bad_arguments)
{
    struct rig rig;
    qd_workload workload;

    rig_start(&rig, NULL);
    rig_port(&rig, NULL);
    assert_int_equal(qd_hub_get_sizes(NULL, 1, &workload), QD_ERR_INVALID);
    assert_int_equal(qd_hub_get_sizes(rig.hub, 1, NULL), QD_ERR_INVALID);
    assert_int_equal(qd_hub_get_sizes(rig.hub, 0, &workload), QD_ERR_NOT_FOUND);
    assert_int_equal(qd_hub_get_sizes(rig.hub, UINT32_MAX, &workload), QD_ERR_NOT_FOUND);
    rig_stop(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(common_small_commands_get_many_shallow_queues),
        cmocka_unit_test(more_threads_get_more_queues),
        cmocka_unit_test(a_share_of_bytes_gives_large_commands_fewer_slots),
        cmocka_unit_test(any_plan_covers_all_sizes_and_just_fits_its_share),
        cmocka_unit_test(bad_workloads_are_refused),
        cmocka_unit_test(each_port_counts_in_the_planners_buckets),
        cmocka_unit_test(a_full_bucket_halves_them_all),
        cmocka_unit_test(a_port_is_planned_again_from_what_it_sent),
        cmocka_unit_test(sizes_are_refused_for_bad_arguments),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
