/* Extreme values in every setting: each is refused by name, or else it works. */
#include <string.h>

#include "../core/mock.h"
#include "idle_hooks.h"

struct settings {
    qd_controller_config controller;
    qd_path_config path;
    qd_stream_config stream;
};

struct field {
    const char *name;
    size_t offset;
    size_t bytes;
};

#define FIELD(member)                                                                              \
    {                                                                                              \
#member, offsetof(struct settings, member), sizeof(((struct settings *)0)->member)         \
    }
#define WINDOW(member) FIELD(controller.window.member)
#define HEALTH(member) FIELD(path.health.member)
#define PORT(member) FIELD(controller.port.member)
#define CELL(member) PORT(backoff.cells[0][0].member)
#define TRAFFIC(member) FIELD(path.traffic.member)

/* clang-format off */
static const struct field window_fields[] = {
    WINDOW(mode), WINDOW(depth), WINDOW(min_depth), WINDOW(max_depth), WINDOW(bytes),
    WINDOW(min_bytes), WINDOW(max_bytes), WINDOW(latency_goal_ns), WINDOW(high_ns), WINDOW(steer),
};

static const struct field goal_fields[] = {
    WINDOW(low_ns), WINDOW(interval_ns), WINDOW(up_step_bytes), WINDOW(down_step_bytes),
    WINDOW(up_step), WINDOW(down_step), WINDOW(statistic), WINDOW(percentile_permille),
};

static const struct field other_fields[] = {
    FIELD(controller.max_requests), FIELD(controller.timeout_ns), FIELD(controller.quiesce_ns),
    FIELD(controller.retry_ns), FIELD(controller.max_retries), FIELD(controller.spare_requests),

    FIELD(controller.routing.selection), FIELD(controller.routing.strict_order),
    FIELD(controller.routing.no_path_wait_ns), FIELD(controller.routing.failback_delay_ns),
    FIELD(controller.routing.failback), FIELD(controller.routing.level_order),
    FIELD(controller.health.restore),

    PORT(max_in_flight), PORT(utilisation), PORT(keep_period), PORT(throttle_depth),
    PORT(throttle_ns), PORT(severity[0]), PORT(severity[3]), PORT(latency_threshold_ns[0]),
    PORT(latency_threshold_ns[2]), PORT(link.interval_ns), PORT(link.high), PORT(link.low),
    PORT(link.test_requests), PORT(link.weights[0]), PORT(give_back),

    CELL(backoff), CELL(backoff_permille), CELL(increment), CELL(increment_permille),
    CELL(period_ns), CELL(period_trips), CELL(sends_per_rejection),

    FIELD(path.initiator_port), FIELD(path.target_port), FIELD(path.id), FIELD(path.access),
    FIELD(path.priority_group),

    HEALTH(throttle_ns), HEALTH(check_interval_ns), HEALTH(check_timeout_ns),
    HEALTH(age_interval_ns), HEALTH(forget_ns), HEALTH(throttle_depth), HEALTH(age_checks),
    HEALTH(max_doublings), HEALTH(slow_factor), HEALTH(restore), HEALTH(restore_rounds),
    HEALTH(revive_depth),

    TRAFFIC(normal.max_requests), TRAFFIC(normal.counts), TRAFFIC(normal.max_bytes),
    TRAFFIC(normal.spacing_ns), TRAFFIC(closed_levels), TRAFFIC(ops), TRAFFIC(urgent_response_ns),
    TRAFFIC(backlog),

    FIELD(stream.urgency), FIELD(stream.weight), FIELD(stream.max_delay_ns), FIELD(stream.min_iops),
    FIELD(stream.latency_target_ns), FIELD(controller.routing.budget_weight),
    FIELD(controller.routing.budget_id),
    FIELD(stream.max_iops), FIELD(stream.max_bytes_per_second), FIELD(stream.max_in_flight),
};

