/* qdepth-threads from one thread: what its calls return, and what it refuses. */
#include "rig.h"

#include <errno.h>
#include <qdepth/threads.h>
#include <string.h>
#include <unistd.h>

static qd_threads *threads;
static qd_stream *stream;

/* The errors that the next syncs give, up to a 0. */
static const int *sync_errors;
static unsigned syncs;

/* This takes the place of the C library's. */
int fdatasync(int fd) /* NOLINT(readability-inconsistent-declaration-parameter-name): libc's own */
{
    (void)fd;
    syncs++;
    if (!*sync_errors)
        return 0;
    errno = *sync_errors++;
    return -1;
}

static void start(void)
{
    qd_hooks hooks = rig_start();
    qd_controller_config config = rig_fixed_depth(1);

    assert_ok(qd_threads_create(&hooks, &config, &threads));
    stream = rig_stream(qd_threads_lock(threads), (qd_stream_config){0});
    qd_threads_unlock(threads);
    syncs = 0;
}

static void end(void)
{
    assert_ok(qd_threads_destroy(threads));
    assert_int_equal(rig.allocated_bytes, 0);
}

static void assert_fails(int64_t returned, int error)
{
    assert_int_equal(errno, error);
    assert_int_equal(returned, -1);
}

TEST(counts_and_errors_are_those_of_the_system_calls)
{
    const int64_t beyond_32_bits = INT64_C(5) << 30;
    qd_stream_stats stats = {.struct_size = sizeof stats};
    char text[16] = "";
    int fd = rig_file();

    start();
    unsigned allocations = rig.allocations;
    errno = EDOM;
    assert_int_equal(qd_threads_pwrite(threads, stream, fd, "abcdef", 6, beyond_32_bits), 6);
    assert_int_equal(qd_threads_pread(threads, stream, fd, text, 15, beyond_32_bits + 2), 4);
    assert_string_equal(text, "cdef");
    assert_int_equal(qd_threads_pread(threads, stream, fd, text, 15, beyond_32_bits + 6), 0);
    assert_ok(qd_threads_fsync(threads, stream, fd));
    assert_int_equal(errno, EDOM);
    assert_fails(qd_threads_pread(threads, stream, fd, text, 1, -1), EINVAL);
    close(fd);
    assert_fails(qd_threads_pwrite(threads, stream, fd, text, 1, 0), EBADF);
    assert_fails(qd_threads_fsync(threads, stream, fd), EBADF);

    qd_threads_lock(threads);
    assert_ok(qd_stream_get_stats(stream, &stats));
    qd_threads_unlock(threads);
    assert_int_equal(stats.done.requests, 4);
    assert_int_equal(stats.failed, 3);
    assert_int_equal(rig.allocations, allocations);
    end();
}

TEST(a_failed_sync_is_never_repeated)
{
    static const int errors[] = {ENOMEM, ETIMEDOUT, ENOLINK, EIO, EAGAIN, ENOSPC, 0};

    start();
    sync_errors = errors;
    for (unsigned i = 0; errors[i]; i++) {
        assert_fails(qd_threads_fdatasync(threads, stream, 0), errors[i]);
        assert_int_equal(syncs, i + 1);
    }
    end();
}

TEST(an_interrupted_call_goes_again_without_limit)
{
    int errors[301] = {0};

    for (unsigned i = 0; i < 300; i++)
        errors[i] = EINTR;
    start();
    sync_errors = errors;
    assert_ok(qd_threads_fdatasync(threads, stream, 0));
    assert_int_equal(syncs, 301);
    end();
}

TEST(leaving_is_final_even_after_a_failure)
{
    start();
    for (unsigned i = 0; i < 4; i++) {
        qd_tag tag = qd_threads_enter(threads, stream, &(qd_io){.op = QD_OP_WRITE, .bytes = 1});

        assert_int_equal(qd_threads_destroy(threads), QD_ERR_BUSY);
        assert_ok(qd_threads_leave(threads, tag, i % 2));
        assert_int_equal(qd_threads_leave(threads, tag, true), QD_ERR_STALE);
        assert_int_equal(rig_device(qd_threads_lock(threads)).in_flight, 0);
        qd_threads_unlock(threads);
    }
    end();
}

