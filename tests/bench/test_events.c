/* Traces of Linux's block layer: blkparse, ftrace and perf. */
#include "reading.h"

#define READ " 8,0 R 512 () 8 + 1"
#define WRITE " 8,0 WS 1024 () 16 + 2"

TEST(block_rq_issue_is_read_as_each_tool_prints_it)
{
    static const char *const samples[][2] = {
        {"ftrace", "# tracer: nop\n#  TASK-PID  CPU#  TIMESTAMP  FUNCTION\n"
                   " <idle>-0 [001] d..2. 9.900000: sched_switch: prev_comm=a ==> next_comm=b\n"
                   " Web Content-71 [000] ..... 10.000000: block_rq_issue:" READ " [Web Content]\n"
                   " => blk_mq_start_request\n"
                   " <idle>-0 [000] ..s1. 10.000500: block_rq_complete: 8,0 R () 8 + 1 [0]\n"
                   "CPU:1 [LOST 4 EVENTS]\n"
                   " a 1: b:-72 (  70) [001] 10.001000: block_rq_issue:" WRITE " be,0,4 [a + 1]\n"},
        {"ftrace", "cpus=2\n a-1 [000] 10.000000: block_rq_issue:   " READ " [a]\n"
                   " a-1 [000] 10.001000: block_rq_issue:   " WRITE " [a]\n"},
        {"perf", " Web Content 71 [000] 10.000000: block:block_rq_issue:" READ " [Web Content]\n"
                 "\tffffffff81 blk_mq_start_request+0x10 ([kernel.kallsyms])\n\n"
                 " scsi_id 9 [000] 10.000500: block:block_rq_issue: 8,0 R 36 (12 00) 0 + 0 [s]\n"
                 " 2 of 3 71/72 10.001000000: 1 block:block_rq_issue:" WRITE " 0x2,0,4 [2 of 3]\n"},
    };

    for (size_t i = 0; i < COUNT(samples); i++) {
        read_good(samples[i][1], NULL);
        assert_the_pair(samples[i][0]);
    }
}

TEST(a_damaged_event_is_refused_even_as_the_first_line)
{
    static const char *const cases[][2] = {
        {"rq_issue:" READ " [a]\na-1 [000] 1.5: block_rq_issue:" READ " [a]\n",
         "t:1: not a record"},
        {"a-1 [000] 1234: block_rq_issue:" READ " [a]\n", "t:1: the time \"1234\" is from a clock"},
        {"a-1 [000] 1.5: block_rq_issue:" READ " [a]\nblock_rq_issue:" READ " [a]\n",
         "t:2: not an event"},
        {"8,0 1 1 0.5 7 Q R 8 + 256 [a]\n8,0 1 2 0.6 7 Q R 8 + 2\n", "t:2: the event does not end"},
    };

    assert_refused(cases, COUNT(cases));
}

TEST(flags_give_flushes_and_discards)
{
    static const qd_op ops[] = {QD_OP_FLUSH, QD_OP_FLUSH,   QD_OP_WRITE,
                                QD_OP_WRITE, QD_OP_DISCARD, QD_OP_FLUSH};

    read_good(
        "8,0 1 1 0.1 7 Q FWS [a]\n8,0 1 2 0.2 7 Q FWFS 8 + 8 [a]\n8,0 1 3 0.3 7 Q WFS 8 + 8 [a]\n"
        "8,0 1 4 0.4 7 Q DS 64 + 16777216 [a]\n8,0 1 5 0.5 7 Q FN [a]\n8,0 1 6 0.6 7 Q N [a]\n",
        NULL);
    for (size_t i = 0; i < COUNT(ops); i++)
        assert_int_equal(requests[i].io.op, ops[i]);
    assert_true(summary.flushes == 3 && summary.other == 4 && summary.ignored == 1);
    read_good("a-1 [0] 1.0: block_rq_issue: 8,0 FF 0 () 18446744073709551615 + 0 [a]\n"
              "a-1 [0] 1.1: block_rq_issue:" READ " [a]\n",
              NULL);
    assert_int_equal(summary.flushes, 1);
}

TEST(each_request_counts_once)
{
    static const struct {
        const char *text;
        uint64_t writes, repeats;
    } cases[] = {
        /* Only D events, one of them after a requeue. */
        {"8,0 0 1 0.1 7 D W 8 + 8 [a]\n8,0 0 2 0.2 7 R W 8 + 8 [0]\n8,0 0 3 0.3 7 D W 8 + 8 [a]\n"
         "8,0 0 4 0.4 7 C W 8 + 8 [0]\n8,0 0 5 0.5 7 D W 8 + 8 [a]\n",
         2, 1},
        /* The first D belongs to a Q from before the trace. */
        {"8,0 0 1 0.1 7 D W 0 + 8 [a]\n8,0 0 2 0.2 7 Q W 8 + 8 [a]\n8,0 0 3 0.3 7 D W 8 + 8 [a]\n",
         1, 0},
        /* A mirror over a partition and a whole disk, and then a write straight to that disk. */
        {"9,0 0 1 0.1 7 Q W 8 + 8 [a]\n8,1 0 1 0.2 7 A W 40 + 8 <- (9,0) 8\n"
         "8,0 0 2 0.2 7 A W 2088 + 8 <- (8,1) 40\n8,16 0 1 0.2 7 A W 40 + 8 <- (9,0) 8\n"
         "8,0 0 3 0.3 7 Q W 2088 + 8 [a]\n8,16 0 2 0.3 7 Q W 40 + 8 [a]\n"
         "8,16 0 3 0.4 7 Q W 40 + 8 [b]\n",
         2, 2},
        /* The upper device was not traced. */
        {"8,0 0 1 0.1 7 A W 40 + 8 <- (253,0) 8\n8,0 0 2 0.1 7 Q W 40 + 8 [a]\n", 1, 0},
        /* A partition was. */
        {"8,1 0 1 0.1 7 A W 40 + 8 <- (8,1) 8\n8,1 0 2 0.1 7 Q W 40 + 8 [a]\n"
         "8,1 0 3 0.2 7 A W 48 + 8 <- (8,1) 16\n8,1 0 4 0.2 7 Q W 48 + 8 [a]\n",
         2, 0},
        /* Multipath. */
        {"a-1 [0] 1.0: block_rq_issue: 253,0 W 4096 () 8 + 8 [a]\n"
         "a-1 [0] 1.1: block_rq_remap: 8,0 W 8 + 8 <- (253,0) 8 1\n"
         "a-1 [0] 1.2: block_rq_issue: 8,0 W 4096 () 8 + 8 [a]\n"
         "a-1 [0] 1.3: block_rq_requeue: 8,0 W () 8 + 8 [0]\n"
         "a-1 [0] 1.4: block_rq_issue: 8,0 W 4096 () 8 + 8 [a]\n",
         1, 2},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        read_good(cases[i].text, NULL);
        assert_int_equal(summary.writes, cases[i].writes);
        assert_int_equal(summary.repeats, cases[i].repeats);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(block_rq_issue_is_read_as_each_tool_prints_it),
        cmocka_unit_test(a_damaged_event_is_refused_even_as_the_first_line),
        cmocka_unit_test(flags_give_flushes_and_discards),
        cmocka_unit_test(each_request_counts_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
