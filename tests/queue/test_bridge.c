/* A hub that feeds a controller. */
#include "rig.h"

#define MAX_SENT 64
#define SECOND_HUB 2

struct host {
    struct rig rig;
    struct rig second; /* Its commands have a `data` of SECOND_HUB. */
    qd_controller *controller;
    qd_path *path;
    qd_stream *streams[2]; /* By a command's object. */
    qd_tag tags[MAX_SENT];
    qd_io sent[MAX_SENT];
    unsigned sends;
    unsigned answers;
    uint64_t slept_ns;
    int nested_feed;
};

static uint64_t now(void *user)
{
    const struct host *host = user;

    return host->answers * QD_MILLISECOND + host->slept_ns;
}

static qd_stream *pick(void *user, const qd_entry *entry)
{
    return entry->command.object < 2 ? ((struct host *)user)->streams[entry->command.object] : NULL;
}

static void submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    struct host *host = user;

    (void)path;
    host->tags[host->sends % MAX_SENT] = tag;
    host->sent[host->sends++ % MAX_SENT] = *io;
    host->nested_feed = qd_hub_feed(host->rig.hub, pick, host, 0);
}

static void complete(void *user, const qd_io *io, qd_result result)
{
    const struct host *host = user;
    const qd_entry *entry = io->user;
    const struct rig *rig = entry->command.data == SECOND_HUB ? &host->second : &host->rig;

    assert_ok(qd_hub_complete(rig->hub, entry->tag, result));
}

static void start(struct host *host, uint32_t max_requests)
{
    qd_hooks hooks = {sizeof hooks, host, .now = now, .submit = submit, .complete = complete};
    qd_controller_config config = {.struct_size = sizeof config,
                                   .max_requests = max_requests,
                                   .window = {.mode = QD_WINDOW_FIXED, .depth = 8}};
    qd_stream_config ordered = {.struct_size = sizeof ordered, .max_in_flight = 1};

    *host = (struct host){0};
    rig_start(&host->rig, HUB(.depth = 128));
    assert_ok(qd_controller_create(&hooks, &config, &host->controller));
    assert_ok(qd_path_create(host->controller, NULL, &host->path));
    assert_ok(qd_stream_create(host->controller, NULL, &host->streams[0]));
    assert_ok(qd_stream_create(host->controller, &ordered, &host->streams[1]));
}

static int feed(struct host *host)
{
    return qd_hub_feed(host->rig.hub, pick, host, QD_UNLIMITED);
}

/* Answers the oldest attempt, and returns the entry that it was for. */
static qd_entry answer(struct host *host, qd_result result)
{
    assert_true(host->answers < host->sends);
    unsigned oldest = host->answers++ % MAX_SENT;
    qd_entry entry = *(const qd_entry *)host->sent[oldest].user;

    assert_ok(qd_complete(host->controller, host->tags[oldest], result));
    return entry;
}

static void stop(struct host *host)
{
    while (host->answers < host->sends)
        answer(host, (qd_result){0});
    assert_ok(qd_controller_destroy(host->controller));
    rig_stop(&host->rig);
}

TEST(a_command_becomes_a_request_and_its_result_comes_back)
{
    struct host host;

    start(&host, 0);
    qd_vport *port = rig_port(&host.rig, NULL);
    assert_ok(qd_vport_submit(port, COMMAND(.flags = QD_REQ_NO_RETRY, .offset = 3, .bytes = 512,
                                            .deadline_ns = QD_SECOND, .data = 5, .user = 7)));
    assert_int_equal(feed(&host), 1);
    assert_int_equal(host.nested_feed, QD_ERR_BUSY);
    qd_io expected = {QD_OP_WRITE, QD_REQ_NO_RETRY, 3, 512, QD_SECOND, host.sent[0].user, 0};
    assert_memory_equal(&host.sent[0], &expected, sizeof expected);

    qd_result refusal = {.outcome = QD_IO_DEVICE_ERROR, .native_status = 28};
    assert_int_equal(answer(&host, refusal).command.data, 5);
    qd_completion completion = rig_reap(port);
    assert_int_equal(completion.user, 7);
    assert_int_equal(completion.result.native_status, 28);
    stop(&host);
}

TEST(a_full_controller_loses_nothing_and_lets_the_consumer_sleep)
{
    struct host host;

    start(&host, 2);
    qd_vport *port = rig_port(&host.rig, NULL);
    for (uint64_t i = 0; i < 16; i++)
        assert_ok(qd_vport_submit(port, COMMAND(.object = 1, .ordered = 1, .user = i)));
    assert_int_equal(qd_hub_feed(host.rig.hub, pick, &host, 1), 1);
    for (uint64_t i = 0; i < 16; i++) {
        assert_int_equal(qd_hub_sleep(host.rig.hub), i < 15 ? QD_ERR_AGAIN : 0);
        assert_int_equal(feed(&host), i < 15);
        assert_ok(qd_hub_sleep(host.rig.hub));
        answer(&host, (qd_result){0});
        assert_int_equal(rig_reap(port).user, i);
    }
    stop(&host);
}

