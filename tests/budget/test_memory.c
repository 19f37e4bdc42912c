/* A budget's settings and lifetime, and what members do when its memory misleads them. */
#include "../test.h"

#include <string.h>

#include "budget/budget.h"
#include "member.h"

#define MS QD_MILLISECOND
#define SEATS 4
#define DEPTH 12

static struct {
    _Alignas(64) uint32_t words[1024];
} memory;

static struct qdi_shared *const shared = (struct qdi_shared *)(void *)&memory;

static qd_budget_config settings(void)
{
    return (qd_budget_config){.struct_size = sizeof(qd_budget_config),
                              .memory = &memory,
                              .memory_bytes = sizeof memory,
                              .max_members = SEATS};
}

static qd_budget *fresh_budget(void)
{
    qd_budget_config config = settings();
    qd_budget *budget = NULL;

    memset(&memory, 0, sizeof memory);
    assert_ok(qd_budget_create(&config, &budget));
    return budget;
}

static void end(qd_budget *budget, struct member *members, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        member_end(&members[i]);
    assert_ok(qd_budget_destroy(budget));
}

static void run(struct member *members, unsigned count, uint64_t step_ns, unsigned steps)
{
    for (unsigned step = 0; step < steps; step++) {
        for (unsigned i = 0; i < count; i++)
            member_step(&members[i], step_ns);
    }
}

static uint32_t limit_of(const struct member *member)
{
    qd_device_stats stats = {.struct_size = sizeof stats};

    assert_ok(qd_device_get_stats(member->controller, 0, &stats));
    return stats.limit;
}

static void expect_refusal(const qd_budget_config *config, const char *field)
{
    qd_budget *budget = NULL;

    assert_non_null(qd_budget_check(config));
    assert_memory_equal(qd_budget_check(config), field, strlen(field));
    assert_int_equal(qd_budget_create(config, &budget), QD_ERR_CONFIG);
}

TEST(bad_settings_are_named)
{
    qd_budget_config config = settings();

    assert_null(qd_budget_check(NULL));
    assert_null(qd_budget_check(&config));
    config.memory_bytes = qd_budget_memory_bytes(&config) - 1;
    expect_refusal(&config, "memory_bytes:");
    config.memory = &memory.words[1];
    expect_refusal(&config, "memory:");
    config.memory = NULL;
    expect_refusal(&config, "memory:");
    assert_true(qd_budget_memory_bytes(&config) < qd_budget_memory_bytes(NULL));
    assert_int_not_equal(qd_budget_memory_bytes(&config), 0);
    config.max_members = 4097;
    assert_int_equal(qd_budget_memory_bytes(&config), 0);
    expect_refusal(&config, "max_members:");
    config.reserved = 1;
    expect_refusal(&config, "reserved:");
    assert_int_equal(qd_budget_create(NULL, NULL), QD_ERR_INVALID);
    assert_non_null(qd_routing_check(&(qd_routing_config){.budget_weight = 1001}));
}

TEST(memory_of_another_shape_is_refused)
{
    qd_budget *budget = fresh_budget();
    qd_budget_config config = settings();
    qd_budget *other = NULL;

    config.max_members = SEATS - 1;
    assert_int_equal(qd_budget_create(&config, &other), QD_ERR_CORRUPT);
    config.max_members = SEATS;
    assert_ok(qd_budget_create(&config, &other));
    assert_ok(qd_budget_destroy(other));
    assert_ok(qd_budget_destroy(budget));
}

TEST(a_budget_outlives_its_members)
{
    qd_budget *budget = fresh_budget();
    struct member member;

    member_start(&member, budget, DEPTH);
    assert_ok(qd_device_set_budget(member.controller, 0, budget));
    assert_int_equal(qd_device_set_budget(member.controller, 1, budget), QD_ERR_NOT_FOUND);
    assert_int_equal(qd_device_set_budget(NULL, 0, budget), QD_ERR_INVALID);
    assert_int_equal(qd_budget_destroy(budget), QD_ERR_BUSY);
    end(budget, &member, 1);
    assert_ok(qd_budget_destroy(NULL));
}

