#include "test.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Checks a list of codes that all have one outcome and one set of flags. */
#define EXPECT(check, outcome, flags, ...)                                                         \
    do {                                                                                           \
        const int codes[] = {__VA_ARGS__};                                                         \
        for (size_t i = 0; i < COUNT(codes); i++)                                                  \
            check(codes[i], outcome, flags);                                                       \
    } while (0)

static void expect(qd_result result, int native, uint32_t outcome, uint32_t flags)
{
    assert_int_equal(result.native_status, native);
    if (result.outcome != outcome || result.flags != flags)
        fail_msg("%#x gave outcome %u with flags %#x", (unsigned)native, (unsigned)result.outcome,
                 (unsigned)result.flags);
    assert_true(!result.reserved && !result.retry_delay_ns && !result.residual_bytes);
}

static void check_errno(int error, uint32_t outcome, uint32_t flags)
{
    expect(qd_result_from_errno(error), error, outcome, flags);
    expect(qd_result_from_errno(-error), -error, outcome, flags);
}

static void check_status(int status, uint32_t outcome, uint32_t flags)
{
    /* Left-over sense data must not count without CHECK CONDITION. */
    const uint8_t stale[] = {0x73, 3, 0x11, 0};

    expect(qd_result_from_scsi((uint8_t)status, 0, NULL, 0), status << 24, outcome, flags);
    expect(qd_result_from_scsi((uint8_t)status, 0, stale, 4), status << 24, outcome, flags);
}

static void expect_sense(int code, uint8_t deferred, uint32_t outcome, uint32_t flags)
{
    uint8_t key = (uint8_t)(code >> 16), asc = (uint8_t)(code >> 8), ascq = (uint8_t)code;
    /* The valid and ILI bits are set, to show that they are masked. */
    const uint8_t fixed[18] = {0xf0 | deferred, 0, 0x20 | key, [7] = 10, [12] = asc, ascq};
    const uint8_t descriptor[8] = {0x72 | deferred, key, asc, ascq};

    expect(qd_result_from_scsi(2, 0, fixed, sizeof fixed), 2 << 24 | code, outcome, flags);
    expect(qd_result_from_scsi(2, 0, descriptor, 8), 2 << 24 | code, outcome, flags);
}

static void check_sense(int code, uint32_t outcome, uint32_t flags)
{
    expect_sense(code, 0, outcome, flags);
    expect_sense(code, 1, QD_IO_RETRY, QD_RESULT_DEFERRED);
}

static void check_nvme(int code, uint32_t outcome, uint32_t flags)
{
    int more = code | 0x2000, dnr = code | 0x4000;

    expect(qd_result_from_nvme((uint16_t)code, NULL), code, outcome, flags);
    expect(qd_result_from_nvme((uint16_t)more, NULL), more, outcome, flags);
    expect(qd_result_from_nvme((uint16_t)dnr, NULL), dnr, code ? QD_IO_DEVICE_ERROR : QD_IO_OK,
           flags & QD_RESULT_MAY_EXECUTE);
}

TEST(an_errno_of_either_sign_is_mapped)
{
    check_errno(0, QD_IO_OK, 0);
    EXPECT(check_errno, QD_IO_FULL, 0, EAGAIN, EWOULDBLOCK, EBUSY);
    EXPECT(check_errno, QD_IO_BUSY, QD_RESULT_HOST_RESOURCES, ENOMEM, ENOBUFS);
    EXPECT(check_errno, QD_IO_RETRY, 0, EINTR, ECANCELED);
    EXPECT(check_errno, QD_IO_PATH_ERROR, QD_RESULT_MAY_EXECUTE, ENODEV, ETIMEDOUT, ECONNRESET,
           EPIPE, ENOTCONN, ECONNABORTED, EHOSTUNREACH, ENETDOWN, ENETRESET, ENETUNREACH);
    EXPECT(check_errno, QD_IO_PATH_ERROR, 0, ECONNREFUSED, ENXIO);
    EXPECT(check_errno, QD_IO_DEVICE_ERROR, 0, EOPNOTSUPP, ENOTSUP, ENOSPC, EILSEQ, EINVAL, EROFS,
           EFBIG, EACCES, EPERM, EBADF, EFAULT, EOVERFLOW);
#ifdef __linux__
    EXPECT(check_errno, QD_IO_PATH_ERROR, QD_RESULT_MAY_EXECUTE, ENOLINK, EHOSTDOWN, ESHUTDOWN,
           ENONET, ECOMM, EPROTO);
    EXPECT(check_errno, QD_IO_DEVICE_ERROR, 0, EREMOTEIO, EBADE, ENODATA, ETIME, ETOOMANYREFS,
           EDQUOT);
#endif
}

TEST(eio_and_unknown_errnos_are_ambiguous)
{
    EXPECT(check_errno, QD_IO_PATH_ERROR, QD_RESULT_AMBIGUOUS, EIO, EDOM, INT_MAX);
    expect(qd_result_from_errno(INT_MIN), INT_MIN, QD_IO_PATH_ERROR, QD_RESULT_AMBIGUOUS);
}

