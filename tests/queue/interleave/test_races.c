/* Clients and a consumer that follow the manual, under every schedule that the search reaches. */
#include <inttypes.h>
#include <stdatomic.h>

#include "../rig.h"
#include "explore.h"

#define MAX_CLIENTS 3

/* What the consumer does to the first port or to the hub, between any two of its own steps. */
enum ending {
    NO_ENDING,
    REVOKE,
    REMOVE, /* That client detaches as soon as it has submitted. */
    REVOKE_AND_DESTROY
};

struct plan {
    uint32_t depth;
    uint32_t commands[MAX_CLIENTS]; /* Of each client; 0: there is none. */
    bool in_turn;                   /* A client reaps each command before it submits the next. */
    enum ending ending;
};

struct client {
    qd_vport *port;
    struct event woken;
    uint32_t commands, sent, taken, reaped;
    bool detaches, finished;
};

static struct plan plan;
static struct run {
    struct rig rig;
    struct event doorbell;
    struct client clients[MAX_CLIENTS];
    uint32_t client_count;
    _Atomic uint32_t detached;
    unsigned consumer;
    bool ended;
} run;

static void doorbell(void *user)
{
    (void)user;
    event_signal(&run.doorbell);
}

static void wake(void *user, uint32_t vport)
{
    (void)user;
    if (vport <= MAX_CLIENTS)
        event_signal(&run.clients[vport - 1].woken);
}

/* Returns false once nothing more will come. */
static bool reap_or_sleep(struct client *client)
{
    qd_completion completion;
    int count = qd_vport_reap(client->port, &completion, 1);

    if (count == 1)
        assert_int_equal(completion.user, client->reaped++);
    int error = count ? count : qd_vport_sleep(client->port);
    if (!error)
        event_wait(&client->woken);
    return error != QD_ERR_CLOSED;
}

static void produce(void *argument)
{
    struct client *client = argument;

    while ((client->detaches ? client->sent : client->reaped) < client->commands) {
        bool due = client->sent < (plan.in_turn ? client->reaped + 1 : client->commands);
        int error =
            due ? qd_vport_submit(client->port, COMMAND(.user = client->sent)) : QD_ERR_FULL;
        if (!error)
            client->sent++;
        else if (error == QD_ERR_CLOSED)
            client->commands = client->sent;
        else if (!reap_or_sleep(client))
            break;
    }
    client->finished = true;
    if (client->detaches) {
        atomic_store(&run.detached, 1);
        event_signal(&run.doorbell);
    }
}

static void serve(const qd_entry *entry)
{
    assert_false(run.ended && entry->vport == 1);
    assert_int_equal(entry->command.user, run.clients[entry->vport - 1].taken++);
    rig_complete(&run.rig, entry);
}

static void consider_ending(void)
{
    if (!plan.ending || run.ended)
        return;
    run.ended = plan.ending == REMOVE ? atomic_load(&run.detached) : explore_choose(2);
    if (run.ended && plan.ending == REMOVE)
        assert_ok(qd_hub_remove_vport(run.rig.hub, 1));
    else if (run.ended)
        assert_ok(qd_hub_revoke_vport(run.rig.hub, 1));
}

static void consume(void *argument)
{
    const qd_entry *entry;

    (void)argument;
    for (consider_ending(); !run.ended || plan.ending != REVOKE_AND_DESTROY; consider_ending()) {
        int error = qd_hub_take(run.rig.hub, &entry);
        assert_true(!error || error == QD_ERR_AGAIN);
        if (!error)
            serve(entry);
        else if (!qd_hub_sleep(run.rig.hub))
            event_wait(&run.doorbell);
    }
    qd_hub_destroy(run.rig.hub);
    run.rig.hub = NULL;
}

/* A client that stalls keeps one cell. While there is another, the rest must get by without it. */
static void check_stall(unsigned thread)
{
    if (thread == run.consumer || plan.depth == 1)
        return;
    for (unsigned i = 0; i < run.client_count; i++)
        assert_true(i + 1 == thread || run.clients[i].finished);
}

/* A lap frees the abandoned cells, after which the sSQ must hold as much as it did at first. */
static void check_no_cell_is_lost(void)
{
    qd_vport *port = rig_port(&run.rig, PORT(.groups = {{.queues = 1, .depth = plan.depth}}));

    for (uint32_t i = 0; i < plan.depth; i++) {
        rig_assert_empty(&run.rig);
        rig_round_trip(&run.rig, port, ANY_COMMAND);
    }
    rig_assert_empty(&run.rig);
    assert_int_equal(rig_fill(port, ANY_COMMAND), plan.depth);
}

static void run_once(void)
{
    const qd_hub_config *config =
        HUB(.depth = plan.depth, .max_vports = MAX_CLIENTS + 1, .max_slots = 16);

    run = (struct run){0};
    rig_start_with(&run.rig, config, doorbell, wake);
    for (uint32_t i = 0; i < MAX_CLIENTS && plan.commands[i]; i++, run.client_count++) {
        run.clients[i] = (struct client){
            .port = rig_port(&run.rig, PORT(.groups = {{.queues = 1, .depth = plan.commands[i]}})),
            .commands = plan.commands[i],
            .detaches = !i && plan.ending == REMOVE};
        thread_start(produce, &run.clients[i]);
    }
    run.consumer = thread_start(consume, NULL);
    threads_run(check_stall);
    for (uint32_t i = 0; i < run.client_count; i++)
        assert_true(run.clients[i].finished);
    if (run.rig.hub)
        check_no_cell_is_lost();
    rig_stop(&run.rig);
}

/* Each further departure costs some thirty times as many schedules. */
static void explore_plan(unsigned departures, struct plan chosen)
{
    plan = chosen;
    print_message("%" PRIu64 " schedules\n", explore(run_once, departures));
}

TEST(neither_side_sleeps_through_a_command_or_a_completion)
{
    explore_plan(3, (struct plan){.depth = 2, .commands = {2}, .in_turn = true});
}

TEST(a_client_that_finds_no_room_does_not_sleep_through_it)
{
    explore_plan(2, (struct plan){.depth = 1, .commands = {2, 1}});
}

TEST(a_stalled_client_holds_nobody_up_and_loses_no_cell)
{
    explore_plan(2, (struct plan){.depth = 2, .commands = {1, 2}});
}

TEST(a_revoked_client_gets_a_completion_for_each_command)
{
    explore_plan(1, (struct plan){.depth = 2, .commands = {2, 1}, .ending = REVOKE});
}

TEST(the_cells_of_a_removed_client_come_back)
{
    explore_plan(2, (struct plan){.depth = 2, .commands = {1, 1, 1}, .ending = REMOVE});
}

TEST(no_client_sleeps_through_the_end_of_its_hub)
{
    explore_plan(4, (struct plan){.depth = 2, .commands = {1}, .ending = REVOKE_AND_DESTROY});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(neither_side_sleeps_through_a_command_or_a_completion),
        cmocka_unit_test(a_client_that_finds_no_room_does_not_sleep_through_it),
        cmocka_unit_test(a_stalled_client_holds_nobody_up_and_loses_no_cell),
        cmocka_unit_test(a_revoked_client_gets_a_completion_for_each_command),
        cmocka_unit_test(the_cells_of_a_removed_client_come_back),
        cmocka_unit_test(no_client_sleeps_through_the_end_of_its_hub),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