/* These take none of the extreme values. */
static const struct field guarded_fields[] = {
    FIELD(controller.reserved), WINDOW(reserved[8]), FIELD(controller.routing.reserved[5]),
    FIELD(controller.health.reserved[6]), PORT(reserved[6]), PORT(backoff.reserved[3]),
    PORT(link.reserved[2]), FIELD(path.reserved), HEALTH(reserved[0]), TRAFFIC(reserved[4]),
    FIELD(stream.reserved),
    FIELD(controller.struct_size), FIELD(path.struct_size), FIELD(stream.struct_size),
};
/* clang-format on */

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define EXTREMES 4

static const uint32_t extreme_counts[EXTREMES] = {1, QD_BIT(31), QD_NONE, UINT32_MAX};
static const uint64_t extreme_sizes[EXTREMES] = {1, UINT64_C(1) << 62, UINT64_MAX - 1, UINT64_MAX};

static struct settings plain_settings(void)
{
    return (struct settings){
        *CONTROLLER(.max_requests = 64, .port.backoff = *qd_backoff_default()),
        *PATH(.id = 0),
        *STREAM(.device = 0),
    };
}

static struct settings with_extreme(struct settings settings, const struct field *field, size_t i)
{
    const void *value =
        field->bytes == sizeof(uint32_t) ? (const void *)&extreme_counts[i] : &extreme_sizes[i];

    memcpy((char *)&settings + field->offset, value, field->bytes);
    return settings;
}

static const char *problem_of(const struct settings *settings)
{
    const char *problem = qd_stream_check(&settings->stream);

    problem = problem ? problem : qd_path_check(&settings->path);
    return problem ? problem : qd_controller_check(&idle_hooks, &settings->controller);
}

static void assert_named(const char *problem, const struct field *field)
{
    const char *leaf = strrchr(field->name, '.') + 1;
    char name[32] = {0};

    memcpy(name, leaf, strcspn(leaf, "["));
    if (!strstr(problem, name) || !strstr(problem, ": "))
        fail_msg("%s was refused with \"%s\"", field->name, problem);
}

/* Each call that takes these settings refuses exactly what their check does. */
static void assert_refused(const struct settings *settings)
{
    const qd_controller_config *config = &settings->controller;
    qd_port *port = qd_path_port(mock.paths[0], QD_PORT_TARGET);
    qd_controller *controller = NULL;
    qd_stream *stream = NULL;
    qd_path *path = NULL;

    if (qd_stream_check(&settings->stream)) {
        assert_int_equal(qd_stream_create(mock.controller, &settings->stream, &stream),
                         QD_ERR_CONFIG);
        assert_int_equal(qd_stream_configure(mock.stream, &settings->stream), QD_ERR_CONFIG);
    } else if (qd_path_check(&settings->path)) {
        assert_int_equal(qd_path_create(mock.controller, &settings->path, &path), QD_ERR_CONFIG);
        assert_int_equal(qd_path_configure(mock.paths[0], &settings->path), QD_ERR_CONFIG);
    } else {
        assert_int_equal(qd_controller_create(&idle_hooks, config, &controller), QD_ERR_CONFIG);
    }
    assert_int_equal(qd_device_set_window(mock.controller, 0, &config->window),
                     qd_window_check(&config->window) ? QD_ERR_CONFIG : 0);
    assert_int_equal(qd_device_set_routing(mock.controller, 0, &config->routing),
                     qd_routing_check(&config->routing) ? QD_ERR_CONFIG : 0);
    assert_int_equal(qd_port_configure(port, &config->port),
                     qd_port_check(&config->port) ? QD_ERR_CONFIG : 0);
    assert_true(!controller && !stream && !path);
}

/* Requests meet every kind of reply. */
static void exercise(qd_stream *stream, uint64_t bytes, uint32_t max_requests)
{
    qd_link_counters counters = {0};

    for (uint32_t step = 0; step < 48; step++) {
        while (mock.next_offset - mock.done < (max_requests > 4 ? 3 : max_requests))
            mock_submit_io(stream, (qd_io){.op = QD_OP_READ + step % 2, .bytes = bytes});
        mock_pass(step % 16 ? MS : 2 * QD_SECOND);
        if (mock.out_count)
            mock_reply(0, step % 4 == 3 ? (qd_outcome)(step / 4 % QD_IO_CANCELLED) : QD_IO_OK);
        counters.counts[0] += step == 20 ? UINT64_MAX : 0;
        assert_ok(qd_port_report_link(qd_path_port(mock.paths[0], QD_PORT_TARGET), &counters));
    }
    mock_drain();
    mock_pass(QD_SECOND);
    mock_drain();
}

