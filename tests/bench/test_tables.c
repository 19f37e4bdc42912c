/* Traces that are tables: their headers, their units, and the options that map them. */
#include "reading.h"

#define ROWS "R,4096,512,0\nW,8192,1024,1000\n"

static struct trace_options mapped(const char *columns, const char *units, const char *ops)
{
    struct trace_options options = {.format = NULL};

    assert_true(mapping_columns(&options.mapping, columns));
    assert_true(mapping_units(&options.mapping, units));
    assert_true(mapping_ops(&options.mapping, ops));
    return options;
}

TEST(a_header_names_the_columns_and_their_units)
{
    static const char *const samples[][2] = {
        {"table", "op,offset,size,time_us\n" ROWS},
        {"table", "IO Type,Byte Offset,Length [B],Time (\xC2\xB5s)\n" ROWS},
        {"table", "rw,offsetBytes,sizeInBytes,timestampUsec\n" ROWS},
        {"table", "# op,offset,size,t_us\n# made by a script\n" ROWS},
        {"table", "Size over time\nop,offset,size,time_us\n--,------,----,-------\n" ROWS},
        {"table", "seconds,host,rw,offset,bytes\n0,a,read,4096,512\n0.001,a,write,8192,1024\n"},
        {"table", "time_us,offset,size,op,latency_us\n0,4096,512,R,70\n1000,8192,1024,W,\n"},
        {"table", "ns type op sector nr_sectors\n0 x RA 8 1\n1000000 y WS 16 2\n"},
        {"table", ",ms,op,LBA (4K),size_kb\n0,0,r,1,0.5\n1,1,w,2,1\n"},
        {"table", "time,op,offset,size\n1700000000.5,r,4096,512\n1700000000.501,w,8192,1024\n"},
        {"table", "ts,op,lba,len\n1700000000000000000,r,8,512\n1700000000001000000,w,16,1024\n"},
        {"table", "Timestamp,Host,Type,Offset,Size\n128000000000000000,a,Read,4096,512\n"
                  "128000000000010000,a,Write,8192,1024\n"},
        {"spc", "ASU,LBA,Size,Opcode,Timestamp(ms)\n0,8,512,r,0\n0,16,1024,w,1\n"},
        {"alibaba",
         "opcode,offset,length,timestamp,device_id\nR,4096,512,0,1\nW,8192,1024,1000,1\n"},
        {"tencent", "Timestamp,Offset,Size,IOType,VolumeID\n5,8,1,R,7\n5.001,16,2,1,7\n"},
        {"tencent", "1538000000,8,1,0,7\n1538000000.001,16,2,1,7\n"},
        {"table", "time_us,op,offset,size\n0,R,0x1000,0x200\n1000,W,0X2000,0x400\n"},
        {"table", "time (10us),op,lba,size\n0,R,8,512\n100,W,16,1024\n"},
    };

    for (size_t i = 0; i < COUNT(samples); i++) {
        read_good(samples[i][1], NULL);
        assert_the_pair(samples[i][0]);
    }
}

TEST(a_header_that_leaves_a_doubt_is_refused_with_the_option_that_settles_it)
{
    static const char *const cases[][2] = {
        {"op,offset,size,time\n" ROWS,
         "t:2: the unit of the time \"0\" is not given: settle it with --units time="},
        {"op,offset,size,timestamps\n" ROWS, "t:2: the unit of the time"},
        {"host,opcode,offset,length,timestamp\n0,R,0,512,1580000000000000\n",
         "t:2: the unit of the time \"1580000000000000\" is not given, though in us"},
        {"Timestamp,Offset,Size,IOType,VolumeID\n1538000000000,8,1,0,7\n", "t:2: the unit of the"},
        {"Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n0.5,a,0,Read,0,512,9\n",
         "t:2: the unit of the time"},
        {"ASU,LBA,Size,Opcode,Time (jiffies)\n0,8,512,r,0\n",
         "t:1: no column is known to hold the time: say which with --columns time="},
        {"zeit,versatz,menge,art,dauer\n0,8,512,r,0\n", "t:1: no column is known"},
        {"time_us,time_ms,op,lba,size\n0,0,r,8,512\n",
         "t:1: both \"time_us\" and \"time_ms\" could be the time: choose with --columns time=1"},
        {"time_us,op,lba,size\n0,r,8,4096\n1,r,8,8\n",
         "t:3: a size of 8 may be in bytes or in sectors: settle it with --units size="},
        {"time_us,op,lba,size\n0,1,8,512\n", "t:2: the operation \"1\" is not a read"},
        {"time_ms;op;lba;size\n1.500;r;8;512\n", "t:2: the time \"1.500\" is ambiguous"},
        {"time (us) op lba size\n0 r 8 512\n", "t:1: the header has 5 words"},
        {"time_us,op,lba,size\n0,r\n1,r,8,512\n", "t:2: not a record or a header"},
        {"time_us,name,op,lba,size\n0,a,r,8,512\n1,b,c,r,8,512\n", "t:3: 6 fields in a table of 5"},
        {"0,a,read,0,4096\n", "t:1: not a record of any known format"},
        {"0,8,512,r,0\n0,8,512,r,10,8,512,w,0\n", "t:2: two records have run together"},
        {"time_us,op,lba,size\n0x10,r,8,512\n", "t:2: the time \"0x10\" is not decimal"},
        {"time_us,op,lba,size\n0,r,0x10000000000000000,512\n", "t:2: the offset \"0x1"},
        {"{\n  \"fio version\" : \"fio-3.33\",\n", "t:1: this is JSON, not a trace"},
    };

    assert_refused(cases, COUNT(cases));
}

