/* What the tests of both adapters share: a simulated clock, a counting allocator and a file. */
#ifndef TESTS_ADAPTERS_RIG_H
#define TESTS_ADAPTERS_RIG_H

#include "../test.h"

#include <stdatomic.h>

struct rig {
    _Atomic uint64_t now_ns;
    unsigned allocations;
    unsigned failing_allocation; /* Counted from 1. */
    size_t allocated_bytes;
    unsigned events;
};

extern struct rig rig;

/* Resets the rig, and gives hooks that use it. */
qd_hooks rig_start(void);

qd_controller_config rig_fixed_depth(uint32_t depth);
qd_stream *rig_stream(qd_controller *controller, qd_stream_config config);
qd_device_stats rig_device(const qd_controller *controller);

/* An empty file with no name. */
int rig_file(void);

#endif