static void assert_works(const struct settings *settings, uint64_t bytes)
{
    mock_start(&settings->controller, 0, 0);
    mock_path(&settings->path);
    mock_path(&settings->path);
    exercise(mock_stream(&settings->stream), bytes, settings->controller.max_requests);
    /* A path that takes only other operations is a working path too. */
    assert_true(mock.outcomes[QD_IO_OK] || settings->path.traffic.ops);
    mock_end();
}

static void try_extremes(struct settings base, const struct field *fields, size_t count)
{
    for (size_t i = 0; i < count * EXTREMES; i++) {
        struct settings settings = with_extreme(base, &fields[i / EXTREMES], i % EXTREMES);
        const char *problem = problem_of(&settings);
        if (!problem) {
            assert_works(&settings, 4096);
            continue;
        }
        assert_named(problem, &fields[i / EXTREMES]);
        mock_start(CONTROLLER(.max_requests = 1), 1, 0);
        assert_refused(&settings);
        mock_end();
    }
}

TEST(an_extreme_setting_works_or_is_refused_by_name)
{
    try_extremes(plain_settings(), other_fields, COUNT(other_fields));
}

TEST(so_does_an_extreme_window_with_or_without_a_goal)
{
    struct settings settings = plain_settings();

    try_extremes(settings, window_fields, COUNT(window_fields));
    settings.controller.window.latency_goal_ns = 4 * MS;
    settings.controller.window.steer = QD_STEER_BOTH;
    /* All but the mode, since a fixed window can have no goal. */
    try_extremes(settings, window_fields + 1, COUNT(window_fields) - 1);
    try_extremes(settings, goal_fields, COUNT(goal_fields));
}

TEST(reserved_space_and_impossible_sizes_are_always_refused)
{
    try_extremes(plain_settings(), guarded_fields, COUNT(guarded_fields));
    for (size_t i = 0; i < COUNT(guarded_fields) * EXTREMES; i++) {
        struct settings settings =
            with_extreme(plain_settings(), &guarded_fields[i / EXTREMES], i % EXTREMES);
        assert_non_null(problem_of(&settings));
    }
}

TEST(a_request_of_any_size_goes_through_every_byte_limit)
{
    struct settings limited = plain_settings();
    const struct settings plain = plain_settings();

    limited.controller.window = (qd_window_config){.latency_goal_ns = MS, .steer = QD_STEER_BOTH};
    limited.path.traffic.normal.max_bytes = 4096;
    limited.stream.max_bytes_per_second = UINT64_MAX - 1;
    for (size_t i = 0; i < EXTREMES; i++) {
        assert_works(&plain, extreme_sizes[i]);
        assert_works(&limited, extreme_sizes[i]);
    }
}

TEST(extreme_deadlines_and_delays_neither_wrap_nor_last_for_ever)
{
    for (size_t i = 1; i < EXTREMES; i++) {
        mock_start(CONTROLLER(.max_requests = 1), 1, 0);
        mock_submit_io(mock.stream, (qd_io){.deadline_ns = extreme_sizes[i]});
        mock_answer(0, (qd_result){.outcome = QD_IO_BUSY, .retry_delay_ns = extreme_sizes[i]});
        mock_pass(QD_SECOND);
        assert_int_equal(mock.sent, 1);
        mock_pass(7200 * QD_SECOND);
        mock_reply(0, QD_IO_OK);
        assert_int_equal(mock.outcomes[QD_IO_OK], 1);
        mock_end();
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_extreme_setting_works_or_is_refused_by_name),
        cmocka_unit_test(so_does_an_extreme_window_with_or_without_a_goal),
        cmocka_unit_test(reserved_space_and_impossible_sizes_are_always_refused),
        cmocka_unit_test(a_request_of_any_size_goes_through_every_byte_limit),
        cmocka_unit_test(extreme_deadlines_and_delays_neither_wrap_nor_last_for_ever),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
