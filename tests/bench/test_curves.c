/* The reader of measured depth curves. */
#include "input.h"
#include "trace/curves.h"

/* One entry of fio's report. */
#define JOB(name, group, options, iops)                                                            \
    "{\"jobname\": \"" name "\", \"groupid\": " #group                                             \
    ", \"error\": 0, \"job options\": {" options "},"                                              \
    " \"read\": {\"iops\": " #iops ", \"clat_ns\": {\"N\": 9}}, \"write\": {\"iops\": 1}}\n"
#define DEPTH(depth, jobs) "\"iodepth\": \"" #depth "\", \"numjobs\": \"" #jobs "\""

static struct text text;
static struct model_curve curves[2];

static unsigned read_curves(const char *content)
{
    FILE *file = input(content);

    text_start(&text, file, "c");
    unsigned count = curves_read(&text, curves, 2);
    fclose(file);
    return count;
}

TEST(one_curve_reads_the_same_however_it_is_laid_out)
{
    static const char *const layouts[] = {
        "device,rw,bs,iodepth,iops,lat\nssd,read,4k,1,1000,9\nSSD,Read,4k,8,6500.5,9\n",
        "\xEF\xBB\xBFIOPS by depth\r\n\r\n\"IOPS\";\"Queue depth\"\r\n6500,5;8\r\n1e3;1\r\n;\r\n",
        "1,1000\n8,6500.5",
        "depth iops\n1 1000\n8 6500.50\n",
    };

    for (size_t i = 0; i < sizeof layouts / sizeof layouts[0]; i++) {
        assert_int_equal(read_curves(layouts[i]), 1);
        assert_string_equal(curves->name, i ? "curve" : "ssd/read/4k");
        assert_true(curves->count == 2 && curves->depth[0] == 1 && curves->depth[1] == 8);
        assert_float_equal(curves->iops[0], 1000, 0.01);
        assert_float_equal(curves->iops[1], 6500.5, 0.01);
    }
}

TEST(rows_of_several_curves_may_be_mixed)
{
    assert_int_equal(read_curves("device,qd,iops\na,1,10\nb,1,30\na,2,20\nb,2,40.125\n"), 2);
    assert_string_equal(curves[1].name, "b");
    assert_float_equal(model_curve_iops(&curves[1], 2), 40.125, 0.001);
}

static void assert_point(unsigned index, uint32_t depth, double iops)
{
    assert_int_equal(curves->depth[index], depth);
    assert_float_equal(curves->iops[index], iops, 0.01);
}

TEST(the_depth_is_that_of_all_jobs_and_ways_to_one_depth_are_averaged)
{
    assert_int_equal(read_curves("iodepth,numjobs,kIOPS\n1,4,10\n4,1,12\n4,4,30\n"), 1);
    assert_int_equal(curves->count, 2);
    assert_point(0, 4, 11000);
    assert_point(1, 16, 30000);
}

TEST(headers_count_in_a_comment_and_where_files_were_joined)
{
    assert_int_equal(read_curves("# iops,depth\n10,1\ndepth,iops\n2,20\n"), 1);
    assert_point(0, 1, 10);
    assert_point(1, 2, 20);
}

TEST(options_map_the_columns_of_a_curve)
{
    FILE *file = input("rate,x,queue\n1.5,0,1\n4,0,8\n");
    struct mapping mapping = {.op_count = 0};
    struct curves_origin origin;

    assert_true(mapping_columns(&mapping, "depth=queue,iops=1") &&
                mapping_units(&mapping, "iops=k"));
    text_start(&text, file, "c");
    assert_int_equal(curves_read_mapped(&text, &mapping, curves, 2, &origin), 1);
    fclose(file);
    assert_point(0, 1, 1500);
    assert_string_equal(origin.text, "a table: depth in column 3, thousands of IOPS in column 1");
}

