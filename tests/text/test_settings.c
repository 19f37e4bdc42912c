/* Reading and writing settings as text. */
#include "rig.h"

#define MS QD_MILLISECOND
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* clang-format off */
static const struct qdi_configs stored_1_1 = {
    .controller = {
        .struct_size = sizeof(qd_controller_config), .max_requests = 1000,
        .timeout_ns = 90 * QD_SECOND, .quiesce_ns = QD_NO_WAIT, .max_retries = QD_NONE,
        .retry_ns = QD_FOREVER,
        .window = {
            .mode = QD_WINDOW_GOAL, .depth = 8, .min_depth = 2, .max_depth = QD_UNLIMITED,
            .bytes = 3 << 19, .min_bytes = 512, .max_bytes = 1 << 30, .latency_goal_ns = 2 * MS,
            .high_ns = 2500000, .low_ns = 1000001, .interval_ns = 250 * MS, .up_step = 3,
            .down_step = 4, .up_step_bytes = 4096, .down_step_bytes = 5000,
            .statistic = QD_STATISTIC_PERCENTILE, .percentile_permille = 950,
            .steer = QD_STEER_BOTH},
        .routing = {
            .selection = QD_SELECT_ROUND_ROBIN, .strict_order = 1, .no_path_wait_ns = QD_NO_WAIT,
            .failback = QD_FAILBACK_DELAYED, .failback_delay_ns = 7200 * QD_SECOND},
        .health = {
            .throttle_ns = QD_SECOND, .throttle_depth = 11, .slow_factor = 12,
            .check_interval_ns = 2 * QD_SECOND, .check_timeout_ns = 3 * QD_SECOND,
            .age_checks = QD_NONE, .age_interval_ns = 4 * QD_SECOND, .max_doublings = 13,
            .forget_ns = 5 * QD_SECOND, .revive_depth = 14, .restore = QD_RESTORE_PERIODIC,
            .restore_rounds = 15},
        .port = {
            .max_in_flight = 21, .utilisation = QD_UTILISATION_DEFER, .keep_period = 1,
            .severity = {4, 3, QD_NONE, 1}, .latency_threshold_ns = {MS, 2 * MS, 3 * MS},
            .throttle_ns = 6 * QD_SECOND, .throttle_depth = 22,
            .link = {.interval_ns = 7 * QD_SECOND, .high = 24, .low = 23, .test_requests = 25,
                     .weights = {QD_NONE, 1, 2, 3, 4, 5, 6, 7, 8, 9}}}},
    .path = {
        .struct_size = sizeof(qd_path_config), .device = 41, .initiator_port = 42,
        .target_port = 43, .id = 44, .access = QD_ACCESS_PASSIVE,
        .traffic = {
            .low = {.max_requests = 45, .max_bytes = 2000000},
            .normal = {.max_bytes = 3000000000, .spacing_ns = 10000},
            .high = {.max_bytes = 46, .counts = QD_ALL_LEVELS - QD_BIT(QD_LOW)},
            .closed_levels = QD_BIT(QD_LOW),
            .ops = QD_BIT(QD_OP_OTHER) | QD_BIT(QD_OP_READ) | QD_BIT(QD_OP_FLUSH),
            .backlog = 47, .urgent_response_ns = 4 * MS},
        .health.forget_ns = 9 * QD_SECOND},
    .cap.struct_size = sizeof(qd_cap_config),
    .stream = {
        .struct_size = sizeof(qd_stream_config), .device = 51, .urgency = QD_HIGH, .weight = 52,
        .max_delay_ns = 5 * MS, .min_iops = 53, .max_iops = 54, .max_bytes_per_second = 200 << 20,
        .max_in_flight = 55},
};
/* clang-format on */

TEST(the_text_of_release_1_1_is_still_read)
{
    struct qdi_configs expected = stored_1_1;
    qd_backoff_table *table = &expected.controller.port.backoff;

    *table = *qd_backoff_classic();
    table->cells[0][0].backoff = 31;
    table->cells[0][1].backoff_permille = 32;
    table->cells[0][2].increment = 33;
    table->cells[0][3].increment_permille = 34;
    table->cells[1][0].period_ns = 8 * QD_SECOND;
    table->cells[1][1].period_trips = 35;
    table->cells[1][2].sends_per_rejection = 36;
    table->cells[1][3].backoff = 0;
    assert_same(parsed(read_file(SOURCE_ROOT "/tests/text/stored-1.1.txt")), expected);
    assert_same(parsed(printed(expected)), expected);
}

