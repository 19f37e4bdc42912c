/* What every mechanism of a controller may use: the time, timers, events, and a note of work due.
 */
#ifndef QDI_CORE_BASE_BASE_H
#define QDI_CORE_BASE_BASE_H

#include <qdepth/event.h>

#include "core/base/clock.h"
#include "util/heap.h"
#include "util/math.h"

#define QDI_EVENTS 128

struct qdi_base {
    struct qdi_clock clock;
    bool due;  /* An event, a port or cap with room, or a removed object may await the engine. */
    bool room; /* A request that was refused may be accepted now. */
    struct qdi_heap timers;
    qd_event *events; /* A ring of QDI_EVENTS, or NULL if the host has no event hook. */
    uint32_t first_event;
    uint32_t event_count;
    uint64_t lost_events;
};

static inline void qdi_base_init(struct qdi_base *base, qd_event *events, uint64_t host_ns)
{
    *base = (struct qdi_base){.events = events};
    qdi_heap_init(&base->timers);
    qdi_clock_start(&base->clock, host_ns);
}

static inline uint64_t qdi_now(const struct qdi_base *base)
{
    return base->clock.now_ns;
}

static inline void qdi_note_due(struct qdi_base *base)
{
    base->due = true;
}

static inline void qdi_clear_due(struct qdi_base *base)
{
    base->due = false;
}

static inline void qdi_note_room(struct qdi_base *base)
{
    base->room = true;
}

#endif
