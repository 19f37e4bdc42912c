/* The trace readers: clean files, resaved ones and broken ones. */
#include "reading.h"

#define MSR_1 "128000000000000000,web,0,Read,4096,512,90"
#define MSR_2 "128000000000010000,web,0,Write,8192,1024,80"
#define SPC_1 "0,8,512,r,1.5"
#define SPC_2 "1,16,1024,w,1.501"
#define BLK_1 "  8,0 1 1 0.500000000 77 Q RA 8 + 1 [web server]"
#define BLK_2 "  8,0 1 9 0.501000000 77 Q FWS 16 + 2 [kworker/u8:1]"

static const struct {
    const char *format, *text;
    uint64_t other;
} clean[] = {
    {"msr", MSR_1 "\n" MSR_2, 0},
    {"spc", SPC_1 "\n" SPC_2 ",more,3\n0,8,0,r,2\n", 1},
    {"blkparse",
     "#Maj,Mn CPU\n8,0 1 0 0.4 0 m N cfq77 alloced\n8,0 1 1 0.4 77 A R 8 + 1 <- (8,1) 0\n" BLK_1
     "\n8,0 1 2 0.5 77 D R 8 + 1 [web]\n8,0 1 3 0.5 77 UT N [web] 1\n8,0 1 4 0.5 77 Q FWS [web]\n"
     "8,0 1 5 0.5 77 Q D 64 + 16777216 [fstrim]\n8,0 1 6 0.5 77 Q R 36 (12 00 ..) [scsi_id]\n" BLK_2
     "\nweb (77)\nCPU1 (sda):\n Reads Queued: 1, 1KiB\t Writes Queued: 1, 1KiB\n"
     "Events (sda): 1,364 entries\nInput file sda.blktrace.0 added\n",
     3},
    {"fio2",
     "fio version 2 iolog\n/my disk add\n/my disk open\n/my disk read 4096 512\n"
     "/my disk wait 600 0\n/my disk wait 99 0\n/my disk wait 400 0\n/my disk sync 0 0\n"
     "/my disk write 8192 1024\n/my disk close\n",
     1},
    {"fio3",
     "fio version 3 iolog\n1 /d add\n20 /d read 4096 512\n30 /d trim 0 4096\n"
     "1020 /d write 8192 1024\n",
     1},
    {"alibaba", "7,R,4096,512,1580000000000000\n9,W,8192,1024,1580000000001000\n", 0},
    {"systor",
     "Timestamp,Response,IOType,LUN,Offset,Size\n1456000000.500000000,0.000300000,R,2,4096,512\n"
     "1456000000.500500000,,,2,0,4096\n1456000000.501000000,,W,2,8192,1024\n",
     1},
    {"systor", "1456000000.500,,R,2,4096,512\n1456000000.501,0.0003,W,2,8192,1024\n", 0},
    {"table", "op,sector,bytes,time_us\nread,8,512,7\nwrite,16,1024,1007\n", 0},
};

TEST(each_format_is_recognised_by_its_content)
{
    for (size_t i = 0; i < COUNT(clean); i++) {
        read_good(clean[i].text, NULL);
        assert_the_pair(clean[i].format);
        assert_int_equal(summary.other, clean[i].other);
    }
}

/* Writes `text` again with a start of its own, and with one character replaced throughout. */
static FILE *resave(const char *text, const char *start, char from, const char *to)
{
    FILE *file = input("");

    fputs(start, file);
    for (; *text; text++) {
        if (*text == from)
            fputs(to, file);
        else
            putc(from == 'A' && *text >= 'a' && *text <= 'z' ? *text - 'a' + 'A' : *text, file);
    }
    rewind(file);
    return file;
}