TEST(the_first_window_holds_until_a_member_sets_another)
{
    qd_budget *budget = fresh_budget();
    struct member members[2];

    member_start(&members[0], budget, DEPTH);
    member_start(&members[1], budget, 40);
    run(members, 2, MS, 20);
    assert_int_equal(limit_of(&members[1]), DEPTH);
    assert_in_range(member_in_flight(&members[0]) + member_in_flight(&members[1]), DEPTH,
                    DEPTH + 1);

    assert_ok(qd_device_set_window(members[1].controller, 0,
                                   &(qd_window_config){.mode = QD_WINDOW_FIXED, .depth = 30}));
    run(members, 2, MS, 20);
    assert_in_range(member_in_flight(&members[0]), 14, 16);

    assert_ok(qd_device_set_budget(members[1].controller, 0, NULL));
    run(members, 2, MS, 2);
    assert_int_equal(member_in_flight(&members[0]), 30);
    assert_int_equal(member_in_flight(&members[1]), 40);
    end(budget, members, 2);
}

TEST(members_that_start_together_do_not_each_take_the_window)
{
    qd_budget *budget = fresh_budget();
    struct member members[SEATS];
    uint64_t total = 0;

    for (unsigned i = 0; i < SEATS; i++)
        member_start(&members[i], budget, 40);
    for (unsigned i = 0; i < SEATS * 40; i++)
        assert_ok(qd_submit(members[i % SEATS].stream, &(qd_io){.op = QD_OP_READ}, NULL));
    for (unsigned i = 0; i < SEATS; i++)
        total += member_in_flight(&members[i]);
    assert_in_range(total, 40, 44);
    end(budget, members, SEATS);
}

static void note_wake(void *user, uint32_t id)
{
    *(uint32_t *)user = id;
}

TEST(the_hook_names_a_waiter_whose_next_tick_sends)
{
    uint32_t woken = 0;
    qd_budget_config config = {.struct_size = sizeof config, .user = &woken, .wake = note_wake};
    qd_budget *budget = NULL;
    struct member members[2];

    assert_ok(qd_budget_create(&config, &budget));
    member_start(&members[0], budget, 1);
    member_start(&members[1], budget, 1);
    assert_ok(
        qd_device_set_routing(members[1].controller, 0, &(qd_routing_config){.budget_id = 7}));
    members[0].now_ns = members[1].now_ns = MS;
    for (unsigned i = 0; i < 2; i++)
        assert_ok(qd_submit(members[i].stream, &(qd_io){.op = QD_OP_READ}, NULL));
    assert_in_range(qd_tick(members[1].controller), MS + 1, 10 * MS);
    assert_int_equal(members[1].sent, 0);

    members[0].now_ns += MS;
    assert_ok(qd_complete(members[0].controller, members[0].tags[0], (qd_result){0}));
    assert_int_equal(woken, 7);
    qd_tick(members[1].controller);
    assert_int_equal(members[1].sent, 1);
    end(budget, members, 2);
}

TEST(a_stopped_member_gives_up_its_room_and_can_come_back)
{
    qd_budget *budget = fresh_budget();
    struct member members[2];

    member_start(&members[0], budget, DEPTH);
    member_start(&members[1], budget, DEPTH);
    member_fill(&members[1]);
    assert_int_equal(member_in_flight(&members[1]), DEPTH);
    run(members, 1, 10 * MS, 100);
    assert_in_range(members[0].completed, 1, 100);
    run(members, 1, 10 * MS, 100);
    assert_int_equal(member_in_flight(&members[0]), DEPTH);

    members[1].now_ns += 3600 * QD_SECOND;
    run(members, 2, MS, 20);
    assert_in_range(member_in_flight(&members[1]), DEPTH / 2 - 1, DEPTH / 2 + 1);
    end(budget, members, 2);
}

TEST(a_member_keeps_the_room_of_slow_requests)
{
    qd_budget *budget = fresh_budget();
    struct member members[2];

    member_start(&members[0], budget, DEPTH);
    member_start(&members[1], budget, DEPTH);
    member_fill(&members[1]);
    for (unsigned step = 0; step < 400; step++) {
        member_step(&members[0], 10 * MS);
        members[1].now_ns += 10 * MS;
        qd_tick(members[1].controller);
        assert_in_range(member_in_flight(&members[0]), 0, 1);
    }
    end(budget, members, 2);
}