static void assert_refused(qd_threads *on, qd_stream *into, const qd_io *io, int error)
{
    assert_int_equal(qd_threads_enter(on, into, io), 0);
    assert_int_equal(errno, error);
}

TEST(mistakes_are_errors)
{
    qd_io io = {.op = QD_OP_READ};

    start();
    assert_refused(NULL, stream, &io, EINVAL);
    assert_refused(threads, NULL, &io, EINVAL);
    assert_refused(threads, stream, NULL, EINVAL);
    assert_refused(threads, stream, &(qd_io){.op = 99}, EINVAL);
    assert_int_equal(qd_threads_leave(NULL, 1, true), QD_ERR_INVALID);
    assert_int_equal(qd_threads_leave(threads, 0, true), QD_ERR_STALE);
    assert_int_equal(qd_threads_create(NULL, NULL, NULL), QD_ERR_INVALID);
    assert_null(qd_threads_lock(NULL));
    qd_threads_unlock(NULL);
    assert_ok(qd_threads_destroy(NULL));

    qd_controller *controller = qd_threads_lock(threads);
    assert_null(qd_threads_lock(threads));
    assert_refused(threads, stream, &io, EDEADLK);
    assert_int_equal(qd_threads_leave(threads, 1, true), QD_ERR_BUSY);
    assert_int_equal(qd_threads_destroy(threads), QD_ERR_BUSY);
    assert_ok(qd_controller_shutdown(controller));
    qd_threads_unlock(threads);
    assert_fails(qd_threads_fsync(threads, stream, 0), ECANCELED);
    end();
}

static void assert_bad(const qd_hooks *hooks, const qd_controller_config *config, const char *field)
{
    assert_int_equal(qd_threads_create(hooks, config, &threads), QD_ERR_CONFIG);
    assert_memory_equal(qd_threads_check(hooks, config), field, strlen(field));
}

static void probe(void *user, qd_path *path)
{
    (void)user;
    (void)path;
    fail();
}

TEST(bad_settings_are_named)
{
    qd_hooks hooks = rig_start();
    struct {
        qd_controller_config config;
        uint64_t newer;
    } longer = {{.struct_size = sizeof longer}, 0};

    assert_null(qd_threads_check(NULL, NULL));
    assert_null(qd_threads_check(&hooks, &longer.config));
    longer.newer = 1;
    assert_bad(NULL, &longer.config, "struct_size:");
    assert_bad(NULL, &(qd_controller_config){0}, "struct_size:");
    assert_bad(&(qd_hooks){0}, NULL, "struct_size:");
    longer.config = (qd_controller_config){.struct_size = sizeof longer.config, .max_retries = 999};
    assert_bad(NULL, &longer.config, "max_retries:");
    hooks.release = NULL;
    assert_bad(&hooks, NULL, "allocate:");
    hooks.probe = probe;
    assert_bad(&hooks, NULL, "hooks:");
}

TEST(each_allocation_may_fail)
{
    int error = QD_ERR_NO_MEMORY;

    for (unsigned failing = 1; error; failing++) {
        qd_hooks hooks = rig_start();

        rig.failing_allocation = failing;
        error = qd_threads_create(&hooks, NULL, &threads);
        assert_int_equal(error, rig.allocations >= failing ? QD_ERR_NO_MEMORY : 0);
        assert_true(!error || !rig.allocated_bytes);
    }
    end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_and_errors_are_those_of_the_system_calls),
        cmocka_unit_test(a_failed_sync_is_never_repeated),
        cmocka_unit_test(an_interrupted_call_goes_again_without_limit),
        cmocka_unit_test(leaving_is_final_even_after_a_failure),
        cmocka_unit_test(mistakes_are_errors),
        cmocka_unit_test(bad_settings_are_named),
        cmocka_unit_test(each_allocation_may_fail),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
