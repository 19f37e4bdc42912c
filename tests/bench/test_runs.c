/* Where time goes back: runs that were joined, and lines that are out of order. */
#include <stdlib.h>

#include "model/random.h"
#include "reading.h"

#define MS QD_MILLISECOND

/* Makes an SPC trace of times in seconds. A "u" moves on to another unit. */
static void read_times(const char *times, enum trace_joined joined)
{
    FILE *file = input("");
    int unit = 0;

    for (char *end; *times; times = end) {
        unit += *times == 'u';
        fprintf(file, "%d,0,512,r,%f\n", unit, strtod(times + (*times == 'u'), &end));
    }
    rewind(file);
    read_file(file, &(struct trace_options){.joined = joined});
    assert_string_equal(error, "");
}

TEST(joined_runs_follow_each_other_and_disorder_is_sorted)
{
    static const struct {
        const char *times;
        uint64_t runs, duration_ms;
    } cases[] = {
        {"0 4 8 0 4 8", 2, 16000},
        {"0 1 0 1 0 1", 3, 3000},
        {"0 4 8 0.5 4 8 20", 2, 27500},
        {"500 505 510 20 25", 2, 15000},
        {"0 0.001 0.002 0 0.001 0.002", 2, 4},
        {"0 4 8u0 4 8", 1, 8000}, /* One unit after the other. */
        {"4 8 0 12", 1, 12000},
        {"1 4 8 0", 1, 8000},
        {"0 8 4 12", 1, 12000},
        {"8 4 0", 1, 8000},
        {"0 0.02 0 0.02 0.07", 1, 70},
        {"0 0 0 0 0 0 0 0 1 0 0 1 1 1 2", 1, 2000}, /* A coarse clock ticks. */
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        read_times(cases[i].times, JOINED_BY_CONTENT);
        if (summary.runs != cases[i].runs || summary.duration_ns != cases[i].duration_ms * MS)
            fail_msg("%s: %u runs in %g s", cases[i].times, (unsigned)summary.runs,
                     (double)summary.duration_ns / 1e9);
    }
}

TEST(either_choice_is_reported_and_an_option_overrules_it)
{
    read_times("0 4 8 0 4 8", JOINED_BY_CONTENT);
    assert_starts_with(notes, "t:4: the time starts again");
    read_times("0 4 8 0 4.5 8", JOINED_OVERLAY);
    assert_true(summary.duration_ns == 8000 * MS && !*notes);
    read_times("0 4 8u0 4 8", JOINED_BY_CONTENT);
    assert_starts_with(notes, "t:4: the time goes back by 8 s");
    read_times("0 4 8u0 4 8", JOINED_FOLLOW);
    assert_true(summary.duration_ns == 16000 * MS && !*notes);
}

TEST(a_summary_or_header_parts_even_short_runs_unless_dates_show_one_clock)
{
#define SYSTOR "Timestamp,Response,IOType,LUN,Offset,Size\n"
    read_good("8,0 0 1 0.000 7 Q R 8 + 8 [a]\n8,0 0 2 0.002 7 Q R 8 + 8 [a]\nEvents (sda): 2\n"
              "8,16 0 1 0.000 7 D R 8 + 8 [a]\n8,16 0 2 0.000 7 Q R 8 + 8 [a]\n"
              "8,16 0 3 0.003 7 Q R 8 + 8 [a]\n",
              NULL);
    assert_true(summary.reads == 4 && summary.duration_ns == 5 * MS);
    read_good(SYSTOR "1456000000.0,,R,0,0,512\n1456000000.5,,R,0,0,512\n" SYSTOR
                     "1456000000.0,,R,1,0,512\n1456000000.5,,R,1,0,512\n",
              NULL);
    assert_int_equal(summary.duration_ns, 500 * MS);
}

TEST(a_shuffled_file_is_one_run)
{
    for (uint64_t seed = 0; seed < 10; seed++) {
        FILE *file = input("");
        uint64_t random = seed;
        for (int i = 0; i < 200; i++)
            fprintf(file, "0,0,512,r,%f\n", model_between(&random, 0, 100));
        rewind(file);
        read_file(file, NULL);
        assert_true(summary.reads == 200 && summary.runs == 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(joined_runs_follow_each_other_and_disorder_is_sorted),
        cmocka_unit_test(either_choice_is_reported_and_an_option_overrules_it),
        cmocka_unit_test(a_summary_or_header_parts_even_short_runs_unless_dates_show_one_clock),
        cmocka_unit_test(a_shuffled_file_is_one_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
