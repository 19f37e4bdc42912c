/* Fails each allocation in turn. */
#include <stdlib.h>
#include <string.h>

#include "../core/settings.h"

#define DEVICES 2
/* Enough on each device to outgrow its first table of paths. */
#define PATHS 12

static struct {
    unsigned allocations;
    unsigned failing; /* Which of them fails, from 1. */
    unsigned refusals;
    size_t bytes;
    unsigned completed;
    qd_controller *controller;
} host;

static void *allocate(void *user, size_t bytes)
{
    (void)user;
    if (++host.allocations == host.failing)
        return NULL;
    void *memory = malloc(bytes);
    host.bytes += bytes;
    return memory ? memset(memory, 0xa5, bytes) : NULL;
}

static void release(void *user, void *memory, size_t bytes)
{
    (void)user;
    host.bytes -= bytes;
    free(memory);
}

static uint64_t now(void *user)
{
    (void)user;
    return QD_SECOND;
}

static void submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    (void)user;
    (void)path;
    (void)io;
    assert_ok(qd_complete(host.controller, tag, (qd_result){0}));
}

static void complete(void *user, const qd_io *io, qd_result result)
{
    (void)user;
    (void)io;
    host.completed += result.outcome == QD_IO_OK;
}

static void ignore_event(void *user, const qd_event *event)
{
    (void)user;
    (void)event;
}

static const qd_hooks hooks = {
    .struct_size = sizeof hooks,
    .now = now,
    .submit = submit,
    .complete = complete,
    .event = ignore_event,
    .allocate = allocate,
    .release = release,
};

/* Whether a call has to be made again. A refusal hands out nothing. */
static bool refused(int error, const void *made)
{
    if (!error)
        return false;
    assert_int_equal(error, QD_ERR_NO_MEMORY);
    assert_null(made);
    assert_int_equal(++host.refusals, 1);
    return true;
}

static void make_controller(void)
{
    int error = qd_controller_create(&hooks, CONTROLLER(.max_requests = 8), &host.controller);

    if (refused(error, host.controller)) {
        assert_int_equal(host.bytes, 0);
        assert_ok(qd_controller_create(&hooks, CONTROLLER(.max_requests = 8), &host.controller));
    }
}

static void make_path(const qd_path_config *config)
{
    qd_path *path = NULL;
    int error = qd_path_create(host.controller, config, &path);

    if (refused(error, path))
        assert_ok(qd_path_create(host.controller, config, &path));
}

static qd_stream *make_stream(uint32_t device)
{
    qd_stream *stream = NULL;
    size_t bytes = host.bytes;
    int error = qd_stream_create(host.controller, STREAM(.device = device), &stream);

    if (refused(error, stream)) {
        assert_int_equal(host.bytes, bytes);
        assert_ok(qd_stream_create(host.controller, STREAM(.device = device), &stream));
    }
    return stream;
}

/* A stream makes one device and a path the other. Some ports are shared and some are not. */
static void build_and_use(void)
{
    qd_stream *streams[DEVICES];

    make_controller();
    if (refused(qd_cap_set(host.controller, 1, CAP(.burst_ns = 1)), NULL))
        assert_ok(qd_cap_set(host.controller, 1, CAP(.burst_ns = 1)));
    streams[0] = make_stream(0);
    for (uint32_t i = 0; i < PATHS; i++)
        make_path(PATH(.device = i % DEVICES, .initiator_port = i % 3, .target_port = i % 5));
    streams[1] = make_stream(1);

    unsigned allocations = host.allocations;
    for (unsigned i = 0; i < 2 * PATHS; i++)
        assert_ok(qd_submit(streams[i % DEVICES], &(qd_io){.op = QD_OP_READ}, NULL));
    assert_int_equal(host.completed, 2 * PATHS);
    assert_int_equal(host.allocations, allocations);
    assert_ok(qd_controller_destroy(host.controller));
    assert_int_equal(host.bytes, 0);
}

TEST(each_failed_allocation_is_reported_and_does_no_harm)
{
    unsigned failing = 0;

    do {
        memset(&host, 0, sizeof host);
        host.failing = ++failing;
        build_and_use();
        assert_int_equal(host.refusals, host.allocations >= failing);
    } while (host.refusals);
    assert_true(failing > PATHS);
}

TEST(a_path_that_could_not_be_made_leaves_no_device_or_port_behind)
{
    qd_device_stats stats = {.struct_size = sizeof stats};
    qd_path *path = NULL;

    memset(&host, 0, sizeof host);
    make_controller();
    size_t bytes = host.bytes;
    for (unsigned nth = 1; !path; nth++) {
        assert_int_equal(host.bytes, bytes);
        assert_int_equal(qd_device_get_stats(host.controller, 7, &stats), QD_ERR_NOT_FOUND);
        host.failing = host.allocations + nth;
        qd_path_create(host.controller, PATH(.device = 7, .target_port = 1), &path);
    }
    assert_ok(qd_path_destroy(path));
    qd_tick(host.controller); /* The device stays until its event has been told. */
    assert_int_equal(host.bytes, bytes);
    assert_ok(qd_controller_destroy(host.controller));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_failed_allocation_is_reported_and_does_no_harm),
        cmocka_unit_test(a_path_that_could_not_be_made_leaves_no_device_or_port_behind),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
