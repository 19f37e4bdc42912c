/* Adding, revoking and removing ports. */
#include "rig.h"

#include <stdlib.h>
#include <string.h>

static int add(struct rig *rig, const qd_vport_config *config)
{
    qd_grant grant;
    int error = qd_hub_add_vport(rig->hub, config, &grant);

    return error ? error : (int)grant.first_queue;
}

static int attach(struct rig *rig, uint32_t number)
{
    qd_vport *port = NULL;
    int error = qd_vport_attach(NULL, rig->memory, rig->bytes, number, &port);

    qd_vport_detach(port);
    return error;
}

TEST(a_share_bounds_the_slots_and_shares_bound_each_other)
{
    struct rig rig;

    rig_start(&rig, HUB(.depth = 128, .max_slots = 1024));
    assert_int_equal(add(&rig, PORT(.share_permille = 1)), QD_ERR_CONFIG);
    assert_int_equal(add(&rig, PORT(.share_permille = 500, .groups = {{.queues = 5, .depth = 13}})),
                     QD_ERR_CONFIG);
    assert_int_equal(rig_fill(rig_port(&rig, PORT(.share_permille = 500)), ANY_COMMAND), 64);
    assert_int_equal(add(&rig, PORT(.share_permille = 501)), QD_ERR_FULL);
    assert_int_equal(add(&rig, PORT(.share_permille = 500)), 2);
    assert_ok(qd_hub_remove_vport(rig.hub, 2));
    assert_int_equal(add(&rig, PORT(.share_permille = 500)), 2);
    rig_stop(&rig);
}

TEST(ports_queues_and_slots_run_out_and_are_reused)
{
    struct rig rig;

    rig_start(&rig, HUB(.max_vports = 4, .max_queues = 10, .max_slots = 20));
    assert_int_equal(add(&rig, PORT(.groups = {{.queues = 11, .depth = 1}})), QD_ERR_FULL);
    assert_int_equal(add(&rig, PORT(.groups = {{.queues = 1, .depth = 21}})), QD_ERR_FULL);
    for (int i = 0; i < 3; i++)
        assert_int_equal(add(&rig, PORT(.groups = {{.queues = 2, .depth = 2}})), 1 + 2 * i);
    assert_ok(qd_hub_remove_vport(rig.hub, 1));
    assert_int_equal(add(&rig, PORT(.groups = {{.queues = 3, .depth = 2}})), 7);
    assert_int_equal(add(&rig, PORT(.groups = {{.queues = 2, .depth = 2}})), 1);
    assert_int_equal(add(&rig, PORT(.groups = {{.queues = 1, .depth = 1}})), QD_ERR_FULL);
    rig_stop(&rig);
}

TEST(a_port_is_taken_up_once)
{
    struct rig rig;

    rig_start(&rig, NULL);
    add(&rig, NULL);
    add(&rig, NULL);
    assert_ok(attach(&rig, 1));
    assert_int_equal(attach(&rig, 1), QD_ERR_BUSY);
    assert_ok(qd_hub_revoke_vport(rig.hub, 2));
    assert_int_equal(attach(&rig, 2), QD_ERR_CLOSED);
    assert_int_equal(attach(&rig, 3), QD_ERR_NOT_FOUND);
    assert_int_equal(attach(&rig, 0), QD_ERR_NOT_FOUND);
    assert_int_equal(attach(&rig, 65), QD_ERR_NOT_FOUND);
    rig_stop(&rig);
}

TEST(the_memory_works_at_another_address)
{
    struct rig rig;
    qd_vport *port;

    rig_start(&rig, NULL);
    add(&rig, NULL);
    void *copy = malloc(rig.bytes);
    memcpy(copy, rig.memory, rig.bytes);
    assert_ok(qd_vport_attach(NULL, copy, rig.bytes, 1, &port));
    assert_ok(qd_vport_submit(port, COMMAND(.user = 5)));
    rig_assert_empty(&rig);
    memcpy(rig.memory, copy, rig.bytes);
    assert_int_equal(rig_serve(&rig).command.user, 5);
    qd_vport_detach(port);
    free(copy);
    rig_stop(&rig);
}