TEST(a_resaved_file_reads_the_same)
{
    static const struct {
        const char *start;
        char from;
        const char *to;
    } ways[] = {
        {"\xEF\xBB\xBF", '\n', "\r\n"},
        {"", '\n', "\r"},
        {"\n \n", '\n', " \t\n\n,,,\n  "},
        {"Disk trace, 3 May 2024\nRows,2\nsep=,\n```csv\n", '\n', "\n# note\n"},
        {"", ',', ";"},
        {"", ',', "\t"},
        {"", ',', " , "},
        {"", ' ', "\xC2\xA0"},
        {"", 'A', "A"},
    };

    for (size_t i = 0; i < COUNT(clean); i++)
        for (size_t j = 0; j < COUNT(ways); j++) {
            read_file(resave(clean[i].text, ways[j].start, ways[j].from, ways[j].to), NULL);
            assert_the_pair(clean[i].format);
        }
}

TEST(utf16_is_read_in_either_order_with_or_without_a_mark)
{
    for (int way = 0; way < 4; way++) {
        FILE *file = input("");
        fputs(way < 2 ? "" : way % 2 ? "\xFE\xFF" : "\xFF\xFE", file);
        for (const char *at = MSR_1 "\r\n" MSR_2 "\r\n"; *at; at++) {
            /* One letter of the host's name has a line feed for its low byte. */
            int unit = *at == 'b' ? 0x4E0A : *at;
            putc(way % 2 ? unit >> 8 : unit & 0xFF, file);
            putc(way % 2 ? unit & 0xFF : unit >> 8, file);
        }
        rewind(file);
        read_file(file, NULL);
        assert_the_pair("msr");
    }
}

TEST(headers_quotes_and_other_spellings_read_the_same)
{
    static const struct {
        const char *format, *text;
    } samples[] = {
        {"msr", "Timestamp,Hostname,Disk Number,Type,Offset,Size,Response Time\n" MSR_1
                "\nTimestamp,Hostname,Disk Number,Type,Offset,Size,Response Time\n" MSR_2},
        {"msr", "Response,Size,Offset,Type,Disk,Host,Timestamp\n9,512,4096,Read,0,web,0\n"
                "9,1024,8192,Write,0,web,10000\n"},
        {"msr", "\"0\",\"a,b\",\"0\",\"Read\",\"4096\",\"512\",\"9\",\n"
                "10000,a,0,Write,8192,1024,9,\n"},
        {"spc", "ASU;LBA;Size;Opcode;Timestamp\n0;8;512;R;1,5\n0;16.0;1.024e3;W;15,01E-1\n"},
        {"spc", "0 8 512 read 0\n0 16 1024 write .001\n\x1A"},
        {"spc", SPC_2 "\n" SPC_1 "\n"},
        {"fio2", "/d read 4096 512\n/d wait 1000 0\n/d write 8192 1024\n"},
        {"fio3", "5 /d read 4096 512\nfio version 3 iolog\n1000 /d write 8192 1024\n"},
    };

    for (size_t i = 0; i < COUNT(samples); i++) {
        read_good(samples[i].text, NULL);
        assert_the_pair(samples[i].format);
    }
}

TEST(requests_with_one_time_do_not_depend_on_their_order_unless_there_are_no_times)
{
    read_file(input("0,9,512,r,1\n0,8,512,r,1\n"), NULL);
    assert_int_equal(requests[0].io.offset, 4096);
    read_file(input("fio version 2 iolog\n/d read 8192 512\n/d read 4096 512\n"), NULL);
    assert_int_equal(requests[0].io.offset, 8192);
}