TEST(a_scsi_status_is_mapped)
{
    EXPECT(check_status, QD_IO_OK, 0, 0x00, 0x04);
    EXPECT(check_status, QD_IO_FULL, 0, 0x28);
    EXPECT(check_status, QD_IO_BUSY, 0, 0x08, 0x30);
    EXPECT(check_status, QD_IO_DEVICE_ERROR, 0, 0x18);
    EXPECT(check_status, QD_IO_RETRY, 0, 0x40, 0x01, 0x22, 0x7f);
}

TEST(sense_is_mapped_in_both_formats_and_deferred_sense_is_retried)
{
    EXPECT(check_sense, QD_IO_OK, 0, 0x10000, 0x11701, 0x1ffff);
    EXPECT(check_sense, QD_IO_BUSY, 0, 0x20401, 0x20411);
    EXPECT(check_sense, QD_IO_BUSY, QD_RESULT_MAINTENANCE, 0x20404, 0x20405, 0x20406, 0x20407,
           0x20408, 0x20409, 0x20414, 0x2041a, 0x2041b, 0x2041d);
    EXPECT(check_sense, QD_IO_STATE, 0, 0x20402, 0x2040a, 0x2040b, 0x2040c, 0x6040a, 0x62a06,
           0x62a07);
    EXPECT(check_sense, QD_IO_PATH_ERROR, 0, 0x20000, 0x20400, 0x20403, 0x2040d, 0x20412, 0x2041c,
           0x20426, 0x23b00, 0x52500);
    EXPECT(check_sense, QD_IO_DEVICE_ERROR, 0, 0x20424, 0x20425, 0x31100, 0x31104, 0x31300, 0x31401,
           0x40000, 0x44400, 0x52100, 0x52400, 0x52501, 0x72707, 0x80000, 0xa0d00, 0xb1001, 0xb2e01,
           0xb2e03, 0xd0000, 0xe1d00);
    EXPECT(check_sense, QD_IO_RETRY, 0, 0x00000, 0x00016, 0x30c00, 0x31200, 0x31500, 0x62900,
           0x62a05, 0x62a09, 0x63f0e, 0x90000, 0xb0000, 0xb2e00, 0xb2e04, 0xc0000, 0xf550a);
}

TEST(sense_that_is_missing_or_cut_short_is_retried)
{
    uint8_t fixed[18] = {0x70, 0, 5, [7] = 6, [12] = 0x21};
    const uint8_t descriptor[] = {0x72, 5, 0x21, 0}, vendor[18] = {0x7f, 5, 5, [7] = 10};

    expect(qd_result_from_scsi(2, 0, NULL, 18), 0x02000000, QD_IO_RETRY, 0);
    expect(qd_result_from_scsi(2, 0, vendor, 18), 0x02000000, QD_IO_RETRY, 0);
    expect(qd_result_from_scsi(2, 0, descriptor, 3), 0x02000000, QD_IO_RETRY, 0);
    expect(qd_result_from_scsi(2, 0, descriptor, 4), 0x02052100, QD_IO_DEVICE_ERROR, 0);
    expect(qd_result_from_scsi(2, 0, fixed, 13), 0x02000000, QD_IO_RETRY, 0);
    expect(qd_result_from_scsi(2, 0, fixed, 14), 0x02052100, QD_IO_DEVICE_ERROR, 0);
    fixed[7] = 5;
    expect(qd_result_from_scsi(2, 0, fixed, 18), 0x02000000, QD_IO_RETRY, 0);
    fixed[0] = 0x71;
    expect(qd_result_from_scsi(2, 0, fixed, 1), 0x02000000, QD_IO_RETRY, QD_RESULT_DEFERRED);
}

TEST(a_status_qualifier_gives_a_delay)
{
    static const struct {
        uint8_t status;
        uint16_t qualifier;
        uint64_t delay_ms;
    } cases[] = {
        {0x08, 0x4001, 100}, {0x28, 0x8005, 500}, {0x08, 0x7fef, 1636700}, {0x08, 0x7ff0, 0},
        {0x08, 0x4000, 0},   {0x08, 0x0005, 0},   {0x08, 0xc005, 0},       {0x00, 0x4001, 0},
    };

    for (size_t i = 0; i < COUNT(cases); i++) {
        qd_result result = qd_result_from_scsi(cases[i].status, cases[i].qualifier, NULL, 0);
        assert_int_equal(result.retry_delay_ns, cases[i].delay_ms * QD_MILLISECOND);
    }
}

static uint8_t random_byte(uint32_t *seed)
{
    *seed = *seed * 1664525 + 1013904223;
    return (uint8_t)(*seed >> 24);
}

