/* The automatic window: holds the least in flight that gives nearly all of the throughput. */
#ifndef QDI_POLICY_KNEE_KNEE_H
#define QDI_POLICY_KNEE_KNEE_H

#include <qdepth/window.h>

#include "policy/knee/drain.h"
#include "policy/knee/limit.h"
#include "policy/knee/load.h"

struct qdi_knee {
    /* Its answer. The window applies its bounds, and lets it grow only while work is held back. */
    uint64_t limit_bytes;
    uint32_t limit;

    uint32_t least, most;
    uint16_t urgent; /* The urgent requests in flight, in 16ths, as of the last period. */
    bool open;       /* The load needs no limit, so the answer grows with it. */
    uint8_t padding;
    struct qdi_sorted {
        uint64_t bytes;
        uint32_t size; /* In KiB. */
        uint8_t op, kind;
        bool large;
        bool settled; /* Another like it would change nothing. */
    } last;           /* The last request that was not urgent. */
    struct qdi_load_watch load;
    struct qdi_drain drain;
    struct qdi_size_watch sizes;
    struct qdi_round round;
    struct qdi_wave wave;
    struct qdi_limit limits[2]; /* On requests, which small ones meet, and on KiB. */
};

/* `config` has its defaults filled in. */
void qdi_knee_start(struct qdi_knee *knee, const qd_window_config *config, uint32_t depth);

void qdi_knee_update(struct qdi_knee *knee, const qd_window_sample *sample, uint64_t now_ns);

/* Whether the limits have just been set about a new estimate of the knee. */
static inline bool qdi_knee_is_new(const struct qdi_knee *knee)
{
    return !knee->open && qdi_wave_phase(&knee->wave) == QDI_FALL;
}

#endif
