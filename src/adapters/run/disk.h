/* This process's controller for each file system or block device that it uses. */
#ifndef QDI_RUN_DISK_H
#define QDI_RUN_DISK_H

#include <qdepth/threads.h>

#include "adapters/run/sharing.h"

struct disk {
    uint64_t device;
    qd_threads *threads; /* NULL if it cannot be controlled. */
    qd_stream *streams[MAX_CLASSES];
    struct sharing sharing;
};

/*
 * Sets it up at the first call, or warns and returns NULL. It does not use malloc, so a signal
 * handler may call it. Signals and cancellation must be blocked.
 */
struct disk *disk_find(const struct plan *plan, uint64_t device);

#endif
