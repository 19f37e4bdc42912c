/*
 * To add a setting, add its row here and its line in doc/settings.md. A time is named without its
 * `_ns`. Stored texts depend on each name and word, so none may change, and no range may shrink.
 */
#include "text/table.h"

#include "util/math.h"

/* clang-format off */
static const char *const off_on[] = {"off", "on"};
static const char *const modes[] = {
    [QD_WINDOW_AUTO] = "auto", [QD_WINDOW_FIXED] = "fixed", [QD_WINDOW_GOAL] = "goal"};
static const char *const statistics[] = {
    [QD_STATISTIC_MEAN] = "mean", [QD_STATISTIC_PEAK] = "peak",
    [QD_STATISTIC_PERCENTILE] = "percentile"};
static const char *const steers[] = {
    [QD_STEER_REQUESTS] = "requests", [QD_STEER_BYTES] = "bytes", [QD_STEER_BOTH] = "both"};
static const char *const selections[] = {
    [QD_SELECT_SERVICE_TIME] = "service_time", [QD_SELECT_LEAST_TRAFFIC] = "least_traffic",
    [QD_SELECT_ROUND_ROBIN] = "round_robin", [QD_SELECT_LOWEST_ID] = "lowest_id",
    [QD_SELECT_HIGHEST_ID] = "highest_id", [QD_SELECT_HEADROOM] = "headroom"};
static const char *const failbacks[] = {
    [QD_FAILBACK_FOLLOW] = "follow", [QD_FAILBACK_MANUAL] = "manual",
    [QD_FAILBACK_IMMEDIATE] = "immediate", [QD_FAILBACK_DELAYED] = "delayed"};
static const char *const restores[] = {
    [QD_RESTORE_FAILED] = "failed", [QD_RESTORE_ALL] = "all",
    [QD_RESTORE_ALTERNATE] = "alternate", [QD_RESTORE_PERIODIC] = "periodic"};
static const char *const utilisations[] = {
    [QD_UTILISATION_NORMAL] = "normal", [QD_UTILISATION_DEFER] = "defer"};
static const char *const backoffs[] = {"standard", "classic"};
static const char *const accesses[] = {
    [QD_ACCESS_ACTIVE] = "active", [QD_ACCESS_PASSIVE] = "passive"};
static const char *const levels[] = {
    [QD_LOW] = "low", [QD_NORMAL] = "normal", [QD_HIGH] = "high", [QD_URGENT] = "urgent"};
static const char *const ops[] = {
    [QD_OP_OTHER] = "other", [QD_OP_READ] = "read", [QD_OP_WRITE] = "write",
    [QD_OP_FLUSH] = "flush", [QD_OP_DISCARD] = "discard"};

/* The values that a setting takes. A typed 0 never stands for a default that is not zero. */
#define RANGE(low, high) .kind = QDI_SETTING_COUNT, .least = (low), .most = (high)
#define NUMBER(low) RANGE(low, UINT32_MAX)
#define LIMIT(low) NUMBER(low), .endless = "unlimited"
#define NONE_TO(high) RANGE(0, high), .zero = QD_NONE
#define NONE_TO_UNLIMITED(high) NONE_TO(high), .endless = "unlimited"
#define WIDE(type, low, word) .kind = (type), .least = (low), .most = UINT64_MAX, .endless = (word)
#define TIME WIDE(QDI_SETTING_TIME, 1, "forever")
#define TIME_OR_ZERO(stored) WIDE(QDI_SETTING_TIME, 0, "forever"), .zero = (stored)
#define SIZE WIDE(QDI_SETTING_SIZE, 1, "unlimited")
#define RATE WIDE(QDI_SETTING_RATE, 1, "unlimited")
#define WORDS(type, list, low, high) .kind = (type), .words = (list), .least = (low), .most = (high)
#define CHOICE_FROM(low, list) WORDS(QDI_SETTING_CHOICE, list, low, QDI_COUNT(list) - 1)
#define CHOICE(list) CHOICE_FROM(0, list)
#define SET(list, low, high) WORDS(QDI_SETTING_SET, list, low, high)

/* NOLINTBEGIN(bugprone-macro-parentheses): the names of members cannot be put in parentheses. */
#define ROW(text, member, ...) {.name = text, .offset = offsetof(struct qdi_configs, member),      \
    .bytes = sizeof(((struct qdi_configs *)0)->member), __VA_ARGS__}

#define HEALTH(text, health)                                                                       \
    ROW(text ".throttle", health.throttle_ns, TIME),                                               \
    ROW(text ".throttle_depth", health.throttle_depth, LIMIT(1)),                                  \
    ROW(text ".slow_factor", health.slow_factor, LIMIT(2)),                                        \
    ROW(text ".check_interval", health.check_interval_ns, TIME),                                   \
    ROW(text ".check_timeout", health.check_timeout_ns, TIME),                                     \
    ROW(text ".age_checks", health.age_checks, NONE_TO_UNLIMITED(QD_NONE - 1)),                    \
    ROW(text ".age_interval", health.age_interval_ns, TIME),                                       \
    ROW(text ".max_doublings", health.max_doublings, NONE_TO(20)),                                 \
    ROW(text ".forget", health.forget_ns, TIME),                                                   \
    ROW(text ".revive_depth", health.revive_depth, LIMIT(1)),                                      \
    ROW(text ".restore", health.restore, CHOICE_FROM(QD_RESTORE_FAILED, restores)),                \
    ROW(text ".restore_rounds", health.restore_rounds, NUMBER(1))

