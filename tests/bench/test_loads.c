/* The automatic window under loads as programs bring them, from the first request on. */
#include "../test.h"

#include "knee/loads.h"

#define MS QD_MILLISECOND
#define KIB UINT64_C(1024)
#define MIB (1024 * KIB)

static struct work work_on(const char *device, struct model_load_spec load, double urgent_iops,
                           uint64_t duration_ns)
{
    return (struct work){.device = *model_find(device),
                         .streams = {load},
                         .urgent_iops = urgent_iops,
                         .duration_ns = duration_ns,
                         .seed = 1};
}

static void assert_held(const struct work *work, struct work_limits best)
{
    struct work_reference reference = {work_run(work, WORK_NO_LIMIT, NULL), best,
                                       work_run(work, best, NULL).p99_ns};
    struct work_result result = work_run(work, WORK_AUTOMATIC, NULL);

    if (!work_held(&result, &reference))
        fail_msg("%s: speed %.2f, p99 %.2f", work->name, result.speed / reference.unlimited.speed,
                 result.p99_ns / reference.p99_ns);
}

static double share_of_speed(const struct work *work)
{
    return work_run(work, WORK_AUTOMATIC, NULL).speed / work_run(work, WORK_NO_LIMIT, NULL).speed;
}

/* The best fixed limits are as work_reference() finds them, which takes too long for a test. */
TEST(it_holds_the_named_loads)
{
    const struct work_limits best[LOADS_NAMED] = {
        {256, 0}, {2, 0}, {42, 1088 * KIB}, WORK_NO_LIMIT, {10, 0}};

    for (unsigned i = 0; i < LOADS_NAMED; i++) {
        struct work work = loads_named(i);
        assert_held(&work, best[i]);
    }
}

/* Where one request is nearly enough, a queue forms within the first few replies. */
TEST(bursts_of_large_writes_are_held_whatever_the_seed)
{
    struct work work = loads_named(1);

    for (work.seed = 101; work.seed <= 104; work.seed++)
        assert_held(&work, (struct work_limits){2, 0});
}

/* The large requests need a byte limit of their own, and the small ones many more in flight. */
TEST(large_requests_in_a_mix_do_not_pile_up)
{
    struct model_load_spec mix = {.depth = 200,
                                  .writes = true,
                                  .bytes = 8 * KIB,
                                  .other_share = 0.14,
                                  .other_op = QD_OP_READ,
                                  .other_bytes = MIB};
    struct work work = work_on("sata", mix, 1000, 5 * QD_SECOND);
    struct work_reference reference = work_reference(&work);

    for (work.seed = 1; work.seed <= 3; work.seed++) {
        assert_true(share_of_speed(&work) > 0.85);
        assert_true(work_run(&work, WORK_AUTOMATIC, NULL).p99_ns < 2.5 * reference.p99_ns);
    }
}

TEST(the_reference_is_the_least_that_keeps_the_speed)
{
    struct work work = {.device = {.servers = 20, .service_ns = MS, .spread = 0.2},
                        .streams = {{.depth = 100}},
                        .urgent_iops = 200,
                        .duration_ns = 300 * MS};
    struct work_reference reference = work_reference(&work);

    assert_in_range(reference.limits.requests, 19, 21);
    assert_true(reference.p99_ns < reference.unlimited.p99_ns / 2);
}

TEST(bursts_with_nothing_urgent_are_not_held_back)
{
    struct model_load_spec load = {.iops = 6000,
                                   .poisson = true,
                                   .burst = 200,
                                   .bytes = 4 * KIB,
                                   .other_share = 0.1,
                                   .other_bytes = 256 * KIB};
    struct work work = work_on("fabric", load, 0, 10 * QD_SECOND);
    struct work_result unlimited = work_run(&work, WORK_NO_LIMIT, NULL);
    struct work_result result = work_run(&work, WORK_AUTOMATIC, NULL);

    assert_true(result.speed > 0.98 * unlimited.speed);
    assert_true(result.p99_ns < 1.1 * unlimited.p99_ns);
}

/* 16, 32, 64, 128 and 256 make 496. */
TEST(a_cold_start_doubles_with_each_round_trip)
{
    struct work work = {.device = {.servers = 1000, .service_ns = MS},
                        .streams = {{.iops = 496, .burst = 496}},
                        .duration_ns = 500 * MS};

    assert_true(work_run(&work, WORK_AUTOMATIC, NULL).p99_ns < 5.2 * MS);
}

/* A round of the climb must not wait for urgent requests that it never hears of. */
TEST(urgent_requests_do_not_stall_a_cold_start)
{
    struct work work = {.device = {.servers = 1000, .service_ns = MS, .spread = 0.1},
                        .streams = {{.iops = 4000, .burst = 2000}},
                        .urgent_iops = 12000,
                        .duration_ns = 100 * MS};

    assert_true(1e9 / work_run(&work, WORK_AUTOMATIC, NULL).speed < 15 * MS);
}

TEST(steady_arrivals_are_not_slowed_for_the_sake_of_urgent_ones)
{
    struct work work = work_on("san", (struct model_load_spec){.iops = 30000, .poisson = true}, 500,
                               2 * QD_SECOND);

    assert_true(share_of_speed(&work) > 0.95);
}

