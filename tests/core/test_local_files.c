/* A system call on a local file has no second chance: its error reaches the caller as it is. */
#include "mock.h"

#include <errno.h>

static void answer(int64_t returned, bool asynchronous)
{
    mock_answer(0, qd_result_from_file(&mock.out[0].io, returned, asynchronous));
}

TEST(every_error_but_two_is_final_at_once_and_unchanged)
{
    mock_start(NULL, 1, 0);
    for (int error = 1; error < 200; error++) {
        for (qd_op op = QD_OP_OTHER; op <= QD_OP_DISCARD && error != EINTR; op++) {
            mock_submit(mock.stream, op, 1);
            answer(-error, error != EAGAIN || (op != QD_OP_READ && op != QD_OP_WRITE));
            assert_int_equal(mock.done, mock.next_offset);
            assert_int_equal(qd_result_to_errno(mock.last_result), error);
        }
    }
    assert_int_equal(mock.sent, mock.done);
    assert_int_equal(mock_path_stats(0).health, QD_HEALTH_GOOD);
    mock_end();
}

TEST(an_interruption_and_a_full_asynchronous_queue_go_again)
{
    mock_start(NULL, 1, 0);
    mock_submit(mock.stream, QD_OP_WRITE, 1);
    answer(-EINTR, false);
    for (unsigned i = 0; i < 20; i++) {
        answer(-EAGAIN, true);
        mock_pass(QD_SECOND);
    }
    answer(4096, true);
    assert_int_equal(qd_result_to_errno(mock.last_result), 0);
    assert_int_equal(mock.sent, 22);
    mock_end();
}

TEST(only_a_transfer_can_be_short)
{
    qd_io read = {.op = QD_OP_READ, .bytes = 4096};
    qd_io discard = {.op = QD_OP_DISCARD, .bytes = 4096};

    assert_int_equal(qd_result_from_file(&read, 1000, false).residual_bytes, 3096);
    assert_int_equal(qd_result_from_file(&read, 0, false).outcome, QD_IO_OK);
    assert_int_equal(qd_result_from_file(&read, -ENOSPC, false).residual_bytes, 4096);
    assert_int_equal(qd_result_from_file(&discard, 0, false).residual_bytes, 0);
    assert_int_equal(qd_result_to_errno(qd_result_from_file(NULL, INT64_MIN, true)), EIO);
}

TEST(endings_that_no_system_call_gave_have_an_errno_too)
{
    const int expected[] = {[QD_IO_CANCELLED] = ECANCELED,
                            [QD_IO_DEADLINE] = ETIMEDOUT,
                            [QD_IO_NO_PATH] = EIO,
                            [QD_IO_SHUTDOWN] = ECANCELED};

    for (uint32_t outcome = QD_IO_CANCELLED; outcome <= QD_IO_SHUTDOWN; outcome++) {
        qd_result result = {.outcome = outcome, .native_status = -EAGAIN};
        assert_int_equal(qd_result_to_errno(result), expected[outcome]);
    }
    assert_int_equal(qd_result_to_errno(qd_result_from_errno(-ENOSPC)), ENOSPC);
    assert_int_equal(qd_result_to_errno(qd_result_from_nvme(0x002, NULL)), EIO);
    assert_int_equal(qd_result_to_errno(qd_result_from_scsi(0xff, 0, NULL, 0)), EIO);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_error_but_two_is_final_at_once_and_unchanged),
        cmocka_unit_test(an_interruption_and_a_full_asynchronous_queue_go_again),
        cmocka_unit_test(only_a_transfer_can_be_short),
        cmocka_unit_test(endings_that_no_system_call_gave_have_an_errno_too),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
