/* The automatic window: holds the least in flight that gives nearly all of the throughput. */
#ifndef QDI_POLICY_KNEE_KNEE_H
#define QDI_POLICY_KNEE_KNEE_H

#include <qdepth/window.h>

#include "policy/knee/climb.h"
#include "policy/knee/drain.h"
#include "policy/knee/floor.h"
#include "policy/knee/load.h"
#include "policy/knee/mix.h"
#include "policy/knee/steer.h"

enum qdi_knee_state {
    QDI_KNEE_CLIMB, /* Makes a first, rough estimate. */
    QDI_KNEE_WAVE,  /* Swings about the knee, and follows it. */
    QDI_KNEE_OPEN   /* Nothing is urgent and no queue stands, so it lets everything through. */
};

struct qdi_knee {
    /* Its answer. The window applies its bounds, and lets it grow only while work is held back. */
    uint64_t limit_bytes;
    uint32_t limit;

    enum qdi_knee_state state;
    uint32_t depth;      /* Of the requests that are not urgent. */
    uint32_t urgent;     /* The urgent ones in flight, in 16ths, as last reviewed. */
    uint64_t sent_depth; /* What was in flight a round trip ago, in 256ths. */
    uint64_t changed_ns; /* The wave waits for what was sent before this. */
    uint64_t longest_ns; /* A gap between replies that is longer than this is a stall. */
    struct qdi_load_watch load;
    struct qdi_drain drain;
    struct qdi_floor floor;
    struct qdi_mix mix;
    uint32_t least, most, first_depth;
    uint32_t climbed;   /* Replies since the climb began. */
    uint64_t closed_ns; /* When it started, or last stopped being open. */
    union {
        struct qdi_climb climb;
        struct {
            struct qdi_wave wave;
            struct qdi_steer steer;
        };
    };
};

/* `config` has its defaults filled in. */
void qdi_knee_start(struct qdi_knee *knee, const qd_window_config *config, uint32_t depth);

void qdi_knee_update(struct qdi_knee *knee, const qd_window_sample *sample, uint64_t now_ns);

/* Whether the limits have just been set about a new estimate of the knee. */
static inline bool qdi_knee_is_new(const struct qdi_knee *knee)
{
    return knee->state == QDI_KNEE_WAVE && !knee->wave.step;
}

#endif
