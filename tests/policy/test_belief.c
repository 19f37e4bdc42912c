/* The weighing of curves, on comparisons whose answer is known. */
#include "../test.h"

#include "policy/knee/belief.h"

/* Throughput that rises with the depth up to a corner, and no further. */
static void show_corner(struct qdi_belief *belief, uint32_t corner, uint32_t from, uint32_t to)
{
    int32_t gain = qdi_log(to < corner ? to : corner) - qdi_log(from < corner ? from : corner);

    qdi_belief_weigh(belief, (struct qdi_comparison){qdi_log(from), qdi_log(to), gain,
                                                     (uint32_t)qdi_square(QDI_PERCENT(2))});
}

static struct qdi_belief after_survey(uint32_t corner)
{
    struct qdi_belief belief;

    qdi_belief_start(&belief, qdi_log(64));
    for (uint32_t depth = 16; depth < 256; depth += depth / 2)
        show_corner(&belief, corner, depth, depth + depth / 2);
    return belief;
}

TEST(a_few_comparisons_find_a_sharp_corner)
{
    for (uint32_t corner = 20; corner < 200; corner += 17) {
        struct qdi_belief belief = after_survey(corner);
        assert_in_range(qdi_exp(belief.middle), corner * 95 / 100, corner * 125 / 100);
    }
}

TEST(a_soft_curve_is_held_far_past_its_corner)
{
    struct qdi_belief belief;

    qdi_belief_start(&belief, qdi_log(32));
    /* The throughput is depth / (depth + 8). */
    for (uint64_t depth = 4; depth < 128; depth *= 2) {
        int32_t gain = qdi_log(2 * (depth + 8)) - qdi_log(2 * depth + 8);
        qdi_belief_weigh(&belief, (struct qdi_comparison){qdi_log(depth), qdi_log(2 * depth), gain,
                                                          (uint32_t)qdi_square(QDI_PERCENT(2))});
    }
    assert_in_range(qdi_exp(belief.middle), 50, 80);
}

TEST(one_wild_comparison_does_not_move_it_but_a_lasting_change_does)
{
    struct qdi_belief belief = after_survey(40);

    show_corner(&belief, 40, 35, 45);
    show_corner(&belief, 1000, 35, 50);
    assert_in_range(qdi_exp(belief.middle), 38, 52);
    for (int i = 0; i < 6; i++) {
        qdi_belief_age(&belief, QDI_EVEN_ODDS / 20, QDI_EVEN_ODDS / 500);
        show_corner(&belief, 1000, 35, 50);
    }
    assert_true(qdi_exp(belief.low) > 50);
}

TEST(it_knows_where_more_depth_would_gain)
{
    struct qdi_belief belief = after_survey(40);

    assert_true(qdi_belief_chance(&belief, qdi_log(20), qdi_log(30), QDI_PERCENT(8)) > 95);
    assert_true(qdi_belief_chance(&belief, qdi_log(60), qdi_log(90), QDI_PERCENT(8)) < 5);
}

TEST(moving_the_places_leaves_the_answer_where_it_was)
{
    struct qdi_belief belief = after_survey(40);
    int32_t middle = belief.middle;

    for (uint32_t depth = 20; depth <= 160; depth *= 2) {
        qdi_belief_follow(&belief, qdi_log(depth));
        assert_true(qdi_log_abs(belief.middle - middle) < QDI_PERCENT(3));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_few_comparisons_find_a_sharp_corner),
        cmocka_unit_test(a_soft_curve_is_held_far_past_its_corner),
        cmocka_unit_test(one_wild_comparison_does_not_move_it_but_a_lasting_change_does),
        cmocka_unit_test(it_knows_where_more_depth_would_gain),
        cmocka_unit_test(moving_the_places_leaves_the_answer_where_it_was),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
