/* Snapshots as text. readers.sh has other parsers read them too. */
#include <stdlib.h>

#include "rig.h"
#include "scene.h"
#include "text/metrics.h"

#define FORMAT(which, ...)                                                                         \
    (&(qd_snapshot_config){                                                                        \
        .struct_size = sizeof(qd_snapshot_config), .format = (which), __VA_ARGS__})
#define BAD "\xef\xbf\xbd"

static char text[1 << 18];

static void print_scene(const qd_snapshot_config *config)
{
    qd_controller *controller = scene_start();
    int length = qd_snapshot_print(controller, config, text, sizeof text);

    assert_int_equal(length, strlen(text));
    scene_end(controller);
}

static void assert_has(const char *part)
{
    if (!strstr(text, part))
        fail_msg("the snapshot lacks %s", part);
}

TEST(json_has_each_object_with_its_values)
{
    print_scene(NULL);
    assert_has("{\"controller\":null,\"devices\":[{\"device\":0,\"name\":null,\"limit\":1,\"limit_"
               "bytes\":null,");
    assert_has("\"no_path\":1},{\"device\":7,");
    assert_has("{\"device\":0,\"stream\":1,\"name\":null,\"waiting\":1,\"waits_for\":\"no path\",");
    assert_has("{\"device\":7,\"stream\":1,\"name\":null,\"waiting\":1,\"waits_for\":\"window\",");
    assert_has("{\"device\":7,\"stream\":3,");
    assert_null(strstr(text, "\"stream\":2"));
    assert_has("\"requests\":2,\"bytes\":12288,\"wait_ns\":{\"buckets\":[[0,1],[1310720,1]],"
               "\"total\":1500000,");
    assert_has("\"last_failure_ns\":null,\"last_revival_ns\":null,\"reads\":1,\"read_bytes\":4096,"
               "\"writes\":1,\"write_bytes\":8192,");
    assert_has("\"path\":2,\"name\":null,\"health\":\"failed\",\"throttle\":\"none\",\"access\":"
               "\"active\",");
    assert_has("\"last_failure_ns\":5000000000,");
}

TEST(prometheus_has_them_in_its_own_units)
{
    print_scene(FORMAT(QD_FORMAT_PROMETHEUS, .controller = NULL));
    assert_has("\nqdepth_device_limit_bytes{device=\"7\"} +Inf\n");
    assert_has("\n# TYPE qdepth_path_write_bytes_total "
               "counter\nqdepth_path_write_bytes_total{device=\"7\",path=\"1\"} 8192\n");
    assert_has("\nqdepth_stream_waits_for{device=\"7\",stream=\"1\",state=\"none\"} 0\n"
               "qdepth_stream_waits_for{device=\"7\",stream=\"1\",state=\"window\"} 1\n");
    assert_has("gauge\nqdepth_path_last_failure_seconds{device=\"7\",path=\"2\"} 5\n#");
    assert_has(
        "\nqdepth_stream_device_seconds_bucket{device=\"7\",stream=\"1\",le=\"0.001048576\"} 0\n"
        "qdepth_stream_device_seconds_bucket{device=\"7\",stream=\"1\",le=\"0.002097152\"} 2\n");
    assert_has("le=\"+Inf\"} 2\nqdepth_stream_device_seconds_sum{device=\"7\",stream=\"1\"} 0.003\n"
               "qdepth_stream_device_seconds_count{device=\"7\",stream=\"1\"} 2\n");
}

TEST(names_are_escaped)
{
    print_scene(FORMAT(QD_FORMAT_JSON, .controller = "\t\x1f", .name = scene_name));
    assert_has("{\"controller\":\"\\u0009\\u001f\",");
    assert_has("\"stream\":3,\"name\":\"a \\\"b\\\"\\\\\\n} 1 \xc3\xa9\",");
    print_scene(FORMAT(QD_FORMAT_PROMETHEUS, .controller = "\t", .name = scene_name));
    assert_has("stream=\"3\",name=\"a \\\"b\\\"\\\\\\n} 1 \xc3\xa9\",controller=\"\t\"} 0\n");
}