TEST(each_group_of_jobs_in_fio_s_json_is_a_point)
{
    /* clang-format off */
    static const char reports[] =
        "note: a warning of fio's\n"
        "{\"global options\": {\"filename\": \"/dev/x\", \"rw\": \"randrw\", \"iodepth\": \"2\"}, \"jobs\": ["
        JOB("global", 0, "", 99) ","
        JOB("clones", 1, DEPTH(4, 2), 149) "," JOB("clones", 1, DEPTH(4, 2), 149) ","
        JOB("merged", 2, DEPTH(4, 4), 399) ","
        JOB("one", 3, DEPTH(8, 1), 199) "," JOB("another", 3, DEPTH(16, 1), 299) "]}\n"
        "```\n"
        "{\"jobs\": [{\"job options\": {\"filename\": \"x\", \"rw\": \"randrw\", " DEPTH(32, 3) "},"
        " \"read\": {\"iops\": 150.5}, \"iodepth_level\": {\"1\": 100.0}}]}";
    /* clang-format on */

    assert_int_equal(read_curves(reports), 1);
    assert_string_equal(curves->name, "x/randrw/4k");
    assert_int_equal(curves->count, 5);
    assert_point(0, 2, 100);
    assert_point(1, 3, 150.5);
    assert_point(2, 8, 300);
    assert_point(3, 16, 400);
    assert_point(4, 24, 500);
}

TEST(what_is_broken_or_ambiguous_is_named_with_its_line)
{
    static const char *const cases[][2] = {
        {"", "c:1: expected fio's JSON, or a header"},
        {"a,b,c\n1,2,3\n", "c:1: expected a header"},
        {"depth,iops\n", "c:1: expected fio's JSON, or a header"},
        {"depth;iops\n1;7.530\n", "c:2: the IOPS figure \"7.530\" is ambiguous"},
        {"depth,iops\n1,7,530\n", "c:2: 3 fields in a table of 2"},
        {"depth,iops\n0,10\n", "c:2: the depth is not between"},
        {"depth,iops\n1,0\n", "c:2: the IOPS figure is not between"},
        {"depth,iops\n1,10\n1,20\n", "c:3: curve has depth 1 twice"},
        {"device,depth,iops\n,1,10\n", "c:2: the device is missing"},
        {"device,depth,iops\nd\xE9j\xE0,1,10\n", "c:2: the name d?j? is in a code page"},
        {"device,depth,iops\na,1,10\na.,2,20\na,4,30\n", "c:3: a. has only one depth"},
        {"device,depth,iops\na,1,1\nb,1,1\nc,1,1\n", "c:4: more than 2 curves"},
        {"depth,MB/s\n1,10\n2,20\n", "c:1: expected a header"},
        {"n/a,1000\n2,20\n4,30\n", "c:1: not a header or a row"},
        {"qd,jobs,iops\n1,8,10\n1,8,20\n", "c:3: curve has depth 8 twice"},
        {"{\"a\": [1, {}], \"b\": []}", "c:1: this JSON has no \"jobs\""},
        {"note\n{\"jobs\": [\n{\"error\": 0", "c:3: the JSON is cut off"},
        {"{\"jobs\" [", "c:1: this is not JSON: expected a colon"},
        {"{\"jobs\": [{\"jobname\": \"a\", \"error\": 5}]}", "c:1: the job a failed"},
        {"{\"jobs\": [" JOB("a", 0, "", 10) "," JOB("b", 0, "\"bs\": \"8k\"", 10) "]}",
         "c:2: the jobs a and b ran together"},
        {"{\"jobs\": [" JOB("a", 0, "\"iodepth\": \"$N\"", 10) "]}", "c:1: the iodepth \"$N\""},
    };

    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        assert_int_equal(read_curves(cases[i][0]), 0);
        assert_starts_with(text.error, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_curve_reads_the_same_however_it_is_laid_out),
        cmocka_unit_test(rows_of_several_curves_may_be_mixed),
        cmocka_unit_test(the_depth_is_that_of_all_jobs_and_ways_to_one_depth_are_averaged),
        cmocka_unit_test(headers_count_in_a_comment_and_where_files_were_joined),
        cmocka_unit_test(options_map_the_columns_of_a_curve),
        cmocka_unit_test(each_group_of_jobs_in_fio_s_json_is_a_point),
        cmocka_unit_test(what_is_broken_or_ambiguous_is_named_with_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
