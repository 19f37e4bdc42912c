/* Clients that stop halfway through a submission, or write garbage into the shared memory. */
#include "rig.h"

#include <string.h>

#include "queue/layout.h"

#define DEPTH 8

/* The parts of a hub with one sSQ. */
struct parts {
    struct qdi_header header;
    struct qdi_ring ring;
    struct qdi_cell cells[DEPTH];
    struct qdi_record records[2];
    struct qdi_reply replies[2 * DEPTH];
};

static struct parts *start(struct rig *rig)
{
    rig_start(rig, HUB(.depth = DEPTH, .max_vports = 2, .max_slots = 2 * DEPTH));
    for (int i = 0; i < 2; i++)
        rig_port(rig, PORT(.groups = {{.queues = 1, .depth = DEPTH}}));
    return rig->memory;
}

/* Claims the next cell as a client does, and stops before it has moved the hint on. */
static struct qdi_cell *claim(struct parts *parts, uint32_t vport)
{
    for (uint32_t position = parts->ring.hint;; position++) {
        struct qdi_cell *cell = &parts->cells[position % DEPTH];
        if (qdi_swap_if(&cell->state, QDI_STATE(QDI_CELL_FREE, position),
                        QDI_STATE(QDI_CELL_CLAIMED, vport)))
            return cell;
    }
}

static void assert_flows(struct rig *rig, qd_vport *port)
{
    for (uint64_t i = 0; i < UINT64_C(5) * DEPTH; i++) {
        assert_ok(qd_hub_sleep(rig->hub));
        rig_round_trip(rig, port, COMMAND(.user = i));
    }
}

static unsigned capacity(struct rig *rig, qd_vport *port)
{
    unsigned count = rig_fill(port, ANY_COMMAND);

    for (unsigned i = 0; i < count; i++) {
        rig_serve(rig);
        rig_reap(port);
    }
    rig_assert_empty(rig);
    return count;
}

TEST(a_claim_that_holds_nobody_up_is_waited_for)
{
    struct rig rig;
    struct parts *parts = start(&rig);
    struct qdi_cell *cell = claim(parts, 1);

    claim(parts, 2);
    rig_assert_empty(&rig);
    assert_ok(qd_hub_sleep(rig.hub));
    cell->command = *COMMAND(.user = 9);
    assert_true(
        qdi_swap_if(&cell->state, QDI_STATE(QDI_CELL_CLAIMED, 1), QDI_STATE(QDI_CELL_READY, 1)));
    assert_int_equal(rig_serve(&rig).command.user, 9);
    rig_stop(&rig);
}

TEST(a_stalled_client_holds_nobody_up_and_can_wake_at_any_time)
{
    struct rig rig;
    struct parts *parts = start(&rig);
    struct qdi_cell *stalled[] = {claim(parts, 1), claim(parts, 1)};

    assert_flows(&rig, rig.ports[1]);
    assert_ok(qd_hub_revoke_vport(rig.hub, 1));
    assert_int_equal(rig_fill(rig.ports[1], COMMAND(.user = 3)), DEPTH - 2);
    for (size_t i = 0; i < 2; i++) {
        stalled[i]->command = *COMMAND(.user = 666);
        assert_int_equal(stalled[i]->state, QDI_STATE(QDI_CELL_PASSED, 1));
        stalled[i]->state = QDI_ABANDONED;
    }
    for (int i = 0; i < DEPTH - 2; i++) {
        assert_int_equal(rig_serve(&rig).command.user, 3);
        rig_reap(rig.ports[1]);
    }
    assert_flows(&rig, rig.ports[1]);
    assert_int_equal(capacity(&rig, rig.ports[1]), DEPTH);
    rig_stop(&rig);
}

TEST(removing_a_dead_client_frees_its_cells_even_if_it_held_them_all)
{
    struct rig rig;
    struct parts *parts = start(&rig);

    for (int i = 0; i < DEPTH; i++)
        claim(parts, 1);
    assert_int_equal(capacity(&rig, rig.ports[1]), 0);
    assert_ok(qd_hub_remove_vport(rig.hub, 1));
    assert_ok(qd_hub_sleep(rig.hub));
    assert_int_equal(rig.wakes[2], 1);
    assert_int_equal(capacity(&rig, rig.ports[1]), DEPTH);
    rig_stop(&rig);
}