TEST(what_is_not_utf8_is_replaced)
{
    static const char *const cases[][2] = {
        {"\xc2\x80\xe0\xa0\x80\xed\x9f\xbf\xf4\x8f\xbf\xbf",
         "\"\xc2\x80\xe0\xa0\x80\xed\x9f\xbf\xf4\x8f\xbf\xbf\""},
        {"\xc0\xa2", "\"" BAD BAD "\""},                 /* An overlong quote. */
        {"\xed\xa0\x80", "\"" BAD BAD BAD "\""},         /* A surrogate. */
        {"\xf4\x90\x80\x80", "\"" BAD BAD BAD BAD "\""}, /* Beyond the last character. */
        {"\xe2\x82", "\"" BAD BAD "\""},                 /* Cut short by the end, */
        {"\xe2\"", "\"" BAD "\\\"\""},                   /* or by a quote. */
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        print_scene(FORMAT(QD_FORMAT_JSON, .controller = cases[i][0]));
        assert_has(cases[i][1]);
    }
}

TEST(a_short_buffer_gets_the_start_and_the_whole_length)
{
    qd_controller *controller = scene_start();
    int length = qd_snapshot_print(controller, NULL, text, sizeof text);
    const size_t sizes[] = {1, 2, (size_t)length, (size_t)length + 1};

    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        char *exact = malloc(sizes[i]);
        if (!exact)
            abort();
        assert_int_equal(qd_snapshot_print(controller, NULL, exact, sizes[i]), length);
        assert_int_equal(strlen(exact), sizes[i] - 1);
        assert_memory_equal(exact, text, sizes[i] - 1);
        free(exact);
    }
    scene_end(controller);
}

TEST(bad_arguments_are_refused)
{
    qd_controller *controller = scene_start();
    const qd_snapshot_config *bad[] = {FORMAT(QD_FORMAT_PROMETHEUS + 1, .user = NULL),
                                       FORMAT(QD_FORMAT_JSON, .reserved = 1),
                                       &(qd_snapshot_config){0}};

    for (size_t i = 0; i < sizeof bad / sizeof bad[0]; i++)
        assert_int_equal(qd_snapshot_print(controller, bad[i], text, sizeof text), QD_ERR_INVALID);
    assert_int_equal(qd_snapshot_print(NULL, NULL, text, sizeof text), QD_ERR_INVALID);
    assert_string_equal(text, "");
    assert_int_equal(qd_controller_visit(controller, NULL, NULL), QD_ERR_INVALID);
    scene_end(controller);
}

/* The structs have no padding, so the rows must add up to all but their sizes and reserved words.
 */
TEST(each_field_has_a_row_and_a_place_in_the_manual)
{
    const char *manual = read_file(SOURCE_ROOT "/doc/monitoring.md");
    size_t bytes[QDI_SUBJECTS] = {0};

    for (const struct qdi_metric *metric = qdi_metric_table; metric->name; metric++) {
        char wanted[64];
        snprintf(wanted, sizeof wanted, "\n| %s |", qdi_subject_name(metric->subject));
        const char *row = strstr(manual, wanted);
        snprintf(wanted, sizeof wanted, "`%s`", metric->name);
        const char *found = row ? strstr(row, wanted) : NULL;
        if (!found || found > strchr(row + 1, '\n'))
            fail_msg("doc/monitoring.md lacks %s", wanted);
        bytes[metric->subject] += metric->bytes;
    }
    assert_int_equal(bytes[QDI_DEVICE], sizeof(qd_device_stats) - sizeof(uint32_t));
    assert_int_equal(bytes[QDI_STREAM], sizeof(qd_stream_stats) - 2 * sizeof(uint32_t));
    assert_int_equal(bytes[QDI_PATH], sizeof(qd_path_stats) - 2 * sizeof(uint32_t));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(json_has_each_object_with_its_values),
        cmocka_unit_test(prometheus_has_them_in_its_own_units),
        cmocka_unit_test(names_are_escaped),
        cmocka_unit_test(what_is_not_utf8_is_replaced),
        cmocka_unit_test(a_short_buffer_gets_the_start_and_the_whole_length),
        cmocka_unit_test(bad_arguments_are_refused),
        cmocka_unit_test(each_field_has_a_row_and_a_place_in_the_manual),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
