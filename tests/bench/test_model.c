/* The parts of the model that a replay relies on: sizes, the link, flushes, discards and rates. */
#include "../test.h"
#include "model/model.h"

#define US QD_MICROSECOND
#define KIB UINT64_C(1024)

/* Sends these at once, and returns when the last of them has finished. */
static uint64_t finish_ns(const struct model_spec *spec, const qd_io *ios, size_t count)
{
    struct model_loop *loop = model_loop_create(1);
    struct model_gate *gate = model_gate_create(model_device_create(loop, spec), 64);
    struct model_load *load = model_gate_load(gate, &(struct model_load_spec){.depth = 0}, false);

    for (size_t i = 0; i < count; i++)
        model_load_issue(load, ios[i]);
    assert_true(model_run_count(loop, &load->meter->done, count, QD_SECOND));
    uint64_t now_ns = loop->now_ns;
    model_loop_destroy(loop);
    return now_ns;
}

static uint64_t alone_ns(const struct model_spec *spec, qd_op op, uint64_t bytes)
{
    return finish_ns(spec, &(qd_io){.op = op, .bytes = bytes}, 1);
}

TEST(reads_and_writes_have_their_own_costs_for_each_request_and_each_kib)
{
    struct model_spec spec = {.service_ns = 100 * US, .ns_per_kib = 1000, .write_ns = 20 * US};

    assert_int_equal(alone_ns(&spec, QD_OP_READ, 8 * KIB), 108 * US);
    assert_int_equal(alone_ns(&spec, QD_OP_WRITE, 8 * KIB), 28 * US);
    spec.write_ns_per_kib = 5000;
    assert_int_equal(alone_ns(&spec, QD_OP_WRITE, 8 * KIB), 60 * US);
}

TEST(chunks_are_served_side_by_side_and_cross_the_link_in_turn)
{
    struct model_spec spec = {.servers = 4, .service_ns = 100 * US, .chunk_bytes = 1000};

    assert_int_equal(alone_ns(&spec, QD_OP_READ, 4000), 100 * US);
    assert_int_equal(alone_ns(&spec, QD_OP_READ, 4001), 200 * US);
    spec.link_bytes_per_s = 100e6;
    assert_int_equal(alone_ns(&spec, QD_OP_READ, 3500), 135 * US);
}

TEST(flushes_and_discards_take_their_time_whatever_their_size)
{
    static const qd_io pair[] = {{.op = QD_OP_FLUSH}, {.op = QD_OP_READ}};
    struct model_spec spec = {.service_ns = 100 * US,
                              .ns_per_kib = 1000,
                              .chunk_bytes = 4096,
                              .link_bytes_per_s = 1e6,
                              .flush_ns = 2000 * US,
                              .discard_ns = 9000 * US};

    assert_int_equal(alone_ns(&spec, QD_OP_DISCARD, KIB << 20), 9000 * US);
    assert_int_equal(finish_ns(&spec, pair, 2), 2100 * US);
    spec.slow_ones_apart = true;
    assert_int_equal(finish_ns(&spec, pair, 2), 2000 * US);
}

static void assert_rate(const struct model_spec *spec, bool writes, uint64_t bytes, double iops)
{
    struct model_loop *loop = model_loop_create(1);
    struct model_gate *gate = model_gate_create(model_device_create(loop, spec), 32);
    struct model_load_spec load = {.depth = 32, .writes = writes, .bytes = bytes};
    struct model_meter *meter = model_gate_load(gate, &load, false)->meter;

    model_run_count(loop, &meter->done, 64, QD_FOREVER);
    model_meter_reset(meter);
    model_run_count(loop, &meter->done, 600, QD_FOREVER);
    assert_in_range((uint64_t)(100 * model_meter_iops(meter) / iops), 96, 103);
    model_loop_destroy(loop);
}

TEST(a_device_made_from_rates_has_those_rates)
{
    struct model_rates rates = {100e3, 20e3, 1000e6, 400e6};
    struct model_spec spec = model_from_rates(&rates, 100 * US);

    assert_rate(&spec, false, 4 * KIB, 100e3);
    assert_rate(&spec, true, 4 * KIB, 20e3);
    assert_rate(&spec, false, 256 * KIB, 1000e6 / 256 / 1024);
    assert_rate(&spec, true, 256 * KIB, 400e6 / 256 / 1024);
    spec.spread = 0;
    assert_in_range(alone_ns(&spec, QD_OP_READ, 4 * KIB), 90 * US, 110 * US);
}

struct ticket {
    struct model_timer timer;
    const struct ticket **last;
    unsigned number;
};

static void check_order(void *user)
{
    const struct ticket *ticket = user;
    const struct ticket *last = *ticket->last;

    assert_true(!last || last->timer.at_ns < ticket->timer.at_ns ||
                (last->timer.at_ns == ticket->timer.at_ns && last->number < ticket->number));
    *ticket->last = ticket;
}

TEST(timers_fire_in_one_order_whether_they_were_set_or_queued)
{
    static struct ticket tickets[500];
    struct model_loop *loop = model_loop_create(1);
    const struct ticket *last = NULL;
    unsigned fired = 0;

    for (unsigned i = 0; i < 500; i++) {
        uint64_t at_ns = loop->now_ns + 1 + i / 8 + model_below(&loop->random, 2);
        tickets[i] = (struct ticket){{.fire = check_order, .user = &tickets[i]}, &last, i};
        (i % 3 ? model_timer_queue : model_timer_set)(loop, &tickets[i].timer, at_ns);
        fired += i % 4 == 0 && model_step(loop);
    }
    while (model_step(loop))
        fired++;
    assert_int_equal(fired, 500);
    model_loop_destroy(loop);
}

TEST(a_memo_changes_no_factor)
{
    static struct model_memo memo;

    for (int pass = 0; pass < 3; pass++) {
        double spread = pass < 2 ? 0.5 : 0.3;
        uint64_t plain = 0;
        uint64_t shared = 0;
        for (int i = 0; i < 100; i++)
            assert_true(model_factor(&plain, MODEL_LOG_NORMAL, spread) ==
                        model_factor_shared(&shared, MODEL_LOG_NORMAL, spread, &memo));
        assert_int_equal(plain, shared);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_and_writes_have_their_own_costs_for_each_request_and_each_kib),
        cmocka_unit_test(chunks_are_served_side_by_side_and_cross_the_link_in_turn),
        cmocka_unit_test(flushes_and_discards_take_their_time_whatever_their_size),
        cmocka_unit_test(a_device_made_from_rates_has_those_rates),
        cmocka_unit_test(timers_fire_in_one_order_whether_they_were_set_or_queued),
        cmocka_unit_test(a_memo_changes_no_factor),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
