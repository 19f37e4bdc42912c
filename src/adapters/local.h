/* What both adapters are built on: a controller for local files, with the host's optional hooks. */
#ifndef QDI_ADAPTERS_LOCAL_H
#define QDI_ADAPTERS_LOCAL_H

#include <qdepth/qdepth.h>

/* The first member of an adapter, so that the `user` of the controller's hooks points to both. */
struct qdi_local {
    qd_hooks host; /* With defaults for the clock and the allocator. */
    qd_controller_config config;
    qd_controller *controller;
};

/* Copies the host's hooks and settings, and fills in defaults. Returns what is wrong, or NULL. */
const char *qdi_local_load(struct qdi_local *local, const qd_hooks *hooks,
                           const qd_controller_config *config);

/* Makes the controller and its path. `own` has `submit` and `complete`, and may wrap `event`. */
int qdi_local_start(struct qdi_local *local, qd_hooks own);

uint64_t qdi_local_now(const struct qdi_local *local);

/* Memory that is not zeroed, or NULL. */
void *qdi_local_allocate(const struct qdi_local *local, size_t count, size_t size);
/* NULL is allowed. */
void qdi_local_release(const struct qdi_local *local, void *memory, size_t count, size_t size);

uint64_t qdi_monotonic_ns(void);

/* How long to sleep for `wake_ns`: at most an hour, which keeps any sum within a `time_t`. */
uint64_t qdi_sleep_ns(uint64_t now_ns, uint64_t wake_ns);

#endif