TEST(what_is_broken_or_ambiguous_is_named_with_its_line)
{
    static const char *const cases[][2] = {
        {"", "t:1: the file is empty"},
        {"\nDear diary\n", "t:2: found no record"},
        {"BZh91AY&SY",
         "t:1: this is a bzip2 file, which this build does not read: pipe `bzip2 -dc"},
        {"PERFILE2", "t:1: this is a perf.data file"},
        {"\x1F\x8B\x08", TRACE_ZLIB ? "t:1: the gzip data is cut off" : "t:1: this is a gzip file"},
        {"\xFF\xFE\x31", "t:1: the file ends in the middle"},
        {"128000000000000000,web,0,Raed,4096,512,90\n" MSR_2, "t:1: not a record"},
        {"#N/A,web,0,Read,4096,512,90\n" MSR_2, "t:1: the time \"#N/A\" is not"},
        {"1.28166E+17,web,0,Read,4096,512,90\n", "t:1: the time \"1.28166E+17\" was rounded"},
        {"5,7,0,Read,4096,512,90\n", "t:1: this could be msr or spc"},
        {MSR_1 "\r\n\r\n128000000000010000,web,0,Write,8192,10\n", "t:3: 6 fields, where"},
        {MSR_1 "\n" MSR_2 MSR_2, "t:2: two records have run together; join files with"},
        {MSR_1 "\n1280000,web\n", "t:2: 2 fields, where"},
        {MSR_1 "\n5,web,0,Read,0,512,9", "t:1: the time is over 10 years after that of line 2"},
        {"b,0,Read,0,512,9\n" MSR_1, "t:1: not a record"},
        {SPC_1 "\n0,8,512,x,2", "t:2: the operation \"x\""},
        {SPC_1 "\n0,8,-512,r,2", "t:2: the size \"-512\" is negative"},
        {SPC_1 "\n0,8,512.5,r,2", "t:2: the size \"512.5\" is not a whole"},
        {SPC_1 "\n0,8,512,r,\n", "t:2: the time is missing"},
        {SPC_1 "\n0,8,512,r,1e999", "t:2: the time \"1e999\" is too large"},
        {SPC_1 "\n0,8,512,r,nan", "t:2: the time \"nan\" is not a plain"},
        {"0;8;4.000;r;1", "t:1: the size \"4.000\" is ambiguous"},
        {"0;8 000;4 096;r;1", "t:1: the size \"4 096\" is not a plain"},
        {"0,18446744073709551616,512,r,1", "t:1: the offset \"18446744073709551616\" is too large"},
        {"0,1e17,512,r,1", "t:1: the offset \"1e17\" is too large"},
        {"0,8,4294967297,r,1", "t:1: a size of 4294967297 bytes"},
        {BLK_1 "\n8,0 1 2 0.6 77 Q W 16\n", "t:2: the event does not end in"},
        {BLK_1 "\n8,0 1 2 0.6 77 Q W 16 + [x]\n", "t:2: the sector count \"[x]\""},
        {BLK_1 "\n8,0 1 2 0.6 77 Q Z 16 + 8 [x]\n", "t:2: the flags \"Z\""},
        {BLK_1 "\n8,0 1 2 soon 77 C W 16 + 8 [0]", "t:2: the time \"soon\""},
        {BLK_1 "\nx,0 1 2 0.6 77 Q W 16 + 8 [a:1]\n", "t:2: not a blkparse event"},
        {"8,0 1 2 0.6 77 C W 16 + 8 [0]",
         "t:1: the trace has no read or write with data among its Q or D events"},
        {"fio version 2 iolog\n/d read 0", "t:2: no known action"},
        {"fio version 2 iolog\n5 /d read 0 512", "t:2: a time column"},
        {"fio version 2 iolog\n/d wait 1e16 0\n/d wait 1e16 0", "t:3: the time is too large"},
        {"fio version 3 iolog\n/d read 0 512", "t:2: the time \"/d\""},
        {"fio version 4 iolog\n5 /d read 0 512", "t:1: only versions 2 and 3"},
    };

    assert_refused(cases, COUNT(cases));
    read_file(input_bytes("text\0\1", 6), NULL);
    assert_starts_with(error, "t:1: a NUL byte");
}

TEST(a_last_line_that_was_cut_off_is_left_out_and_reported)
{
    static const char *const files[] = {
        MSR_1 "\n128000000000010000,web,0,Write,8192,10",
        SPC_1 "\n1,16,10",
        SPC_1 "\n1,16,1024,w,1",
        BLK_1 "\n8,0 1 2 0.6 77 Q W 16 + 2",
        BLK_1 "\n8,0 1 2 0.",
        "7,R,4096,512,1580000000000000\n9,W,8192,1024,15800000",
        "5 /d read 0 512\n9 /d write 81",
        ("a-1 [000] 1.5: block_rq_issue: 8,0 R 512 () 8 + 1 [a]\n"
         "a-1 [000] 1.6: block_rq_issue: 8,0 W 8192 () 16 + 1"),
        "0.1 a 1 sda R 8 512 0.50\n0.2 Web Content 1 sda W 16 81",
    };

    for (size_t i = 0; i < COUNT(files); i++) {
        read_good(files[i], NULL);
        assert_true(summary.reads == 1 && !summary.writes && summary.cut_lines == 1);
        assert_starts_with(notes, "t:2: the last line is cut off");
    }
}

