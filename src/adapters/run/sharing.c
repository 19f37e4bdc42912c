#include "adapters/run/sharing.h"

#include <stdalign.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/sysmacros.h>

#include "adapters/local.h"
#include "adapters/run/memory.h"
#include "adapters/run/whole_disk.h"

/* Times here are in these steps, so that the cache line is seldom written. */
#define STEP_NS (250 * QD_MILLISECOND)
#define LATELY_STEPS 4

/* The disk's file. Any value is safe in these fields, and the library checks the budget's memory.
 */
struct shared {
    _Atomic uint32_t urgent_step;
    _Atomic uint32_t window_hash, window_step; /* The settings in force, and their last use. */
    alignas(64) unsigned char budget[];
};

static void note_time(_Atomic uint32_t *step, uint64_t now_ns)
{
    if (*step != (uint32_t)(now_ns / STEP_NS))
        *step = (uint32_t)(now_ns / STEP_NS);
}

/* Another thread may have read the clock a step later. */
static bool is_recent(uint32_t step, uint64_t now_ns)
{
    return (uint32_t)(now_ns / STEP_NS) + 1 - step <= LATELY_STEPS + 1;
}

/* A plain polynomial hash, in which zeroes give 0. */
static uint32_t hash_window(const qd_window_config *window)
{
    uint32_t hash = 0;

    for (size_t i = 0; i < sizeof *window; i++)
        hash = hash * 65599 + ((const unsigned char *)window)[i];
    return hash;
}

static void impose_window(const struct sharing *sharing, uint64_t now_ns)
{
    note_time(&sharing->shared->window_step, now_ns);
    if (atomic_exchange(&sharing->shared->window_hash, sharing->window_hash) ==
        sharing->window_hash)
        return;
    qd_device_set_window(qd_threads_lock(sharing->threads), 0, NULL);
    qd_threads_unlock(sharing->threads);
}

void sharing_note_call(const struct sharing *sharing, const qd_stream_config *stream,
                       uint64_t now_ns)
{
    struct shared *shared = sharing->shared;
    uint32_t in_force = shared->window_hash;

    if (stream->urgency == QD_URGENT || stream->latency_target_ns)
        note_time(&shared->urgent_step, now_ns);
    if (in_force == sharing->window_hash)
        note_time(&shared->window_step, now_ns);
    else if (!in_force || !is_recent(shared->window_step, now_ns))
        impose_window(sharing, now_ns);
}

bool sharing_has_urgent(const struct sharing *sharing, uint64_t now_ns)
{
    return is_recent(sharing->shared->urgent_step, now_ns);
}

/* It has no `wake` hook: one of the waiting threads looks again when the budget says. */
static int become_member(const struct sharing *sharing)
{
    qd_budget_config config = {.struct_size = sizeof config,
                               .memory = sharing->shared->budget,
                               .memory_bytes = qd_budget_memory_bytes(NULL),
                               .allocate = memory_allocate,
                               .release = memory_release};
    qd_budget *budget;
    int error = qd_budget_create(&config, &budget);

    if (error)
        return error;
    error = qd_device_set_budget(qd_threads_lock(sharing->threads), 0, budget);
    qd_threads_unlock(sharing->threads);
    return error;
}

bool sharing_join(struct sharing *sharing, uint64_t device, qd_threads *threads,
                  const struct plan *plan, struct problem *problem)
{
    uint64_t disk = whole_disk("/sys/dev/block", device);
    size_t bytes = sizeof(struct shared) + qd_budget_memory_bytes(NULL);
    char name[STATE_NAME_BYTES];

    /* Only one version can use a budget, and after an upgrade the old one's file is still there. */
    snprintf(name, sizeof name, "disk-%u:%u-v%d.%d.%d-%zu", major(disk), minor(disk),
             QD_VERSION_MAJOR, QD_VERSION_MINOR, QD_VERSION_PATCH, bytes);
    *sharing = (struct sharing){.shared = state_map(name, bytes, true, problem),
                                .threads = threads,
                                .window_hash = hash_window(&plan->controller.window)};
    if (!sharing->shared)
        return false;

    int error = become_member(sharing);
    if (error)
        state_blame(name,
                    error == QD_ERR_CORRUPT ? "it is damaged or from another build, so remove it"
                                            : qd_error_message(error),
                    problem);
    else if (sharing->window_hash)
        impose_window(sharing, qdi_monotonic_ns());
    return !error;
}