#define LEVEL(text, level)                                                                         \
    ROW(text ".max_requests", level.max_requests, LIMIT(1)),                                       \
    ROW(text ".max_bytes", level.max_bytes, SIZE),                                                 \
    ROW(text ".spacing", level.spacing_ns, TIME_OR_ZERO(0)),                                       \
    ROW(text ".counts", level.counts, SET(levels, QD_LOW, QD_URGENT))

#define CELL(text, cell)                                                                           \
    ROW(text ".backoff", cell.backoff, NUMBER(0)),                                                 \
    ROW(text ".backoff_permille", cell.backoff_permille, RANGE(0, 1000)),                          \
    ROW(text ".increment", cell.increment, NUMBER(0)),                                             \
    ROW(text ".increment_permille", cell.increment_permille, NUMBER(0)),                           \
    ROW(text ".period", cell.period_ns, TIME_OR_ZERO(0)),                                          \
    ROW(text ".period_trips", cell.period_trips, NUMBER(0)),                                       \
    ROW(text ".sends_per_rejection", cell.sends_per_rejection, NUMBER(0))

#define CELLS(text, cells)                                                                         \
    CELL(text ".1", cells[0]), CELL(text ".2", cells[1]),                                          \
    CELL(text ".3", cells[2]), CELL(text ".4", cells[3])

#define SEVERITY(text, signal)                                                                     \
    ROW("port.severity." text, controller.port.severity[signal], NONE_TO(QD_SEVERITIES))

#define WEIGHT(text, counter) ROW("port.link.weights." text,                                       \
    controller.port.link.weights[counter], NONE_TO_UNLIMITED(QD_NONE - 1))

#define CAP(text, rate)                                                                            \
    ROW(text ".max_iops", rate.max_iops, LIMIT(1)),                                                \
    ROW(text ".max_bytes_per_second", rate.max_bytes_per_second, RATE)

#define COST(text, op) ROW("cap.cost_percent." text, cap.cost_percent[op], NONE_TO(1000000))
/* NOLINTEND(bugprone-macro-parentheses) */