TEST(removing_a_client_repairs_the_words_that_others_steer_by)
{
    struct rig rig;
    struct parts *parts = start(&rig);

    parts->ring.hint += 3;
    parts->ring.limit += 1000;
    assert_ok(qd_hub_remove_vport(rig.hub, 1));
    assert_flows(&rig, rig.ports[1]);
    rig_stop(&rig);
}

static void assert_dropped(uint32_t vport, uint32_t route, const qd_command *command)
{
    struct rig rig;
    struct qdi_cell *cell = claim(start(&rig), 1);
    const qd_entry *entry;

    cell->route = route;
    cell->command = *command;
    cell->state = QDI_STATE(QDI_CELL_READY, vport);
    assert_int_equal(qd_hub_take(rig.hub, &entry), QD_ERR_CORRUPT);
    assert_int_equal(capacity(&rig, rig.ports[1]), DEPTH);
    rig_stop(&rig);
}

TEST(an_impossible_entry_is_dropped)
{
    assert_dropped(0, 0, ANY_COMMAND);
    assert_dropped(3, 0, ANY_COMMAND);
    assert_dropped(1, 1, ANY_COMMAND);
    assert_dropped(1, 0, COMMAND(.priority_class = 200));
    assert_dropped(1, 0, &(qd_command){.op = 200});
}

TEST(a_client_cannot_take_more_than_its_slots)
{
    struct rig rig;
    const qd_entry *entry;

    rig_start(&rig, HUB(.depth = DEPTH));
    assert_int_equal(rig_fill(rig_port(&rig, PORT(.share_permille = 250)), ANY_COMMAND), 2);
    claim(rig.memory, 1)->state = QDI_STATE(QDI_CELL_READY, 1);
    rig_take(&rig);
    rig_take(&rig);
    assert_int_equal(qd_hub_take(rig.hub, &entry), QD_ERR_CORRUPT);
    rig_stop(&rig);
}

TEST(a_damaged_completion_is_dropped_and_the_others_are_not)
{
    struct rig rig;
    struct parts *parts = start(&rig);
    qd_completion completions[4];

    rig_fill(rig.ports[0], ANY_COMMAND);
    for (int i = 0; i < 4; i++)
        rig_serve(&rig);
    parts->replies[1].route = 1;
    parts->replies[2].route = UINT32_MAX << QDI_INDEX_BITS;
    assert_int_equal(qd_vport_reap(rig.ports[0], completions, 4), 1);
    assert_int_equal(qd_vport_reap(rig.ports[0], completions, 4), QD_ERR_CORRUPT);
    assert_int_equal(qd_vport_reap(rig.ports[0], completions, 4), QD_ERR_CORRUPT);
    assert_int_equal(qd_vport_reap(rig.ports[0], completions, 4), 1);
    rig_stop(&rig);
}

static void assert_refused(struct rig *rig, size_t bytes, const char *why)
{
    const char *fault = qd_vport_check_memory(rig->memory, bytes);
    qd_vport *port;

    assert_true(fault && strstr(fault, why));
    assert_int_equal(qd_vport_attach(NULL, rig->memory, bytes, 1, &port), QD_ERR_CORRUPT);
}

TEST(memory_of_another_layout_is_refused_with_the_reason)
{
    struct rig rig;
    struct parts *parts = start(&rig);

    assert_null(qd_vport_check_memory(rig.memory, rig.bytes));
    assert_non_null(qd_vport_check_memory(NULL, rig.bytes));
    assert_refused(&rig, rig.bytes - 1, "fewer");
    assert_refused(&rig, 4, "no hub");
    parts->header.geometry.depth++;
    assert_refused(&rig, rig.bytes, "damaged");
    parts->header.version++;
    assert_refused(&rig, rig.bytes, "version");
    parts->header.magic = 0;
    assert_refused(&rig, rig.bytes, "no hub");
    rig_stop(&rig);
}

/* Small numbers and near misses get further than noise does. */
static void scribble(struct rig *rig, uint64_t *seed)
{
    uint32_t *word = (uint32_t *)rig->memory + rig_random(seed) % (rig->bytes / sizeof *word);
    uint32_t noise = rig_random(seed);

    if (noise % 3 == 0)
        *word = noise;
    else
        *word = (noise % 3 == 1 ? 8 : *word) + (noise >> 28) - 8;
}