/* Each buffer is allocated at its exact size, so Valgrind and ASan see any read past its end. */
TEST(sense_of_any_length_and_content_is_read_safely)
{
    uint32_t seed = 1, outcomes = 0;

    for (int round = 0; round < 50000; round++) {
        size_t bytes = random_byte(&seed) % (round % 8 ? 20U : 256U);
        uint8_t padded[256], *exact = malloc(bytes ? bytes : 1);

        for (size_t i = 0; i < bytes; i++)
            padded[i] = random_byte(&seed);
        memset(padded + bytes, random_byte(&seed), sizeof padded - bytes);
        if (round % 3) /* Most should get past the response code. */
            padded[0] = 0x70 | (padded[0] & 0x83);
        assert_non_null(exact);
        memcpy(exact, padded, bytes);

        qd_result result = qd_result_from_scsi(2, 0, exact, bytes);
        free(exact);
        /* What lies past the end makes no difference. */
        expect(qd_result_from_scsi(2, 0, padded, bytes), result.native_status, result.outcome,
               result.flags);
        assert_int_equal(result.native_status >> 20, 0x020);
        assert_int_equal(result.outcome == QD_IO_OK,
                         result.native_status >> 16 == 0x0201 && !(padded[0] & 1));
        outcomes |= QD_BIT(result.outcome);
    }
    assert_true(outcomes & QD_BIT(QD_IO_OK) && outcomes & QD_BIT(QD_IO_DEVICE_ERROR));
    assert_true(outcomes < QD_BIT(QD_IO_CANCELLED));
}

TEST(an_nvme_status_is_mapped_and_do_not_retry_is_final)
{
    EXPECT(check_nvme, QD_IO_OK, 0, 0x000);
    EXPECT(check_nvme, QD_IO_BUSY, 0, 0x021, 0x082);
    EXPECT(check_nvme, QD_IO_BUSY, QD_RESULT_MAINTENANCE, 0x01d, 0x084);
    EXPECT(check_nvme, QD_IO_RETRY, 0, 0x005, 0x006, 0x085, 0x100, 0x289, 0x7ff);
    EXPECT(check_nvme, QD_IO_PATH_ERROR, 0, 0x004, 0x022, 0x300, 0x304, 0x360, 0x3ff);
    EXPECT(check_nvme, QD_IO_STATE, 0, 0x301, 0x302, 0x303);
    EXPECT(check_nvme, QD_IO_DEVICE_ERROR, 0, 0x001, 0x002, 0x00b, 0x020, 0x080, 0x081, 0x083,
           0x180, 0x183, 0x1b8, 0x1bd, 0x1be, 0x1bf, 0x280, 0x281, 0x287, 0x288);
}

TEST(an_nvme_retry_delay_comes_from_the_controllers_table)
{
    const uint16_t crdt[] = {1, 20, 65535};

    assert_int_equal(qd_result_from_nvme(0x0021, crdt).retry_delay_ns, 0);
    assert_int_equal(qd_result_from_nvme(0x0821, crdt).retry_delay_ns, 100 * QD_MILLISECOND);
    assert_int_equal(qd_result_from_nvme(0x1006, crdt).retry_delay_ns, 2 * QD_SECOND);
    assert_int_equal(qd_result_from_nvme(0x1821, crdt).retry_delay_ns, 6553500 * QD_MILLISECOND);
    expect(qd_result_from_nvme(0x0821, NULL), 0x0821, QD_IO_BUSY, 0);
    expect(qd_result_from_nvme(0x4821, crdt), 0x4821, QD_IO_DEVICE_ERROR, 0);
}

TEST(sense_that_blames_the_transport_or_one_target_is_a_path_error)
{
    EXPECT(check_sense, QD_IO_PATH_ERROR, 0, 0xb0800, 0xb0803, 0xb0c0c, 0xb0c0d, 0xb0e01, 0xb1113,
           0xb4300, 0xb4400, 0xb4700, 0xb4705, 0xb4800, 0xb4b00, 0xb4b06, 0xb4d01, 0xb4e00);
    EXPECT(check_sense, QD_IO_PATH_ERROR, QD_RESULT_AMBIGUOUS, 0x23a00, 0x23a02, 0x40800, 0x44700,
           0x44b00);
}

TEST(an_nvme_status_that_a_host_stack_makes_up_proves_no_command_dead)
{
    EXPECT(check_nvme, QD_IO_PATH_ERROR, QD_RESULT_MAY_EXECUTE, 0x008, 0x370, 0x371, 0x37f);
    EXPECT(check_nvme, QD_IO_RETRY, QD_RESULT_MAY_EXECUTE, 0x007);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_errno_of_either_sign_is_mapped),
        cmocka_unit_test(eio_and_unknown_errnos_are_ambiguous),
        cmocka_unit_test(a_scsi_status_is_mapped),
        cmocka_unit_test(sense_is_mapped_in_both_formats_and_deferred_sense_is_retried),
        cmocka_unit_test(sense_that_is_missing_or_cut_short_is_retried),
        cmocka_unit_test(a_status_qualifier_gives_a_delay),
        cmocka_unit_test(sense_of_any_length_and_content_is_read_safely),
        cmocka_unit_test(an_nvme_status_is_mapped_and_do_not_retry_is_final),
        cmocka_unit_test(an_nvme_retry_delay_comes_from_the_controllers_table),
        cmocka_unit_test(sense_that_blames_the_transport_or_one_target_is_a_path_error),
        cmocka_unit_test(an_nvme_status_that_a_host_stack_makes_up_proves_no_command_dead),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