TEST(a_last_line_without_a_line_end_is_doubted_only_if_it_may_have_lost_digits)
{
    read_good("time_s,op,offset,bytes\n0,r,0,512\n1,w,0,40", NULL);
    assert_starts_with(notes, "t:3: the last line has no line end");
    read_good("0,8,512,r,9.5\n0,8,512,w,10", NULL);
    assert_int_equal(summary.writes, 1);
    read_good(MSR_1 "\n" MSR_2, NULL);
    assert_string_equal(notes, "");
    read_good(SPC_1 "\n" SPC_2, NULL);
    assert_string_equal(notes, "");
}

TEST(fio_has_flushes_and_discards)
{
    read_good("1 /d write 0 512\n2 /d datasync 0 0\n3 /d trim 4096 8589934592\n4 /d sync\n", NULL);
    assert_true(summary.flushes == 2 && summary.discards == 1 && summary.other == 3);
    assert_true(requests[1].io.op == QD_OP_FLUSH && requests[2].io.op == QD_OP_DISCARD);
    assert_true(requests[2].io.offset == 4096 && !requests[2].io.bytes);
}

TEST(a_named_format_settles_a_doubt)
{
    read_file(input("5,7,0,Read,4096,512,90\n"), &(struct trace_options){.format = "msr"});
    assert_int_equal(summary.read_bytes, 512);
    read_file(input(SPC_1), &(struct trace_options){.format = "fio3"});
    assert_starts_with(error, "t:1: not a record of fio3");
}

TEST(a_long_line_is_refused_without_reading_on)
{
    static struct text text;
    FILE *file = input("");

    fprintf(file, "%0*d\n%0*d\n", TEXT_MAX_LINE, 0, 10 * SOURCE_BYTES, 0);
    rewind(file);
    text_start(&text, file, "t");
    assert_true(text_next(&text));
    assert_false(text_next(&text));
    assert_string_equal(text.error, "t:2: the line is longer than 4096 bytes");
    assert_int_equal(ftell(file), SOURCE_BYTES);
    text_end(&text);
    fclose(file);
}

TEST(disorder_is_mended_up_to_the_stated_span)
{
    for (int late = TRACE_SORT_SPAN; late <= TRACE_SORT_SPAN + 1; late++) {
        FILE *file = input("");
        for (int i = 1; i <= late; i++)
            fprintf(file, "0,0,1,r,%d\n", i);
        fputs("0,0,1,w,0\n", file);
        rewind(file);
        read_file(file, NULL);
        if (late == TRACE_SORT_SPAN)
            assert_true(!*error && requests[0].io.op == QD_OP_WRITE);
        else
            assert_starts_with(error, "t:65538: the time goes back");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_format_is_recognised_by_its_content),
        cmocka_unit_test(a_resaved_file_reads_the_same),
        cmocka_unit_test(utf16_is_read_in_either_order_with_or_without_a_mark),
        cmocka_unit_test(headers_quotes_and_other_spellings_read_the_same),
        cmocka_unit_test(
            requests_with_one_time_do_not_depend_on_their_order_unless_there_are_no_times),
        cmocka_unit_test(what_is_broken_or_ambiguous_is_named_with_its_line),
        cmocka_unit_test(a_last_line_that_was_cut_off_is_left_out_and_reported),
        cmocka_unit_test(a_last_line_without_a_line_end_is_doubted_only_if_it_may_have_lost_digits),
        cmocka_unit_test(fio_has_flushes_and_discards),
        cmocka_unit_test(a_named_format_settles_a_doubt),
        cmocka_unit_test(a_long_line_is_refused_without_reading_on),
        cmocka_unit_test(disorder_is_mended_up_to_the_stated_span),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
