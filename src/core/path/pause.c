/* Times a path's pauses, and doubles its depth each round trip after one. */
#include "core/path/pause.h"

#include "core/path/health.h"

/* A ramp ends once it has this many sends to spare: by then something else is the limit. */
#define RAMP_END 64
/* Longer than SCSI or NVMe can ask for. */
#define MAX_DELAY_NS (7200 * QD_SECOND)

void qdi_pause_path(qd_path *path, uint64_t delay_ns, qd_reason reason)
{
    bool paused = qdi_timer_is_set(&path->pause_timer);

    if (!delay_ns && !paused)
        delay_ns = qd_backoff_pause_ns(path->pauses++, path->latency.mean_ns);
    delay_ns = qdi_min(delay_ns, MAX_DELAY_NS);
    if (!paused || qdi_path_now(path) + delay_ns > qdi_timer_ns(&path->pause_timer)) {
        qdi_timer_set(path->group->base, &path->pause_timer, qdi_path_now(path) + delay_ns);
        qdi_path_report(path, QD_EVENT_PAUSE, reason, 0, delay_ns);
    }
    path->ramp = 1;
}

void qdi_pause_end(qd_path *path)
{
    path->pauses = 0;
    qdi_timer_set(path->group->base, &path->pause_timer, QD_NEVER);
}

bool qdi_pause_blocks(const qd_path *path)
{
    return qdi_timer_is_set(&path->pause_timer) || !path->ramp;
}

bool qdi_pause_is_long(const qd_path *path)
{
    const struct qdi_timer *timers[] = {&path->pause_timer, &qdi_path_target(path)->pause_timer};
    uint64_t soon_ns = qdi_path_now(path) + qdi_max(path->latency.mean_ns, QD_MILLISECOND);

    for (size_t i = 0; i < QDI_COUNT(timers); i++) {
        if (qdi_timer_is_set(timers[i]) && qdi_timer_ns(timers[i]) > soon_ns)
            return true;
    }
    return false;
}

void qdi_path_note_send(qd_path *path)
{
    if (path->ramp != QD_UNLIMITED)
        path->ramp--;
}

void qdi_path_note_reply(qd_path *path, bool success)
{
    /* Two sends for each reply double the depth each round trip. */
    if (path->ramp != QD_UNLIMITED)
        path->ramp = path->ramp < RAMP_END ? path->ramp + 2 : QD_UNLIMITED;
    if (success && !qdi_timer_is_set(&path->pause_timer))
        path->pauses = path->refusals = 0;
    qdi_health_input(path, QD_INPUT_REPLY, QD_REASON_REPLY);
}

void qdi_path_throttle_if_deep(qd_path *path)
{
    if (path->traffic.requests > path->health_config.throttle_depth)
        qdi_health_input(path, QD_INPUT_DEEP, QD_REASON_BACKLOG);
}
