/* Reading histograms, and the names of things. */
#include "../test.h"

#include <string.h>

TEST(buckets_rise_by_at_most_a_quarter)
{
    assert_int_equal(qd_histogram_bucket_ns(0), 0);
    for (uint32_t bucket = 4; bucket < QD_HISTOGRAM_BUCKETS; bucket++) {
        uint64_t low = qd_histogram_bucket_ns(bucket);
        assert_in_range(qd_histogram_bucket_ns(bucket + 1), low + 1, low + low / 4);
    }
    assert_true(qd_histogram_bucket_ns(QD_HISTOGRAM_BUCKETS - 1) > 1800 * QD_SECOND);
}

TEST(a_quantile_falls_in_its_bucket)
{
    qd_histogram histogram = {.counts = {[10] = 985, [50] = 15}};

    assert_in_range(qd_histogram_quantile_ns(&histogram, 500), qd_histogram_bucket_ns(10),
                    qd_histogram_bucket_ns(11));
    assert_in_range(qd_histogram_quantile_ns(&histogram, 990), qd_histogram_bucket_ns(50),
                    qd_histogram_bucket_ns(51));
    assert_true(qd_histogram_quantile_ns(&histogram, 1000) >
                qd_histogram_quantile_ns(&histogram, 990));
    assert_int_equal(qd_histogram_quantile_ns(&(qd_histogram){0}, 500), 0);
}

static void assert_named(const char *(*name)(uint32_t), uint32_t last)
{
    for (uint32_t value = 0; value <= last; value++) {
        for (uint32_t other = value + 1; other <= last + 1; other++)
            assert_string_not_equal(name(value), name(other));
    }
    assert_string_equal(name(last + 1), "unknown");
}

TEST(every_value_has_a_name_of_its_own)
{
    assert_named(qd_outcome_name, QD_IO_SHUTDOWN);
    assert_named(qd_event_name, QD_EVENT_NO_PATH);
    assert_named(qd_reason_name, QD_REASON_PATHS);
    assert_named(qd_health_name, QD_HEALTH_DISABLED);
    assert_named(qd_gate_name, QD_GATE_NO_PATH);
    assert_string_equal(qd_error_name(QD_ERR_STALE), "QD_ERR_STALE");
    assert_non_null(strstr(qd_error_message(QD_ERR_NO_MEMORY), "memory"));
    assert_string_equal(qd_error_message(1), qd_error_message(INT32_MIN));
    assert_int_equal(qd_version()[0], '0' + QD_VERSION_MAJOR);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(buckets_rise_by_at_most_a_quarter),
        cmocka_unit_test(a_quantile_falls_in_its_bucket),
        cmocka_unit_test(every_value_has_a_name_of_its_own),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