TEST(options_map_any_column_unit_and_operation)
{
    static const char *const samples[][5] = {
        {"table", ROWS, "op=1,offset=2,size=3,time=4", "time=us", NULL},
        {"table", ("op,offset,size,time\n" ROWS), NULL, "time=US", NULL},
        {"table", "art ort menge dauer_ms\n28 1 1 0\n2a 2 2 1\n",
         "op=art,offset=Ort,size=menge,time=dauer_ms", "offset=4k,size=sectors",
         "read=28,write=2A"},
        {"spc", "0,8,512,r,0\n0,16,1024,w,1\n", NULL, "time=ms", NULL},
        {"spc", "0,8,512,r,0.5\n0,16,1024,w,0.75\n", NULL, "time=4ms", NULL},
        {"tencent", "1538000000,8,1,1,7\n1538000000.001,16,2,0,7\n", NULL, NULL, "read=1,write=0"},
    };

    for (size_t i = 0; i < COUNT(samples); i++) {
        struct trace_options options = mapped(samples[i][2], samples[i][3], samples[i][4]);
        read_good(samples[i][1], &options);
        assert_the_pair(samples[i][0]);
    }
}

TEST(options_that_do_not_fit_the_file_are_refused)
{
    struct trace_options options = mapped("time=when", NULL, NULL);

    read_file(input("op,offset,size,time_us\n" ROWS), &options);
    assert_starts_with(error, "t:1: --columns time=when: no header has that name");
    options = mapped("time=3", "time=us", NULL);
    read_file(input("op,offset,size,time_us\n" ROWS), &options);
    assert_starts_with(error, "t:1: column 3 would be both the time and the size");
    options = mapped(NULL, "size=sectors", NULL);
    read_file(input("5 /d read 0 512\n"), &options);
    assert_starts_with(error, "t:1: this is fio3, not a table");
}

TEST(a_named_format_gives_what_its_header_does_not)
{
    read_good("a,b,c,d,e\n0,8,512,r,0\n0,16,1024,w,0.001\n",
              &(struct trace_options){.format = "spc"});
    assert_the_pair("spc");
    read_good("1,R,4096,512,0\n1,W,8192,1024,1000\n", &(struct trace_options){.format = "alibaba"});
    assert_the_pair("alibaba");
}

TEST(joined_tables_may_differ_in_their_columns)
{
    read_good("op,offset,size,time_us\nR,4096,512,0\nms,lba,op,bytes\n1,16,W,1024\n", NULL);
    assert_the_pair("table");
    assert_starts_with(notes, "t:3: from this header on, the time is in ms");
}

TEST(the_summary_and_notes_say_what_was_assumed)
{
    read_good("op,offset,size_b,time_s\nR,8,512,0\nR,8,512,0\nR,8,512,1\nR,8,512,1\nR,8,512,1\n",
              NULL);
    assert_true(summary.assumed[ROLE_OFFSET] && !summary.assumed[ROLE_SIZE]);
    assert_true(summary.columns[ROLE_TIME].index == 3 &&
                summary.columns[ROLE_TIME].unit == QD_SECOND);
    assert_starts_with(notes, "t:2: the offset 8 is taken to be in bytes");
    assert_non_null(strstr(notes, "all times are whole seconds"));
}

