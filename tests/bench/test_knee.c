/* The automatic window against its goal, on named and random devices. */
#include "../test.h"

#include "knee/trial.h"

static bool passes(const struct trial *trial, const struct truth *truth, const char *name)
{
    struct score score = trial_run(trial, truth);
    bool passed = trial_passed(trial, &score);

    if (!passed)
        print_message("missed on %s, knee %u: throughput %.2f, p99 %.2f\n", name,
                      (unsigned)truth->knee, score.throughput, score.p99);
    return passed;
}

TEST(it_meets_the_goal_on_named_devices)
{
    const char *names[] = {"nvme", "sata-ssd", "array", "cached-array", "remote", "disk"};

    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        struct subject subject = {.spec = *model_find(names[i]), .load = {.depth = 1024}};
        struct truth truth = trial_truth(&subject);
        struct trial trial = {.subject = &subject, .seed = 1, .hosts = 1, .grace = 30000};
        assert_true(passes(&trial, &truth, names[i]));
    }
}

/* The bar is well under the usual rate, so that it fails on a regression and not on a new seed. */
static void try_each_family(bool change, unsigned least)
{
    uint64_t random = 1;
    unsigned passed = 0;

    for (const struct family *family = families; family->name; family++) {
        struct subject earlier;
        struct subject subject;
        struct truth truth;
        do {
            earlier = subject_draw(family, &random);
            subject = change ? subject_change(&earlier, &random) : earlier;
            truth = trial_truth(&subject);
        } while (!trial_in_range(&truth));
        struct trial trial = {.subject = &subject,
                              .earlier = change ? &earlier : NULL,
                              .seed = model_random(&random),
                              .hosts = 1,
                              .grace = 30000};
        passed += passes(&trial, &truth, family->name);
    }
    assert_true(passed >= least);
}

TEST(it_meets_the_goal_on_most_random_devices)
{
    try_each_family(false, 12);
}

TEST(it_meets_the_goal_again_after_most_changes)
{
    try_each_family(true, 10);
}

TEST(it_stops_a_little_short_on_a_raid_set)
{
    struct subject subject = {.spec = *model_find("raid"), .load = {.depth = 1024}};
    struct truth truth = trial_truth(&subject);
    struct score score = trial_run(
        &(struct trial){.subject = &subject, .seed = 1, .hosts = 1, .grace = 30000}, &truth);

    assert_true(score.throughput > 0.8);
    assert_true(score.p99 <= 1.5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_meets_the_goal_on_named_devices),
        cmocka_unit_test(it_meets_the_goal_on_most_random_devices),
        cmocka_unit_test(it_meets_the_goal_again_after_most_changes),
        cmocka_unit_test(it_stops_a_little_short_on_a_raid_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