/* No process lives long enough to see by its own clock that another is dead. */
TEST(short_lived_members_get_the_room_of_a_dead_one)
{
    qd_budget *budget = fresh_budget();
    struct member members[2];
    uint64_t depth = 0;

    member_start(&members[0], budget, DEPTH);
    member_fill(&members[0]);
    for (unsigned life = 0; life < 25; life++) {
        member_start(&members[1], budget, DEPTH);
        run(&members[1], 1, 10 * MS, 10);
        depth = member_in_flight(&members[1]);
        member_end(&members[1]);
    }
    assert_int_equal(depth, DEPTH);
    end(budget, members, 1);
}

TEST(idle_members_give_way_when_the_seats_run_out)
{
    qd_budget *budget = fresh_budget();
    struct member members[SEATS + 2];

    for (unsigned i = 0; i < SEATS + 2; i++)
        member_start(&members[i], budget, DEPTH);
    run(&members[SEATS], 2, MS, 20);
    assert_in_range(member_in_flight(&members[SEATS]), DEPTH / 2 - 1, DEPTH / 2 + 1);

    /* With more busy members than seats, all still go on. */
    run(members, SEATS + 2, MS, 300);
    for (unsigned i = 0; i < SEATS + 2; i++)
        assert_true(members[i].completed > 0);
    end(budget, members, SEATS + 2);
}

TEST(a_writer_that_died_half_way_stops_nobody_from_learning)
{
    qd_budget *budget = fresh_budget();
    struct member members[2];

    member_start(&members[0], budget, 0);
    member_start(&members[1], budget, 0);
    shared->writer = shared->clock_ms | 1;
    shared->version++;
    for (size_t i = 0; i < QDI_LEARNED_WORDS / 2; i++)
        shared->learned[i] = UINT32_MAX;
    run(members, 2, 10 * MS, 30);
    assert_in_range(limit_of(&members[0]), 2 * MEMBER_BACKLOG - 8, 4096);
    end(budget, members, 2);
}

TEST(any_damage_heals)
{
    static const uint32_t values[] = {0, 1, 3, UINT32_MAX, INT32_MAX, 1U << 31};
    const qd_budget_config shape = settings();
    const size_t words = qd_budget_memory_bytes(&shape) / 4;
    qd_budget *budget = fresh_budget();
    struct member members[2];
    uint32_t random = 1;

    member_start(&members[0], budget, DEPTH);
    member_start(&members[1], budget, DEPTH);
    run(members, 2, MS, 2);
    for (unsigned round = 0; round < 60; round++) {
        for (unsigned hit = 0; hit < 1U << (round % 12); hit++) {
            random = random * 1664525 + 1013904223;
            memory.words[(random >> 8) % words] = hit % 2 ? random : values[(random >> 28) % 6];
        }
        run(members, 2, 100 * MS, 30);
        assert_int_equal(limit_of(&members[0]), DEPTH);
        for (unsigned i = 0; i < 2; i++)
            assert_in_range(member_in_flight(&members[i]), DEPTH / 2 - 1, DEPTH / 2 + 1);
    }
    end(budget, members, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_settings_are_named),
        cmocka_unit_test(memory_of_another_shape_is_refused),
        cmocka_unit_test(a_budget_outlives_its_members),
        cmocka_unit_test(the_first_window_holds_until_a_member_sets_another),
        cmocka_unit_test(members_that_start_together_do_not_each_take_the_window),
        cmocka_unit_test(the_hook_names_a_waiter_whose_next_tick_sends),
        cmocka_unit_test(a_stopped_member_gives_up_its_room_and_can_come_back),
        cmocka_unit_test(a_member_keeps_the_room_of_slow_requests),
        cmocka_unit_test(short_lived_members_get_the_room_of_a_dead_one),
        cmocka_unit_test(idle_members_give_way_when_the_seats_run_out),
        cmocka_unit_test(a_writer_that_died_half_way_stops_nobody_from_learning),
        cmocka_unit_test(any_damage_heals),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
