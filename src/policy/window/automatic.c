/* Makes the knee finder's answer the window's, within the host's bounds. */
#include "policy/window/window.h"

#include "util/math.h"

qd_reason qdi_window_follow_knee(struct qdi_window *window, const qd_window_sample *sample,
                                 bool bytes)
{
    const qd_window_config *config = &window->config;
    bool may_grow = sample->held_back && !sample->overdue;
    uint64_t limit = qdi_min(window->knee.limit, may_grow ? config->max_depth : window->limit);
    uint64_t limit_bytes = qdi_clamp(window->knee.limit_bytes, config->min_bytes,
                                     may_grow ? config->bytes : window->limit_bytes);

    if (limit == window->limit && (limit_bytes == window->limit_bytes || !bytes))
        return QD_REASON_NONE;
    window->limit = (uint32_t)limit;
    window->limit_bytes = bytes ? limit_bytes : window->limit_bytes;
    return qdi_knee_is_new(&window->knee) ? QD_REASON_KNEE : QD_REASON_EXPLORE;
}