TEST(a_hint_that_a_known_format_has_other_units_is_noted)
{
    static const char *const samples[][2] = {
        {"# Times are in milliseconds.\n0,8,512,r,0\n", "t:1: this line speaks of ms, but"},
        {"Run 7\nunit=usec\nASU,LBA,Size,Opcode,Time\n0,8,512,r,0\n",
         "t:2: this line speaks of us"},
        {"0,8,512,r,0\n0,8,8,r,0.5\n", "t:2: the size 8 is taken to be in bytes"},
        {"# The disk's load, in seconds\n0,8,512,r,0\n", ""},
        {"ASU,LBA,Size,Opcode,Time,Latency (ms)\n0,8,512,r,0,1\n", ""},
        {"# 500 ms of load\n128000000000000000,a,0,Read,0,512,9\n", ""},
    };

    for (size_t i = 0; i < COUNT(samples); i++) {
        read_good(samples[i][0], NULL);
        assert_starts_with(notes, samples[i][1]);
        assert_int_equal(!*notes, !*samples[i][1]);
    }
}

static void read_times(const char *first, const char *second)
{
    char text[200];

    snprintf(text, sizeof text, "time;op;lba;size\n%s;R;8;512\n%s;W;16;1024\n", first, second);
    read_file(input(text), NULL);
}

TEST(a_time_may_be_a_date_or_a_time_of_day)
{
    /* Each pair is a millisecond apart. */
    static const char *const pairs[][2] = {
        {"2024-02-29T23:59:59.999Z", "2024-03-01T00:00:00Z"},
        {"2100-02-28 23:59:59,9995", "2100-03-01 00:00:00,0005"},
        {"2000/12/31 23:59:59.999000000000", "2001/1/1 0:00:00"},
        {"2024-10-27T02:59:59.999+02:00", "2024-10-27T02:00:00+01"},
        {"2024-01-01T00:00:00Z", "2023-12-31T20:30:00.001-0330"},
        {"0:00:00", "0:00:00.001"},
        {"23:59:59.9995", "00:00:00.0005"},
    };
    static const char *const wrong[] = {
        "2023-02-29T00:00:00", "2023-00-01T00:00:00",    "2023-01-01",
        "2023-01-01T24:00:00", "2023-01-01T01:00:00 PM", "01:00:00",
        "1700000000"};

    for (size_t i = 0; i < COUNT(pairs); i++) {
        read_times(pairs[i][0], pairs[i][1]);
        assert_the_pair("table");
    }
    read_times("00:00:00.25", "23:59:59.75");
    assert_true(summary.duration_ns == QD_SECOND / 2 && requests[0].io.op == QD_OP_WRITE);
    read_times("09:00:00", "07:00:00");
    assert_true(summary.duration_ns == QD_SECOND * 22 * 3600);
    for (size_t i = 0; i < COUNT(wrong); i++) {
        read_times("2023-01-01T00:00:00", wrong[i]);
        assert_starts_with(error, "t:3: the time");
    }
}

TEST(biosnoop_prints_a_request_when_it_completes)
{
    static const char *const samples[] = {
        "TIME(s)  COMM  PID  DISK  T  SECTOR  BYTES  LAT(ms)\n"
        "0.000000  Web Content 2  71  sda  W  16  1024  0.50\n"
        "Possibly lost 3 samples\n"
        "0.000500  ?  0  sda  R  8  512  2.00\n",
        "Tracing\nTIME(s) COMM PID DISK T SECTOR BYTES QUE(ms) LAT(ms)\n"
        "0.000000  71  sda  RA  8  512  -1.000  0.500\n0.001000  a, b  71  sda  WS  16  1024  0.1  "
        "0.500\n"
        "0.002000  kworker/0:1H  9  sda  FF  -1  0  0.1  0.500\n",
        "7.000000 io 8 thread 71 sda R 8 512 0.50\n7.001000 a 71 sda W 16 1024 0.50\n",
        ("TIMESTAMP COMM PID DISK T SECTOR BYTES LAT(ms)\n"
         "23:59:59.999 a b 71 sda R 8 512 0.500\n00:00:00.002 a 71 sda W 16 1024 2.500\n"),
    };

    for (size_t i = 0; i < COUNT(samples); i++) {
        read_good(samples[i], NULL);
        assert_the_pair("biosnoop");
        assert_starts_with(notes, i ? "" : "t:3: the tracer lost requests");
        assert_int_equal(summary.flushes, i == 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_header_names_the_columns_and_their_units),
        cmocka_unit_test(a_header_that_leaves_a_doubt_is_refused_with_the_option_that_settles_it),
        cmocka_unit_test(options_map_any_column_unit_and_operation),
        cmocka_unit_test(options_that_do_not_fit_the_file_are_refused),
        cmocka_unit_test(a_named_format_gives_what_its_header_does_not),
        cmocka_unit_test(joined_tables_may_differ_in_their_columns),
        cmocka_unit_test(the_summary_and_notes_say_what_was_assumed),
        cmocka_unit_test(a_hint_that_a_known_format_has_other_units_is_noted),
        cmocka_unit_test(a_time_may_be_a_date_or_a_time_of_day),
        cmocka_unit_test(biosnoop_prints_a_request_when_it_completes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
