/* What a process shares with the others on its disk: the budget, and a little beside it. */
#ifndef QDI_RUN_SHARING_H
#define QDI_RUN_SHARING_H

#include <qdepth/threads.h>

#include "adapters/run/plan.h"

struct sharing {
    struct shared *shared;
    qd_threads *threads;
    uint32_t window_hash; /* Of this process's window settings; 0 for the defaults. */
};

/* Makes `threads` a member of the budget of the disk that `device` is on. */
bool sharing_join(struct sharing *sharing, uint64_t device, qd_threads *threads,
                  const struct plan *plan, struct problem *problem);

/* Tells the others of a call. Window settings hold only while their process makes calls. */
void sharing_note_call(const struct sharing *sharing, const qd_stream_config *stream,
                       uint64_t now_ns);

/* Whether any process has lately made a call that is urgent or has a latency target. */
bool sharing_has_urgent(const struct sharing *sharing, uint64_t now_ns);

#endif
