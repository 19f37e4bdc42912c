/* Schedules a path's checks, and turns their results into inputs of its health. */
#include "core/path/check.h"

#include "core/path/health.h"
#include "core/path/latency.h"

/* While a probe is lost, trials take over. */
static bool can_probe(const qd_path *path)
{
    return path->group->can_probe && path->probe != QDI_OVERDUE;
}

static uint64_t next_probe_ns(const qd_path *path)
{
    uint64_t check_ns = path->health.check_ns;

    if (path->probe == QDI_OUT)
        return qdi_add(path->probe_ns, path->health_config.check_timeout_ns);
    /* A trial that is due waits for a request, not for a timer. */
    return can_probe(path) || check_ns > qdi_path_now(path) ? check_ns : QD_NEVER;
}

uint64_t qdi_check_next_ns(const qd_path *path)
{
    const qd_health_config *config = &path->health_config;
    uint64_t next_ns = next_probe_ns(path);

    if (path->closed || path->health.state == QD_HEALTH_DISABLED)
        return QD_NEVER;
    if (config->restore != QD_RESTORE_FAILED)
        next_ns = qdi_min(next_ns, qdi_mul(path->round + 1, config->check_interval_ns));
    if (path->health.state == QD_HEALTH_SLOW && !path->latency.retest)
        next_ns = qdi_min(next_ns, path->latency.retest_ns);
    return next_ns;
}

bool qdi_check_wants_trial(const qd_path *path)
{
    const qd_health *health = &path->health;

    if (path->closed || health->throttle || health->state == QD_HEALTH_DISABLED)
        return false;
    /* A passive path is tried only where nothing else could show that it is back. */
    if (path->access == QD_ACCESS_PASSIVE &&
        (!health->state || !(qdi_path_is_preferred(path) || path->group->needed)))
        return false;
    if (path->latency.retest && health->state <= QD_HEALTH_SLOW && path->access == QD_ACCESS_ACTIVE)
        return true;
    return !can_probe(path) &&
           (health->state == QD_HEALTH_DOUBTFUL || health->check_ns <= qdi_path_now(path));
}

static bool pass(qd_path *path)
{
    /* A ramp whose only request is lost would otherwise never move again. */
    path->ramp += !path->ramp;
    qdi_health_input(path, QD_INPUT_CHECK_PASSED, QD_REASON_CHECK_PASSED);
    return true;
}

static bool fail(qd_path *path)
{
    qdi_health_input(path, QD_INPUT_CHECK_FAILED, QD_REASON_CHECK_FAILED);
    if (path->group->needed)
        qdi_health_input(path, QD_INPUT_NEEDED, QD_REASON_NONE);
    return false;
}

static bool prove_nothing(qd_path *path)
{
    qdi_health_input(path, QD_INPUT_CHECK_UNSURE, QD_REASON_NONE);
    return false;
}

static void follow_rounds(qd_path *path)
{
    const struct qdi_paths *group = path->group;
    uint64_t round = qdi_path_now(path) / path->health_config.check_interval_ns;
    uint32_t index = 0;

    if (round == path->round)
        return;
    path->round = round;
    while (qdi_path_at(group, index) != path)
        index++;
    if (qd_health_round_picks(&path->health_config, round, index, group->count))
        qdi_health_input(path, QD_INPUT_ROUND, QD_REASON_NONE);
}

bool qdi_check_due(qd_path *path)
{
    uint64_t now_ns = qdi_path_now(path);

    follow_rounds(path);
    path->latency.retest |=
        path->health.state == QD_HEALTH_SLOW && path->latency.retest_ns <= now_ns;
    if (next_probe_ns(path) > now_ns)
        return false;
    if (path->probe != QDI_IDLE) {
        path->probe = QDI_OVERDUE;
        return fail(path);
    }
    path->probe = QDI_OUT;
    path->probe_ns = now_ns;
    return true;
}

void qdi_check_start_trial(qd_path *path, struct qdi_request *request)
{
    request->flags |= QDI_TRIAL;
    path->trial = QDI_OUT;
    qdi_latency_put_off_retest(path);
}

bool qdi_check_probe_done(qd_path *path, const qd_result *result)
{
    path->probe = QDI_IDLE;
    if (result->outcome == QD_IO_PATH_ERROR)
        return fail(path);
    if (result->outcome == QD_IO_RETRY || result->outcome == QD_IO_BUSY ||
        result->outcome > QD_IO_DEVICE_ERROR)
        return prove_nothing(path);
    path->probes_passed++;
    return pass(path);
}

/* Any answer from the target shows that the path works, even a refusal. An abort is no answer. */
bool qdi_check_trial_done(qd_path *path, const qd_result *result, uint16_t flags)
{
    path->trial = QDI_IDLE;
    if (result->outcome == QD_IO_OK)
        return pass(path);
    if (flags & QDI_LATE)
        return fail(path);
    if ((flags & QDI_ABORTED) || result->outcome > QD_IO_DEVICE_ERROR)
        return prove_nothing(path);
    /* It crossed the link as a probe would, and a passive path can show no more than that. */
    path->probes_passed++;
    return pass(path);
}

static bool has_usable_sibling(const qd_path *path)
{
    for (uint32_t i = 0; i < path->group->count; i++) {
        const qd_path *other = qdi_path_at(path->group, i);
        if (other != path && qdi_path_is_usable(other))
            return true;
    }
    return false;
}

void qdi_check_path_error(qd_path *path, uint16_t flags, bool ambiguous)
{
    uint32_t state = path->health.state;

    if (flags & QDI_TRIAL)
        path->trial = QDI_IDLE;
    /* What may be a bad block must not take away a device's last path. */
    if (ambiguous && state < QD_HEALTH_DOUBTFUL && !has_usable_sibling(path)) {
        path->health.failed_requests++;
        return;
    }
    qdi_health_input(path, QD_INPUT_ERROR, QD_REASON_PATH_ERROR);
    if (!(flags & QDI_TRIAL) || state < QD_HEALTH_DOUBTFUL)
        return;
    /* A request that has failed before may be failing for reasons of its own. */
    if (state == QD_HEALTH_DOUBTFUL && (flags & QDI_FAULTED))
        prove_nothing(path);
    else
        fail(path);
}

void qdi_check_blame(const struct qdi_request *request)
{
    const struct qdi_paths *group = request->path->group;

    for (uint32_t i = 0; i < group->count; i++) {
        qd_path *path = qdi_path_at(group, i);
        if (path != request->path && (request->tried & path->bit))
            qdi_health_input(path, QD_INPUT_BLAME, QD_REASON_FLAPPING);
    }
}