TEST(what_is_not_named_is_kept)
{
    struct qdi_configs configs = stored_1_1;
    struct qdi_configs expected = stored_1_1;

    configs.path.user = expected.path.user = &configs;
    expected.stream.weight = 2;
    assert_ok(qd_settings_parse(ALL_OF(configs), "stream.weight=2", NULL, 0));
    assert_same(configs, expected);
    assert_true(qd_settings_print(ALL_OF(configs), NULL, 0) > 0);
}

TEST(text_is_printed_in_one_form)
{
    static const char *const cases[][2] = {
        {"", ""},
        {" ,\n# nothing", ""},
        {"\xef\xbb\xbftimeout = 0.5h\r\n#\rretry=1.50s\r\n", "timeout=30min\nretry=1500ms\n"},
        {"timeout=18446744073.709551614s", "timeout=18446744073709551614ns\n"},
        {"quiesce=0us max_retries=0", "quiesce=0s\nmax_retries=0\n"},
        {"timeout=forever max_retries=unlimited", "timeout=forever\nmax_retries=unlimited\n"},
        {"window.bytes=1048576 window.mode=auto", "window.bytes=1MiB\n"},
        {"stream.max_bytes_per_second=0.25GB", "stream.max_bytes_per_second=250MB/s\n"},
        {"path.traffic.ops=write+read+write", "path.traffic.ops=read+write\n"},
        {"port.backoff=standard", "port.backoff=standard\n"},
        {"port.backoff=classic", "port.backoff=classic\n"},
        {"port.backoff=classic port.backoff=default", ""},
    };

    for (size_t i = 0; i < COUNT(cases); i++)
        assert_string_equal(printed(parsed(cases[i][0])), cases[i][1]);
}

static void assert_refused(const qd_settings *settings, const char *text, const char *wanted)
{
    char message[256];

    assert_int_equal(qd_settings_parse(settings, text, message, sizeof message), QD_ERR_CONFIG);
    if (!strstr(message, wanted))
        fail_msg("'%s' gave '%s'", text, message);
}

TEST(a_bad_text_is_explained_and_changes_nothing)
{
    static const char *const cases[][2] = {
        {"timeout=30", "timeout=30: has no unit; allowed: a time above 0, forever, default "
                       "(units: ns, us, ms, s, min, h)"},
        {"quiesce=0", "quiesce=0: has no unit"},
        {"timeout=30 s", "timeout=30: has no unit"},
        {"timeout=1,5s", "timeout=1: has no unit"},
        {"timeout=5m", "timeout=5m: has an unknown unit"},
        {"timeout=5\xc2\xb5s", "timeout=5\\xc2\\xb5s: has an unknown unit"},
        {"timeout=-1s", "is negative"},
        {"timeout=1.s", "is not a number"},
        {"timeout=unlimited", "is not a number"},
        {"timeout=0s", "is too small"},
        {"timeout=1.5ns", "is not a whole number of the smallest unit"},
        {"timeout=18446744073.709551616s", "is too large"},
        {"timeout=18446744073709551616ns", "is too large"},
        {"timeout=\nretry=1s", "timeout=: has no value"},
        {"timeout='5s'", "must not be in quotes"},
        {"timeout 5s", "timeout: has no = after it"},
        {"window.bytes=4k", "(units: B, kB, KiB, MB, MiB, GB, GiB)"},
        {"window.bytes=8.192", "has no unit"},
        {"window.bytes=8192 KiB", "KiB: is not name=value"},
        {"window.bytes=1MiB/s", "has an unknown unit"},
        {"window.depth=0", "window.depth=0: is too small; allowed: 1 to 4294967295, unlimited"},
        {"window.depth=4294967296", "is too large"},
        {"max_requests=1,000", "000: is not name=value"},
        {"max_requests=1.000", "is not a whole number"},
        {"max_retries=201", "is too large; allowed: 0 to 200, unlimited, default"},
        {"health.age_checks=4294967294", "is too large"},
        {"window.mode=fix", "is not one of the choices; allowed: auto, fixed, goal, default"},
        {"path.traffic.closed_levels=low+urgent", "allowed: low, normal, high, joined by +"},
        {"path.traffic.ops=read+", "is not one of the choices"},
        {"=1", "=1: no setting has this name"},
        {"latency-goal=2ms", "no setting has this name; the nearest is window.latency_goal"},
        {"TIMEOUT_ns=1", "the nearest is timeout"},
        {"stream.wieght=1", "the nearest is stream.weight"},
        {"stream.min_iops=2 stream.max_iops=1", "stream.min_iops: is above max_iops"},
        {"window.mode=goal", "window.latency_goal: the goal mode needs this or high"},
        {"port.link.low=101", "port.link.low: is above high"},
        {"port.backoff.defer.1.backoff=1", "port.backoff.increment: every cell needs this"},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        struct qdi_configs configs = blank();
        char text[256];

        snprintf(text, sizeof text, "retry=1s path.id=1 stream.weight=2 %s", cases[i][0]);
        assert_refused(ALL_OF(configs), text, cases[i][1]);
        assert_same(configs, blank());
    }
}

