/* How many atomic operations one call makes on a damaged ring. */
#include "../rig.h"
#include "explore.h"
#include "queue/layout.h"

#define DEPTH 256
#define SERVERS 2

/* Leaves the first `claims` cells of the first sSQ as stalled threads of port 1 would. */
static void start(struct rig *rig, uint32_t claims)
{
    struct qdi_geometry geometry;
    struct qdi_view view;

    rig_start(rig, HUB(.servers = SERVERS, .depth = DEPTH, .max_slots = 2 * DEPTH));
    rig_port(rig, NULL);
    assert_null(qdi_layout_read(&geometry, rig->memory, rig->bytes));
    qdi_view_init(&view, &geometry, rig->memory);
    for (uint32_t i = 0; i < claims; i++)
        qdi_cell_at(&view, 0, QDI_FIRST_POSITION + i)->state = QDI_STATE(QDI_CELL_CLAIMED, 1);
}

static void assert_linear(struct rig *rig, int expected)
{
    const qd_entry *entry;

    weak_operations = 0;
    assert_int_equal(qd_hub_take(rig->hub, &entry), expected);
    assert_in_range(weak_operations, DEPTH, 8 * SERVERS * DEPTH);
    rig_stop(rig);
}

TEST(a_run_of_claims_is_searched_once)
{
    struct rig rig;

    start(&rig, DEPTH - 1);
    assert_ok(qd_vport_submit(rig_port(&rig, NULL), ANY_COMMAND));
    assert_linear(&rig, 0);
}

TEST(a_ring_of_claims_is_not_searched_again_for_each_cancelled_command)
{
    struct rig rig;

    start(&rig, DEPTH);
    rig_fill(rig_port(&rig, PORT(.groups = {{.queues = 1, .depth = DEPTH, .server = 2}})),
             ANY_COMMAND);
    assert_ok(qd_hub_revoke_vport(rig.hub, 2));
    assert_linear(&rig, QD_ERR_AGAIN);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_of_claims_is_searched_once),
        cmocka_unit_test(a_ring_of_claims_is_not_searched_again_for_each_cancelled_command),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
