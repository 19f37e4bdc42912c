/* The window's settings, and the choice among its three modes. */
#include "policy/window/window.h"

#include "util/math.h"
#include "util/settings.h"

#define MAX_DEPTH 4096
#define FIRST_STEERED_BYTES (UINT64_C(1) << 20)
#define MIN_BYTES 4096

_Static_assert(sizeof(struct qdi_window) <= sizeof(qd_window), "qd_window is too small");
_Static_assert(offsetof(struct qdi_window, goal_missed) == offsetof(qd_window, goal_missed),
               "the answer must be where callers read it");

static qd_window_config with_defaults(const qd_window_config *given)
{
    qd_window_config config = *given;
    bool steers_bytes = config.steer != QD_STEER_REQUESTS;

    if (config.mode == QD_WINDOW_AUTO && (config.latency_goal_ns || config.high_ns))
        config.mode = QD_WINDOW_GOAL;
    config.min_depth = (uint32_t)qdi_or(config.min_depth, 1);
    config.max_depth = (uint32_t)qdi_or(
        config.max_depth, qdi_max(MAX_DEPTH, qdi_max(config.depth, config.min_depth)));
    /* Where only bytes are steered, requests should not bind unless the host says so. */
    uint64_t depth = config.steer == QD_STEER_BYTES ? config.max_depth : QDI_FIRST_DEPTH;
    config.depth =
        (uint32_t)qdi_or(config.depth, qdi_clamp(depth, config.min_depth, config.max_depth));
    config.max_bytes = qdi_or(config.max_bytes, QD_UNLIMITED_BYTES);
    config.min_bytes =
        qdi_or(config.min_bytes,
               qdi_min(MIN_BYTES, qdi_min(qdi_or(config.bytes, MIN_BYTES), config.max_bytes)));
    config.bytes = qdi_or(config.bytes, qdi_clamp(steers_bytes ? FIRST_STEERED_BYTES : UINT64_MAX,
                                                  config.min_bytes, config.max_bytes));
    config.high_ns = qdi_or(config.high_ns, config.latency_goal_ns);
    config.low_ns = qdi_or(config.low_ns, qdi_scale(config.high_ns, 85, 100));
    config.percentile_permille = (uint32_t)qdi_or(config.percentile_permille, 990);
    return config;
}

static const char *check_limits(const qd_window_config *config)
{
    if (config->min_depth > config->max_depth)
        return "window.min_depth: is above max_depth";
    if (config->depth < config->min_depth || config->depth > config->max_depth)
        return "window.depth: is not between min_depth and max_depth";
    if (config->min_bytes > config->max_bytes)
        return "window.min_bytes: is above max_bytes";
    if (config->bytes < config->min_bytes || config->bytes > config->max_bytes)
        return "window.bytes: is not between min_bytes and max_bytes";
    return NULL;
}

static const char *check_goal(const qd_window_config *config)
{
    if (config->mode == QD_WINDOW_FIXED && config->high_ns)
        return "window.latency_goal_ns: a fixed window cannot follow a goal or threshold";
    if (!config->high_ns && (config->mode == QD_WINDOW_GOAL || config->low_ns))
        return "window.latency_goal_ns: the goal mode needs this or high_ns";
    if (config->low_ns > config->high_ns)
        return "window.low_ns: is above high_ns or the goal";
    if (config->statistic > QD_STATISTIC_PERCENTILE)
        return "window.statistic: is not a qd_statistic";
    if (config->percentile_permille > 999)
        return "window.percentile_permille: is above 999";
    if (config->steer > QD_STEER_BOTH)
        return "window.steer: is not a qd_steer";
    if (config->steer != QD_STEER_REQUESTS && config->mode != QD_WINDOW_GOAL)
        return "window.steer: only the goal mode steers bytes";
    return NULL;
}

const char *qd_window_check(const qd_window_config *config)
{
    if (!config)
        return NULL;
    if (QDI_RESERVED_SET(config))
        return "window.reserved: must be zero";
    if (config->mode > QD_WINDOW_GOAL)
        return "window.mode: is not a qd_window_mode";
    qd_window_config full = with_defaults(config);
    const char *problem = check_limits(&full);
    return problem ? problem : check_goal(&full);
}

void qdi_window_init(struct qdi_window *window, const qd_window_config *config, uint64_t now_ns)
{
    memset(window, 0, sizeof *window);
    window->config = with_defaults(config);
    window->limit = window->config.depth;
    window->limit_bytes = window->config.bytes;
    if (window->config.mode == QD_WINDOW_GOAL)
        qdi_goal_start(window, config, now_ns);
    if (window->config.mode == QD_WINDOW_AUTO) {
        qdi_knee_start(&window->knee, &window->config, window->limit);
        window->limit_bytes =
            qdi_clamp(window->knee.limit_bytes, window->config.min_bytes, window->config.bytes);
    }
}

qd_reason qdi_window_stall(struct qdi_window *window, uint64_t age_ns, uint64_t now_ns)
{
    if (window->config.mode == QD_WINDOW_GOAL)
        return qdi_goal_stall(window, age_ns, now_ns);
    return QD_REASON_NONE;
}

static struct qdi_window *state_of(qd_window *window)
{
    return (struct qdi_window *)(void *)window;
}

int qd_window_init(qd_window *window, const qd_window_config *config, uint64_t now_ns)
{
    static const qd_window_config defaults;

    if (!window)
        return QD_ERR_INVALID;
    if (qd_window_check(config))
        return QD_ERR_CONFIG;
    memset(window, 0, sizeof *window);
    qdi_window_init(state_of(window), config ? config : &defaults, now_ns);
    /* The host may have no sizes to give, so a byte limit that it did not set waits for a sample.
     */
    window->limit_bytes = state_of(window)->config.bytes;
    return 0;
}

qd_reason qd_window_update(qd_window *window, const qd_window_sample *sample, uint64_t now_ns)
{
    if (!window || !window->limit || !sample || sample->op >= QD_OP_FLUSH)
        return QD_REASON_NONE;
    return qdi_window_update(state_of(window), sample, now_ns);
}

qd_reason qd_window_stall(qd_window *window, uint64_t age_ns, uint64_t now_ns)
{
    if (!window || !window->limit)
        return QD_REASON_NONE;
    return qdi_window_stall(state_of(window), age_ns, now_ns);
}