TEST(a_message_has_room_for_the_cause)
{
    struct qdi_configs configs = blank();
    char text[1000] = "stream.max_bytes_per_second=1";

    memset(text + strlen(text), '\1', 900);
    assert_refused(ALL_OF(configs), text, "\\x01...: has an unknown unit");
    assert_refused(ALL_OF(configs), text, "GiB/s)");
    memset(text, 'x', 990);
    text[990] = '=';
    assert_refused(ALL_OF(configs), text, "x...=: no setting has this name");
    assert_refused(ALL_OF(configs), "\xff\xfe#", "UTF-16");
}

TEST(a_short_buffer_is_filled_and_terminated)
{
    struct qdi_configs configs = parsed("timeout=1s");
    char text[] = "########";

    assert_int_equal(qd_settings_print(ALL_OF(configs), NULL, 99), strlen("timeout=1s\n"));
    assert_int_equal(qd_settings_print(ALL_OF(configs), text, 0), strlen("timeout=1s\n"));
    assert_string_equal(text, "########");
    assert_int_equal(qd_settings_print(ALL_OF(configs), text, 5), strlen("timeout=1s\n"));
    assert_memory_equal(text, "time\0###", 8);
    assert_int_equal(qd_settings_parse(ALL_OF(configs), "retry=1", text, 4), QD_ERR_CONFIG);
    assert_memory_equal(text, "ret\0\0###", 8);
}

TEST(only_the_structs_and_fields_that_the_program_has_are_touched)
{
    qd_stream_config older = {.struct_size = offsetof(qd_stream_config, max_iops), .max_iops = 7};
    qd_settings settings = {.struct_size = sizeof settings, .stream = &older};
    char text[64];

    assert_refused(&settings, "timeout=1s", "timeout=1s: this program does not take");
    assert_refused(&settings, "stream.max_iops=1", "does not take");
    assert_refused(&settings, "device=1", "the nearest is stream.device");
    assert_ok(qd_settings_parse(&settings, "stream.min_iops=9", NULL, 0));
    assert_int_equal(older.struct_size, offsetof(qd_stream_config, max_iops));
    assert_int_equal(older.max_iops, 7);
    qd_settings_print(&settings, text, sizeof text);
    assert_string_equal(text, "stream.min_iops=9\n");
}

static void assert_unprintable(struct qdi_configs configs)
{
    char text[64];

    configs.controller.timeout_ns = QD_SECOND;
    assert_int_equal(qd_settings_print(ALL_OF(configs), text, sizeof text), QD_ERR_CONFIG);
    assert_string_equal(text, "");
}

TEST(settings_that_would_not_be_read_back_are_not_printed)
{
    struct qdi_configs configs[] = {blank(), blank(), blank()};

    configs[0].controller.max_retries = 201;
    configs[1].controller.window.mode = QD_WINDOW_GOAL;
    configs[2].controller.port.link.weights[QD_LINK_COUNTERS - 1] = 1;
    for (size_t i = 0; i < COUNT(configs); i++)
        assert_unprintable(configs[i]);
}

TEST(bad_arguments_are_refused)
{
    struct qdi_configs configs = blank();
    char message[64];

    assert_int_equal(qd_settings_parse(NULL, "", NULL, 0), QD_ERR_INVALID);
    assert_int_equal(qd_settings_parse(&(qd_settings){0}, "", NULL, 0), QD_ERR_INVALID);
    assert_int_equal(qd_settings_parse(ALL_OF(configs), NULL, NULL, 0), QD_ERR_INVALID);
    configs.path.struct_size = 0;
    assert_int_equal(qd_settings_print(ALL_OF(configs), NULL, 0), QD_ERR_INVALID);
    assert_int_equal(qd_settings_parse(ALL_OF(configs), "", message, sizeof message),
                     QD_ERR_INVALID);
    assert_non_null(strstr(message, "struct_size"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_text_of_release_1_1_is_still_read),
        cmocka_unit_test(what_is_not_named_is_kept),
        cmocka_unit_test(text_is_printed_in_one_form),
        cmocka_unit_test(a_bad_text_is_explained_and_changes_nothing),
        cmocka_unit_test(a_message_has_room_for_the_cause),
        cmocka_unit_test(a_short_buffer_is_filled_and_terminated),
        cmocka_unit_test(only_the_structs_and_fields_that_the_program_has_are_touched),
        cmocka_unit_test(settings_that_would_not_be_read_back_are_not_printed),
        cmocka_unit_test(bad_arguments_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
