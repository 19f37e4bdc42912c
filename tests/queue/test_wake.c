/* When each side's wake-up hook runs. */
#include "rig.h"

TEST(the_doorbell_rings_once_for_each_sleep)
{
    struct rig rig;

    rig_start(&rig, HUB(.servers = 2));
    qd_vport *port = rig_port(&rig, PORT(.groups = {{.queues = 1, .depth = 8, .server = 2}}));
    rig_round_trip(&rig, port, ANY_COMMAND);
    assert_int_equal(rig.doorbells, 0);
    for (unsigned sleep = 1; sleep <= 3; sleep++) {
        assert_ok(qd_hub_sleep(rig.hub));
        assert_ok(qd_vport_submit(port, ANY_COMMAND));
        assert_ok(qd_vport_submit(port, ANY_COMMAND));
        assert_int_equal(rig.doorbells, sleep);
        rig_serve(&rig);
        assert_int_equal(qd_hub_sleep(rig.hub), QD_ERR_AGAIN);
        rig_serve(&rig);
    }
    assert_ok(qd_vport_submit(port, ANY_COMMAND));
    assert_int_equal(rig.doorbells, 3);
    rig_stop(&rig);
}

/* As if the consumer ran at once on another core, and was asleep again before the hook returned. */
static void serve_and_sleep_again(void *user)
{
    struct rig *rig = user;

    rig->doorbells++;
    rig_serve(rig);
    assert_ok(qd_hub_sleep(rig->hub));
}

TEST(a_slow_doorbell_does_not_cancel_the_next_sleep)
{
    struct rig rig;

    rig_start(&rig, NULL);
    rig.hooks.doorbell = serve_and_sleep_again;
    qd_vport *port = rig_port(&rig, NULL);
    assert_ok(qd_hub_sleep(rig.hub));
    assert_ok(qd_vport_submit(port, ANY_COMMAND));
    assert_ok(qd_vport_submit(port, ANY_COMMAND));
    assert_int_equal(rig.doorbells, 2);
    rig_stop(&rig);
}

TEST(a_completion_wakes_only_its_own_sleeping_client)
{
    struct rig rig;

    rig_start(&rig, NULL);
    qd_vport *idle = rig_port(&rig, NULL);
    qd_vport *port = rig_port(&rig, NULL);
    assert_ok(qd_vport_sleep(idle));
    rig_round_trip(&rig, port, ANY_COMMAND);
    assert_int_equal(rig.wakes[2], 0);

    rig_fill(port, ANY_COMMAND);
    assert_ok(qd_vport_sleep(port));
    rig_serve(&rig);
    rig_serve(&rig);
    assert_int_equal(rig.wakes[1], 0);
    assert_int_equal(rig.wakes[2], 1);
    assert_int_equal(qd_vport_sleep(port), QD_ERR_AGAIN);
    rig_stop(&rig);
}

TEST(a_client_that_found_a_server_queue_full_hears_of_room)
{
    struct rig rig;

    rig_start(&rig, HUB(.depth = 16, .max_slots = 48));
    qd_vport *hog = rig_port(&rig, NULL);
    qd_vport *late = rig_port(&rig, NULL);
    rig_port(&rig, NULL);
    assert_int_equal(rig_fill(hog, ANY_COMMAND), 16);
    for (unsigned round = 1; round <= 3; round++) {
        assert_int_equal(qd_vport_submit(late, ANY_COMMAND), QD_ERR_FULL);
        const qd_entry *entry = rig_take(&rig);
        assert_int_equal(rig.wakes[2], round - 1);
        rig_complete(&rig, entry);
        assert_int_equal(rig.wakes[2], round);
        assert_ok(qd_vport_submit(late, ANY_COMMAND));
    }
    rig_serve(&rig);
    assert_int_equal(rig.wakes[2], 3);
    assert_int_equal(rig.wakes[1] + rig.wakes[3], 0);
    rig_stop(&rig);
}

TEST(a_server_queue_that_is_full_of_taken_commands_lets_the_consumer_sleep)
{
    struct rig rig;

    rig_start(&rig, HUB(.depth = 4, .max_slots = 16));
    qd_vport *port = rig_port(&rig, NULL);
    for (unsigned left = rig_fill(port, ANY_COMMAND); left; left--)
        rig_take(&rig);
    assert_ok(qd_hub_sleep(rig.hub));
    assert_int_equal(qd_vport_submit(port, ANY_COMMAND), QD_ERR_FULL);
    assert_int_equal(rig.doorbells, 0);
    rig_stop(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_doorbell_rings_once_for_each_sleep),
        cmocka_unit_test(a_slow_doorbell_does_not_cancel_the_next_sleep),
        cmocka_unit_test(a_completion_wakes_only_its_own_sleeping_client),
        cmocka_unit_test(a_client_that_found_a_server_queue_full_hears_of_room),
        cmocka_unit_test(a_server_queue_that_is_full_of_taken_commands_lets_the_consumer_sleep),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
