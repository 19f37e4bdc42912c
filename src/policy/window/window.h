/* The window's state. The controller embeds it, and a public qd_window is storage for it. */
#ifndef QDI_POLICY_WINDOW_H
#define QDI_POLICY_WINDOW_H

#include <qdepth/window.h>

#include "policy/knee/knee.h"
#include "policy/window/goal.h"

/* Deep enough for most devices to work well from the start, and too shallow to bury any. */
#define QDI_FIRST_DEPTH 16

/* Budgets compare and sum all of its bytes, so its parts name their padding, which is then zero. */
struct QDI_MAY_ALIAS qdi_window {
    uint64_t limit_bytes;
    uint32_t limit;
    uint32_t goal_missed;
    qd_window_config config; /* With the defaults filled in. */
    struct qdi_knee knee;
    struct qdi_goal goal;
};

/* What may be in flight. */
struct qdi_room {
    uint64_t bytes;
    uint32_t requests;
    bool any_size; /* With nothing in flight, a request of any size fits, and then goes alone. */
};

static inline struct qdi_room qdi_window_room(const struct qdi_window *window)
{
    return (struct qdi_room){window->limit_bytes, window->limit, true};
}

/* `config` has passed qd_window_check(), and is not NULL. */
void qdi_window_init(struct qdi_window *window, const qd_window_config *config, uint64_t now_ns);

/* Makes the knee finder's request limit the window's, and its byte limit too if `bytes`. */
qd_reason qdi_window_follow_knee(struct qdi_window *window, const qd_window_sample *sample,
                                 bool bytes);

qd_reason qdi_window_stall(struct qdi_window *window, uint64_t age_ns, uint64_t now_ns);

QDI_HOT qd_reason qdi_window_update(struct qdi_window *window, const qd_window_sample *sample,
                                    uint64_t now_ns)
{
    if (QDI_UNLIKELY(window->config.mode != QD_WINDOW_AUTO))
        return window->config.mode == QD_WINDOW_GOAL ? qdi_goal_update(window, sample, now_ns)
                                                     : QD_REASON_NONE;
    qdi_knee_update(&window->knee, sample, now_ns);
    if (QDI_LIKELY(window->knee.limit == window->limit &&
                   window->knee.limit_bytes == window->limit_bytes))
        return QD_REASON_NONE;
    return qdi_window_follow_knee(window, sample, true);
}

#endif