TEST(revoking_cancels_what_waits_and_lets_the_rest_finish)
{
    struct rig rig;

    rig_start(&rig, NULL);
    qd_vport *revoked = rig_port(&rig, NULL);
    qd_vport *other = rig_port(&rig, NULL);
    assert_ok(qd_vport_submit(revoked, COMMAND(.user = 1)));
    assert_ok(qd_vport_submit(revoked, COMMAND(.user = 2, .bytes = 512)));
    assert_ok(qd_vport_submit(other, COMMAND(.user = 3)));
    const qd_entry *running = rig_take(&rig);

    assert_ok(qd_hub_revoke_vport(rig.hub, 1));
    assert_int_equal(qd_vport_submit(revoked, ANY_COMMAND), QD_ERR_CLOSED);
    assert_int_equal(rig_serve(&rig).command.user, 3);
    qd_completion cancelled = rig_reap(revoked);
    assert_int_equal(cancelled.user, 2);
    assert_int_equal(cancelled.result.outcome, QD_IO_CANCELLED);
    assert_int_equal(cancelled.result.residual_bytes, 512);

    assert_int_equal(qd_hub_remove_vport(rig.hub, 1), QD_ERR_BUSY);
    rig_complete(&rig, running);
    assert_int_equal(rig_reap(revoked).result.outcome, QD_IO_OK);
    assert_ok(qd_hub_remove_vport(rig.hub, 1));
    assert_int_equal(qd_hub_remove_vport(rig.hub, 1), QD_ERR_NOT_FOUND);
    assert_int_equal(rig.wakes[1], 1);
    rig_stop(&rig);
}

TEST(a_new_client_inherits_nothing_from_the_last)
{
    qd_completion completion;
    struct rig rig;

    rig_start(&rig, HUB(.depth = 16));
    rig_fill(rig_port(&rig, NULL), COMMAND(.user = 1));
    rig_serve(&rig);
    assert_ok(qd_hub_remove_vport(rig.hub, 1));
    qd_vport *port = rig_port(&rig, NULL);
    assert_int_equal(qd_vport_reap(port, &completion, 1), 0);
    rig_assert_empty(&rig);
    assert_int_equal(rig_fill(port, COMMAND(.user = 2)), 16);
    for (int i = 0; i < 16; i++)
        assert_int_equal(rig_serve(&rig).command.user, 2);
    rig_stop(&rig);
}

static void destroy_hub(struct rig *rig)
{
    qd_hub_destroy(rig->hub);
    rig->hub = NULL;
}

TEST(destroying_a_hub_closes_its_ports)
{
    struct rig rig;

    rig_start(&rig, NULL);
    qd_vport *port = rig_port(&rig, NULL);
    destroy_hub(&rig);
    assert_int_equal(rig.wakes[1], 1);
    assert_int_equal(qd_vport_submit(port, ANY_COMMAND), QD_ERR_CLOSED);
    rig_stop(&rig);
}

TEST(a_client_reaps_what_was_completed_and_then_learns_that_the_hub_is_gone)
{
    struct rig rig;
    qd_completion completion;

    rig_start(&rig, NULL);
    qd_vport *port = rig_port(&rig, NULL);
    qd_vport *idle = rig_port(&rig, NULL);
    rig_fill(port, ANY_COMMAND);
    rig_serve(&rig);
    destroy_hub(&rig);
    assert_int_equal(qd_vport_sleep(port), QD_ERR_AGAIN);
    assert_int_equal(qd_vport_reap(port, &completion, 0), 0);
    rig_reap(port);
    assert_int_equal(qd_vport_reap(port, &completion, 1), QD_ERR_CLOSED);
    assert_int_equal(qd_vport_sleep(port), QD_ERR_CLOSED);
    assert_int_equal(qd_vport_reap(idle, &completion, 1), 0);
    assert_int_equal(qd_vport_sleep(idle), QD_ERR_CLOSED);
    rig_stop(&rig);
}

TEST(destroying_a_hub_wakes_a_revoked_client_only_if_it_sleeps)
{
    struct rig rig;

    rig_start(&rig, NULL);
    for (uint32_t vport = 1; vport <= 2; vport++) {
        rig_fill(rig_port(&rig, NULL), ANY_COMMAND);
        assert_ok(qd_hub_revoke_vport(rig.hub, vport));
    }
    assert_ok(qd_vport_sleep(rig.ports[0]));
    destroy_hub(&rig);
    assert_int_equal(rig.wakes[1], 2);
    assert_int_equal(rig.wakes[2], 1);
    rig_stop(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_share_bounds_the_slots_and_shares_bound_each_other),
        cmocka_unit_test(ports_queues_and_slots_run_out_and_are_reused),
        cmocka_unit_test(a_port_is_taken_up_once),
        cmocka_unit_test(the_memory_works_at_another_address),
        cmocka_unit_test(revoking_cancels_what_waits_and_lets_the_rest_finish),
        cmocka_unit_test(a_new_client_inherits_nothing_from_the_last),
        cmocka_unit_test(destroying_a_hub_closes_its_ports),
        cmocka_unit_test(a_client_reaps_what_was_completed_and_then_learns_that_the_hub_is_gone),
        cmocka_unit_test(destroying_a_hub_wakes_a_revoked_client_only_if_it_sleeps),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
