/* Programs built against older or newer headers pass structs of other sizes. */
#include <stdlib.h>
#include <string.h>

#include "test.h"

#define EXTRA_BYTES 16

static uint64_t now(void *user)
{
    (void)user;
    return 0;
}

static void submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    (void)tag, (void)io;
    assert_null(qd_path_user(path));
    ++*(unsigned *)user;
}

static void complete(void *user, const qd_io *io, qd_result result)
{
    (void)user, (void)io, (void)result;
}

static unsigned sent;
static const qd_hooks hooks = {
    .struct_size = sizeof hooks, .user = &sent, .now = now, .submit = submit, .complete = complete};

/* Exactly `bytes` long, so that Valgrind and ASan see any access beyond. */
static void *resized(const void *from, size_t from_bytes, size_t bytes)
{
    void *copy = calloc(1, bytes);

    if (!copy)
        abort();
    memcpy(copy, from, bytes < from_bytes ? bytes : from_bytes);
    return copy;
}

/* A struct as it would have been before `field` was added. Later fields hold rubbish. */
#define OLDER(type, name, field)                                                                   \
    type name;                                                                                     \
    memset(&(name), 0xa5, sizeof(name));                                                           \
    memset(&(name), 0, offsetof(type, field));                                                     \
    (name).struct_size = offsetof(type, field)

TEST(older_settings_count_and_missing_ones_take_their_defaults)
{
    qd_controller *controller;
    qd_path *path;
    qd_stream *stream;
    OLDER(qd_hooks, old_hooks, abort);
    OLDER(qd_controller_config, config, timeout_ns);
    OLDER(qd_path_config, path_config, initiator_port);
    OLDER(qd_stream_config, stream_config, urgency);

    memcpy(&old_hooks, &hooks, offsetof(qd_hooks, abort));
    old_hooks.struct_size = offsetof(qd_hooks, abort);
    config.max_requests = 2;
    path_config.device = 7;
    stream_config.device = 7;
    sent = 0;
    assert_ok(qd_controller_create(&old_hooks, &config, &controller));
    assert_ok(qd_path_create(controller, &path_config, &path));
    assert_ok(qd_stream_create(controller, &stream_config, &stream));
    assert_ok(qd_path_configure(path, &path_config));
    assert_ok(qd_stream_configure(stream, &stream_config));

    qd_io io = {.op = QD_OP_READ};
    assert_ok(qd_submit(stream, &io, NULL));
    assert_ok(qd_submit(stream, &io, NULL));
    assert_int_equal(qd_submit(stream, &io, NULL), QD_ERR_FULL);
    assert_int_equal(sent, 2);

    assert_ok(qd_controller_shutdown(controller));
    assert_ok(qd_path_fence(path));
    assert_ok(qd_controller_destroy(controller));
}

TEST(older_queue_settings_count_too)
{
    qd_hub *hub;
    qd_grant grant;
    OLDER(qd_queue_hooks, queue_hooks, doorbell);
    OLDER(qd_hub_config, config, depth);
    OLDER(qd_vport_config, vport_config, choice);

    config.servers = 2;
    vport_config.share_permille = 600;
    size_t bytes = qd_hub_memory_bytes(&config);
    assert_int_equal(bytes, qd_hub_memory_bytes(&(qd_hub_config){
                                .struct_size = sizeof(qd_hub_config), .servers = 2}));
    void *memory = aligned_alloc(64, bytes);
    assert_ok(qd_hub_create(&queue_hooks, &config, memory, bytes, &hub));
    assert_ok(qd_hub_add_vport(hub, &vport_config, &grant));
    assert_int_not_equal(qd_hub_add_vport(hub, &vport_config, &grant), 0);
    qd_hub_destroy(hub);
    free(memory);
}

static const char *check_controller(const void *config)
{
    return qd_controller_check(&hooks, config);
}

static const char *check_path(const void *config)
{
    return qd_path_check(config);
}

static const char *check_stream(const void *config)
{
    return qd_stream_check(config);
}

static const char *check_cap(const void *config)
{
    return qd_cap_check(config);
}

static const char *check_hub(const void *config)
{
    return qd_hub_check(NULL, config);
}

static const char *check_vport(const void *config)
{
    return qd_vport_check(config);
}

static const struct {
    const char *(*check)(const void *config);
    uint32_t bytes;
} settings[] = {
    {check_controller, sizeof(qd_controller_config)}, {check_path, sizeof(qd_path_config)},
    {check_stream, sizeof(qd_stream_config)},         {check_hub, sizeof(qd_hub_config)},
    {check_vport, sizeof(qd_vport_config)},           {check_cap, sizeof(qd_cap_config)},
};

TEST(settings_of_any_length_are_read_no_further_than_their_end)
{
    for (size_t i = 0; i < sizeof settings / sizeof settings[0]; i++) {
        for (uint32_t bytes = 4; bytes <= settings[i].bytes + EXTRA_BYTES; bytes += 4) {
            void *config = resized(&bytes, sizeof bytes, bytes);
            assert_null(settings[i].check(config));
            free(config);
        }
    }
}

TEST(a_setting_from_a_newer_version_is_refused_not_ignored)
{
    for (size_t i = 0; i < sizeof settings / sizeof settings[0]; i++) {
        uint32_t bytes = settings[i].bytes + EXTRA_BYTES;
        unsigned char *config = resized(&bytes, sizeof bytes, bytes);

        config[bytes - 1] = 1;
        const char *problem = settings[i].check(config);
        assert_true(problem && strstr(problem, "struct_size") == problem);
        free(config);
    }
}

TEST(snapshots_fill_exactly_the_length_that_the_caller_knows)
{
    qd_controller *controller;
    qd_path *path;
    OLDER(qd_device_stats, older, limit_bytes);
    struct {
        qd_device_stats stats;
        uint64_t added;
    } newer = {{.struct_size = sizeof newer}, 1};
    uint64_t beyond = older.limit_bytes;

    assert_ok(qd_controller_create(&hooks, NULL, &controller));
    assert_ok(qd_path_create(controller, NULL, &path));
    assert_ok(qd_device_get_stats(controller, 0, &older));
    assert_ok(qd_device_get_stats(controller, 0, &newer.stats));
    assert_int_not_equal(older.limit, 0);
    assert_int_equal(older.limit, newer.stats.limit);
    assert_int_equal(older.limit_bytes, beyond);
    assert_int_equal(newer.added, 0);
    assert_ok(qd_controller_destroy(controller));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(older_settings_count_and_missing_ones_take_their_defaults),
        cmocka_unit_test(older_queue_settings_count_too),
        cmocka_unit_test(settings_of_any_length_are_read_no_further_than_their_end),
        cmocka_unit_test(a_setting_from_a_newer_version_is_refused_not_ignored),
        cmocka_unit_test(snapshots_fill_exactly_the_length_that_the_caller_knows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