TEST(what_cannot_be_submitted_is_completed)
{
    struct host host;

    start(&host, 0);
    qd_vport *port = rig_port(&host.rig, NULL);
    assert_ok(qd_vport_submit(port, COMMAND(.object = 2)));
    assert_ok(qd_vport_submit(port, COMMAND(.object = 0)));
    assert_ok(qd_controller_shutdown(host.controller));
    assert_int_equal(qd_hub_feed(NULL, pick, &host, 1), QD_ERR_INVALID);
    assert_int_equal(qd_hub_feed(host.rig.hub, NULL, &host, 1), QD_ERR_INVALID);
    assert_int_equal(feed(&host), 2);
    assert_int_equal(rig_reap(port).result.outcome, QD_IO_DEVICE_ERROR);
    assert_int_equal(rig_reap(port).result.outcome, QD_IO_SHUTDOWN);
    stop(&host);
}

TEST(shares_hold_through_a_controller)
{
    struct host host;
    unsigned served[3] = {0};

    start(&host, 0);
    qd_vport *large = rig_port(&host.rig, PORT(.share_permille = 750));
    qd_vport *small = rig_port(&host.rig, PORT(.share_permille = 250));
    for (int i = 0; i < 10000; i++) {
        rig_fill(small, COMMAND(.bytes = 4096));
        rig_fill(large, COMMAND(.bytes = 4096));
        feed(&host);
        served[answer(&host, (qd_result){0}).vport]++;
    }
    assert_in_range(100 * served[1] / served[2], 291, 309);
    stop(&host);
}

/* Leaves a command of the first port in a full controller, and one of the second refused by it. */
static void overfill(struct host *host)
{
    start(host, 1);
    for (int i = 0; i < 2; i++)
        assert_ok(qd_vport_submit(rig_port(&host->rig, NULL), ANY_COMMAND));
    assert_int_equal(feed(host), 1);
}

TEST(revoking_cancels_a_command_that_a_full_controller_refused)
{
    struct host host;

    overfill(&host);
    assert_ok(qd_hub_revoke_vport(host.rig.hub, 2));
    answer(&host, (qd_result){0});
    assert_int_equal(feed(&host), 0);
    assert_int_equal(rig_reap(host.rig.ports[1]).result.outcome, QD_IO_CANCELLED);
    stop(&host);
}

TEST(a_refused_command_does_not_delay_the_removal_of_its_port)
{
    struct host host;

    overfill(&host);
    assert_ok(qd_hub_remove_vport(host.rig.hub, 2));
    answer(&host, (qd_result){0});
    assert_int_equal(feed(&host), 0);
    stop(&host);
}

TEST(a_refused_command_outlasts_the_revocation_of_another_port)
{
    struct host host;

    overfill(&host);
    assert_ok(qd_hub_revoke_vport(host.rig.hub, 1));
    answer(&host, (qd_result){0});
    assert_int_equal(feed(&host), 1);
    stop(&host);
}

/* Runs the manual's loop until it may sleep, and returns the time to wake at. */
static uint64_t run_two_hubs(struct host *host)
{
    for (;;) {
        feed(host);
        qd_hub_feed(host->second.hub, pick, host, QD_UNLIMITED);
        uint64_t wake_ns = qd_tick(host->controller);
        if (wake_ns > now(host) && !qd_hub_sleep(host->rig.hub) && !qd_hub_sleep(host->second.hub))
            return wake_ns;
    }
}

TEST(room_that_one_hub_leaves_within_a_tick_goes_to_another)
{
    struct host host;

    start(&host, 1);
    rig_start(&host.second, NULL);
    assert_ok(qd_path_set_enabled(host.path, false));
    qd_vport *ports[] = {rig_port(&host.rig, NULL), rig_port(&host.second, NULL)};
    assert_ok(qd_vport_submit(ports[0], COMMAND(.deadline_ns = QD_MILLISECOND)));
    assert_ok(
        qd_vport_submit(ports[1], COMMAND(.deadline_ns = QD_MILLISECOND, .data = SECOND_HUB)));
    while (host.slept_ns <= 2 * QD_MILLISECOND)
        host.slept_ns = run_two_hubs(&host);
    for (int i = 0; i < 2; i++)
        assert_int_equal(rig_reap(ports[i]).result.outcome, QD_IO_DEADLINE);
    rig_stop(&host.second);
    stop(&host);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_command_becomes_a_request_and_its_result_comes_back),
        cmocka_unit_test(a_full_controller_loses_nothing_and_lets_the_consumer_sleep),
        cmocka_unit_test(what_cannot_be_submitted_is_completed),
        cmocka_unit_test(shares_hold_through_a_controller),
        cmocka_unit_test(revoking_cancels_a_command_that_a_full_controller_refused),
        cmocka_unit_test(a_refused_command_does_not_delay_the_removal_of_its_port),
        cmocka_unit_test(a_refused_command_outlasts_the_revocation_of_another_port),
        cmocka_unit_test(room_that_one_hub_leaves_within_a_tick_goes_to_another),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