/* The first replies are the lucky ones, so the first climb ends far short of the knee. */
TEST(a_window_that_steady_arrivals_outrun_catches_up)
{
    struct model_load_spec load = {.iops = 25000,
                                   .poisson = true,
                                   .bytes = 8 * KIB,
                                   .other_share = 0.35,
                                   .other_op = QD_OP_WRITE,
                                   .other_bytes = 64 * KIB};
    struct work work = work_on("san", load, 1000, 2 * QD_SECOND);
    double sum = 0;

    work.device.noise = MODEL_EXPONENTIAL;
    for (work.seed = 1; work.seed <= 6; work.seed++)
        sum += share_of_speed(&work);
    assert_true(sum / 6 > 0.8);
}

TEST(arrivals_that_outrun_the_device_itself_do_not_open_the_window)
{
    struct work work = {.device = {.servers = 20, .service_ns = MS, .spread = 0.3},
                        .streams = {{.iops = 26000, .poisson = true}},
                        .urgent_iops = 500,
                        .duration_ns = 4 * QD_SECOND};
    double at_knee_ns = work_run(&work, (struct work_limits){20, 0}, NULL).p99_ns;

    assert_true(work_run(&work, WORK_AUTOMATIC, NULL).p99_ns < 1.5 * at_knee_ns);
}

TEST(knowing_the_knee_means_that_of_a_backlog_whatever_the_load)
{
    struct work work = {.device = {.servers = 20, .service_ns = MS, .spread = 0.2},
                        .streams = {{.iops = 100, .poisson = true, .bytes = 8 * KIB}},
                        .urgent_iops = 200,
                        .duration_ns = 900 * MS};
    struct work_limits knee = work_knee(&work);

    assert_in_range(knee.requests, 19, 21);
    assert_int_equal(knee.bytes / (8 * KIB), knee.requests);
}

TEST(reads_and_writes_by_turns_each_keep_their_depth)
{
    struct model_load_spec load = {.depth = 300,
                                   .bytes = 16 * KIB,
                                   .other_share = 1,
                                   .other_op = QD_OP_WRITE,
                                   .other_bytes = 16 * KIB,
                                   .turn_ns = 40 * MS};
    struct work work = work_on("flash", load, 2000, QD_SECOND);

    assert_held(&work, (struct work_limits){18, 0});
}

/* Such a disk answers its whole queue at once, and pauses whenever its host is busy. */
TEST(a_virtual_disk_is_not_left_idle_between_its_rounds)
{
    struct work work = {.device = {.kind = MODEL_GATHERING,
                                   .wake_ns = MS / 10,
                                   .service_ns = 4500,
                                   .ns_per_kib = 350,
                                   .noise = MODEL_LOG_NORMAL,
                                   .spread = 0.25,
                                   .stall_every_ns = 25 * MS,
                                   .stall_ns = MS,
                                   .random_stalls = true},
                        .urgent_iops = 1000,
                        .duration_ns = 500 * MS};

    for (work.seed = 1; work.seed <= 3; work.seed++) {
        work.streams[0] = (struct model_load_spec){.depth = 128, .bytes = 4 * KIB};
        assert_true(share_of_speed(&work) > 0.9);
        work.streams[0] = (struct model_load_spec){.iops = 12800, .burst = 256, .bytes = 4 * KIB};
        assert_true(share_of_speed(&work) > 0.75);
    }
}

TEST(bursts_of_several_kinds_keep_their_speed_beside_urgent_requests)
{
    struct work work = work_on("fabric", (struct model_load_spec){.depth = 0}, 2000, 4 * QD_SECOND);

    work.streams[0] =
        (struct model_load_spec){.iops = 20000, .poisson = true, .burst = 200, .bytes = 8 * KIB};
    work.streams[1] =
        (struct model_load_spec){.iops = 300, .poisson = true, .burst = 6, .bytes = MIB};
    for (work.seed = 1; work.seed <= 3; work.seed++)
        assert_true(share_of_speed(&work) > 0.85);
}

TEST(every_kind_of_random_load_runs_with_no_great_loss)
{
    uint64_t random = 1;
    unsigned fast = 0;

    for (unsigned kind = 0; loads_kind(kind); kind++) {
        struct work work = loads_draw(kind, &random);
        fast += share_of_speed(&work) >= 0.9;
    }
    assert_true(fast >= 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_holds_the_named_loads),
        cmocka_unit_test(bursts_of_large_writes_are_held_whatever_the_seed),
        cmocka_unit_test(large_requests_in_a_mix_do_not_pile_up),
        cmocka_unit_test(the_reference_is_the_least_that_keeps_the_speed),
        cmocka_unit_test(bursts_with_nothing_urgent_are_not_held_back),
        cmocka_unit_test(a_cold_start_doubles_with_each_round_trip),
        cmocka_unit_test(urgent_requests_do_not_stall_a_cold_start),
        cmocka_unit_test(steady_arrivals_are_not_slowed_for_the_sake_of_urgent_ones),
        cmocka_unit_test(a_window_that_steady_arrivals_outrun_catches_up),
        cmocka_unit_test(arrivals_that_outrun_the_device_itself_do_not_open_the_window),
        cmocka_unit_test(knowing_the_knee_means_that_of_a_backlog_whatever_the_load),
        cmocka_unit_test(reads_and_writes_by_turns_each_keep_their_depth),
        cmocka_unit_test(a_virtual_disk_is_not_left_idle_between_its_rounds),
        cmocka_unit_test(bursts_of_several_kinds_keep_their_speed_beside_urgent_requests),
        cmocka_unit_test(every_kind_of_random_load_runs_with_no_great_loss),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
