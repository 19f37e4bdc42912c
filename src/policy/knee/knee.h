/* The automatic window: holds the least in flight that gives nearly all of the throughput. */
#ifndef QDI_POLICY_KNEE_KNEE_H
#define QDI_POLICY_KNEE_KNEE_H

#include <qdepth/window.h>

#include "policy/knee/climb.h"
#include "policy/knee/load.h"
#include "policy/knee/mix.h"
#include "policy/knee/search.h"
#include "policy/knee/wave.h"

enum qdi_knee_state {
    QDI_KNEE_CLIMB,  /* Grows until latency rises. */
    QDI_KNEE_SEARCH, /* Holds the best depth, and tries others. */
    QDI_KNEE_WAVE,   /* Swings in step with other hosts. */
    QDI_KNEE_OPEN    /* Nothing is urgent and no queue stands, so it lets everything through. */
};

struct qdi_knee {
    /* Its answer. The window applies its bounds, and lets it grow only while work is held back. */
    uint64_t limit_bytes;
    uint32_t limit;

    enum qdi_knee_state state;
    struct qdi_load_watch load;
    struct qdi_slot slot;
    struct qdi_mix mix;
    uint32_t depth; /* Of the requests that are not urgent. */
    uint32_t least, most, first_depth;
    uint64_t closed_ns; /* When it started, or last stopped being open. */
    union {
        struct qdi_climb climb;
        struct qdi_wave wave;
    };
    struct qdi_search search;
};

/* `config` has its defaults filled in. */
void qdi_knee_start(struct qdi_knee *knee, const qd_window_config *config, uint32_t depth);

void qdi_knee_update(struct qdi_knee *knee, const qd_window_sample *sample, uint64_t now_ns);

static inline bool qdi_knee_is_held(const struct qdi_knee *knee)
{
    return knee->state == QDI_KNEE_SEARCH && !knee->search.probing;
}

#endif