static void serve_checked(struct rig *rig)
{
    const qd_entry *entry;
    int error = qd_hub_take(rig->hub, &entry);

    if (error) {
        assert_true(error == QD_ERR_AGAIN || error == QD_ERR_CORRUPT);
        return;
    }
    assert_in_range(entry->vport, 1, 3);
    assert_in_range(entry->queue, 2 * entry->vport - 1, 2 * entry->vport);
    assert_in_range(entry->server, 1, 2);
    assert_in_range(entry->command.op, 0, QD_OP_DISCARD);
    assert_in_range(entry->command.priority_class, 0, QD_MAX_CLASS);
    rig_complete(rig, entry);
}

TEST(garbage_takes_neither_side_out_of_bounds)
{
    const qd_vport_config *config = PORT(.groups = {{.queues = 2, .depth = 2}});
    qd_completion completions[4];
    uint64_t seed = 5;

    for (int trial = 0; trial < 600; trial++) {
        struct rig rig;
        qd_grant grant;
        rig_start(&rig, HUB(.servers = 2, .depth = 4, .max_vports = 3, .max_slots = 12));
        rig_port(&rig, config);
        rig_port(&rig, config);
        assert_ok(qd_hub_add_vport(rig.hub, config, &grant));
        assert_ok(qd_hub_map_class(rig.hub, 1, 2));
        for (uint32_t step = 0; step < 200; step++) {
            for (int i = 0; i <= trial % 8; i++)
                scribble(&rig, &seed);
            if (step == 10 && !qd_vport_attach(NULL, rig.memory, rig.bytes, 3, &rig.ports[2]))
                rig.port_count++;
            qd_vport *port = rig.ports[step % rig.port_count];
            qd_vport_submit(port,
                            COMMAND(.priority_class = step / 2 % 2, .ordered = step % 5 == 0));
            qd_hub_sleep(rig.hub);
            serve_checked(&rig);
            qd_vport_reap(port, completions, 4);
        }
        assert_ok(qd_hub_remove_vport(rig.hub, 1));
        rig_stop(&rig);
    }
}

TEST(a_stalled_client_does_not_keep_the_cells_of_a_removed_one_from_use)
{
    struct rig rig;

    claim(start(&rig), 1);
    assert_int_equal(rig_fill(rig.ports[1], ANY_COMMAND), DEPTH - 1);
    assert_ok(qd_hub_remove_vport(rig.hub, 2));
    qd_vport *third = rig_port(&rig, PORT(.groups = {{.queues = 1, .depth = DEPTH}}));
    assert_ok(qd_hub_sleep(rig.hub));
    assert_int_equal(capacity(&rig, third), DEPTH - 1);
    rig_stop(&rig);
}

TEST(a_client_that_finds_only_stalled_and_abandoned_cells_wakes_the_consumer)
{
    struct rig rig;
    struct parts *parts = start(&rig);
    struct qdi_cell *stalled[DEPTH - 1];

    for (int i = 0; i < DEPTH - 1; i++)
        stalled[i] = claim(parts, 1);
    assert_flows(&rig, rig.ports[1]);
    assert_ok(qd_hub_sleep(rig.hub));
    for (int i = 0; i < DEPTH - 1; i++)
        stalled[i]->state = QDI_ABANDONED;
    claim(parts, 1);
    rig.doorbells = 0;
    assert_int_equal(qd_vport_submit(rig.ports[1], ANY_COMMAND), QD_ERR_FULL);
    assert_int_equal(rig.doorbells, 1);
    rig_assert_empty(&rig);
    assert_int_equal(capacity(&rig, rig.ports[1]), DEPTH - 1);
    rig_stop(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_claim_that_holds_nobody_up_is_waited_for),
        cmocka_unit_test(a_stalled_client_holds_nobody_up_and_can_wake_at_any_time),
        cmocka_unit_test(removing_a_dead_client_frees_its_cells_even_if_it_held_them_all),
        cmocka_unit_test(removing_a_client_repairs_the_words_that_others_steer_by),
        cmocka_unit_test(an_impossible_entry_is_dropped),
        cmocka_unit_test(a_client_cannot_take_more_than_its_slots),
        cmocka_unit_test(a_damaged_completion_is_dropped_and_the_others_are_not),
        cmocka_unit_test(memory_of_another_layout_is_refused_with_the_reason),
        cmocka_unit_test(garbage_takes_neither_side_out_of_bounds),
        cmocka_unit_test(a_stalled_client_does_not_keep_the_cells_of_a_removed_one_from_use),
        cmocka_unit_test(a_client_that_finds_only_stalled_and_abandoned_cells_wakes_the_consumer),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