const struct qdi_setting qdi_setting_table[] = {
    ROW("max_requests", controller.max_requests, RANGE(1, 1 << 24)),
    ROW("spare_requests", controller.spare_requests, NONE_TO(1 << 20)),
    ROW("timeout", controller.timeout_ns, TIME),
    ROW("quiesce", controller.quiesce_ns, TIME_OR_ZERO(QD_NO_WAIT)),
    ROW("max_retries", controller.max_retries, NONE_TO_UNLIMITED(200)),
    ROW("retry", controller.retry_ns, TIME),

    ROW("window.mode", controller.window.mode, CHOICE(modes)),
    ROW("window.depth", controller.window.depth, LIMIT(1)),
    ROW("window.min_depth", controller.window.min_depth, NUMBER(1)),
    ROW("window.max_depth", controller.window.max_depth, LIMIT(1)),
    ROW("window.bytes", controller.window.bytes, SIZE),
    ROW("window.min_bytes", controller.window.min_bytes, SIZE),
    ROW("window.max_bytes", controller.window.max_bytes, SIZE),
    ROW("window.latency_goal", controller.window.latency_goal_ns, TIME),
    ROW("window.high", controller.window.high_ns, TIME),
    ROW("window.low", controller.window.low_ns, TIME),
    ROW("window.interval", controller.window.interval_ns, TIME),
    ROW("window.up_step", controller.window.up_step, NUMBER(1)),
    ROW("window.down_step", controller.window.down_step, NUMBER(1)),
    ROW("window.up_step_bytes", controller.window.up_step_bytes, SIZE),
    ROW("window.down_step_bytes", controller.window.down_step_bytes, SIZE),
    ROW("window.statistic", controller.window.statistic, CHOICE(statistics)),
    ROW("window.percentile_permille", controller.window.percentile_permille, RANGE(1, 999)),
    ROW("window.steer", controller.window.steer, CHOICE(steers)),

    ROW("routing.selection", controller.routing.selection, CHOICE(selections)),
    ROW("routing.strict_order", controller.routing.strict_order, CHOICE(off_on)),
    ROW("routing.level_order", controller.routing.level_order, CHOICE(off_on)),
    ROW("routing.no_path_wait", controller.routing.no_path_wait_ns, TIME_OR_ZERO(QD_NO_WAIT)),
    ROW("routing.failback", controller.routing.failback, CHOICE(failbacks)),
    ROW("routing.failback_delay", controller.routing.failback_delay_ns, TIME),
    ROW("routing.budget_weight", controller.routing.budget_weight, RANGE(1, 1000)),
    ROW("routing.budget_id", controller.routing.budget_id, NUMBER(0)),

    HEALTH("health", controller.health),

    ROW("port.max_in_flight", controller.port.max_in_flight, LIMIT(1)),
    ROW("port.utilisation", controller.port.utilisation, CHOICE(utilisations)),
    ROW("port.keep_period", controller.port.keep_period, CHOICE(off_on)),
    ROW("port.give_back", controller.port.give_back, CHOICE(off_on)),
    SEVERITY("queue_full", QD_SIGNAL_QUEUE_FULL),
    SEVERITY("latency", QD_SIGNAL_LATENCY),
    SEVERITY("timeout", QD_SIGNAL_TIMEOUT),
    SEVERITY("host", QD_SIGNAL_HOST),
    ROW("port.latency_threshold.1", controller.port.latency_threshold_ns[0], TIME),
    ROW("port.latency_threshold.2", controller.port.latency_threshold_ns[1], TIME),
    ROW("port.latency_threshold.3", controller.port.latency_threshold_ns[2], TIME),
    ROW("port.throttle", controller.port.throttle_ns, TIME),
    ROW("port.throttle_depth", controller.port.throttle_depth, LIMIT(1)),
    ROW("port.link.interval", controller.port.link.interval_ns, TIME),
    ROW("port.link.high", controller.port.link.high, NUMBER(1)),
    ROW("port.link.low", controller.port.link.low, NUMBER(1)),
    ROW("port.link.test_requests", controller.port.link.test_requests, NUMBER(1)),
    WEIGHT("lip", QD_LINK_LIP),
    WEIGHT("nos", QD_LINK_NOS),
    WEIGHT("error_frames", QD_LINK_ERROR_FRAMES),
    WEIGHT("dumped_frames", QD_LINK_DUMPED_FRAMES),
    WEIGHT("failures", QD_LINK_FAILURES),
    WEIGHT("loss_of_sync", QD_LINK_LOSS_OF_SYNC),
    WEIGHT("loss_of_signal", QD_LINK_LOSS_OF_SIGNAL),
    WEIGHT("primitive_errors", QD_LINK_PRIMITIVE_ERRORS),
    WEIGHT("invalid_words", QD_LINK_INVALID_WORDS),
    WEIGHT("invalid_crcs", QD_LINK_INVALID_CRCS),
    ROW("port.backoff", controller.port.backoff, WORDS(QDI_SETTING_BACKOFF, backoffs, 0, 1)),
    CELLS("port.backoff.normal", controller.port.backoff.cells[QD_UTILISATION_NORMAL]),
    CELLS("port.backoff.defer", controller.port.backoff.cells[QD_UTILISATION_DEFER]),

    ROW("path.device", path.device, NUMBER(0)),
    ROW("path.initiator_port", path.initiator_port, NUMBER(1)),
    ROW("path.target_port", path.target_port, NUMBER(1)),
    ROW("path.id", path.id, NUMBER(1)),
    ROW("path.access", path.access, CHOICE(accesses)),
    ROW("path.priority_group", path.priority_group, RANGE(0, 255)),
    LEVEL("path.traffic.low", path.traffic.low),
    LEVEL("path.traffic.normal", path.traffic.normal),
    LEVEL("path.traffic.high", path.traffic.high),
    ROW("path.traffic.closed_levels", path.traffic.closed_levels, SET(levels, QD_LOW, QD_HIGH)),
    ROW("path.traffic.ops", path.traffic.ops, SET(ops, 0, QDI_COUNT(ops) - 1)),
    ROW("path.traffic.backlog", path.traffic.backlog, NUMBER(1)),
    ROW("path.traffic.urgent_response", path.traffic.urgent_response_ns, TIME),
    HEALTH("path.health", path.health),

    ROW("stream.device", stream.device, NUMBER(0)),
    ROW("stream.urgency", stream.urgency, CHOICE_FROM(QD_LOW, levels)),
    ROW("stream.weight", stream.weight, RANGE(1, QD_MAX_WEIGHT)),
    ROW("stream.max_delay", stream.max_delay_ns, TIME),
    ROW("stream.latency_target", stream.latency_target_ns, TIME),
    ROW("stream.min_iops", stream.min_iops, RANGE(0, QD_SECOND)),
    ROW("stream.max_iops", stream.max_iops, LIMIT(1)),
    ROW("stream.max_bytes_per_second", stream.max_bytes_per_second, RATE),
    ROW("stream.max_in_flight", stream.max_in_flight, LIMIT(1)),
    ROW("stream.max_waiting", stream.max_waiting, LIMIT(1)),
    ROW("stream.cap", stream.cap, NUMBER(1)),

    CAP("cap.total", cap.total),
    CAP("cap.read", cap.read),
    CAP("cap.write", cap.write),
    ROW("cap.burst", cap.burst_ns, .kind = QDI_SETTING_TIME, .most = UINT64_MAX),
    COST("other", QD_OP_OTHER),
    COST("read", QD_OP_READ),
    COST("write", QD_OP_WRITE),
    COST("flush", QD_OP_FLUSH),
    COST("discard", QD_OP_DISCARD),
    {.name = NULL},
};
/* clang-format on */
