/* A binary heap of slot numbers: a timer in each request would not fit in its 128 bytes. */
#include "core/request/deadline.h"

static uint64_t due_ns(const struct qdi_request *request)
{
    if (request->flags & QDI_ABORT)
        return 0;
    if (request->state == QDI_FINISHED || (request->flags & QDI_ENDING) || !request->io.deadline_ns)
        return QD_NEVER;
    return qdi_add(request->arrived_ns, request->io.deadline_ns);
}

static struct qdi_request *at(const struct qdi_slots *slots, uint32_t index)
{
    return &slots->table[slots->table[index].heap_entry];
}

static void put(struct qdi_slots *slots, uint32_t index, struct qdi_request *request)
{
    slots->table[index].heap_entry = qdi_slots_index(slots, request);
    request->heap_index = index;
}

/* Fills the hole at `index` with `request`, moving the hole up or down to where that belongs. */
static void sift(struct qdi_slots *slots, uint32_t index, struct qdi_request *request)
{
    uint64_t due = due_ns(request);

    for (; index && due < due_ns(at(slots, (index - 1) / 2)); index = (index - 1) / 2)
        put(slots, index, at(slots, (index - 1) / 2));
    for (uint32_t child; (child = 2 * index + 1) < slots->deadline_count; index = child) {
        if (child + 1 < slots->deadline_count &&
            due_ns(at(slots, child + 1)) < due_ns(at(slots, child)))
            child++;
        if (due <= due_ns(at(slots, child)))
            break;
        put(slots, index, at(slots, child));
    }
    put(slots, index, request);
}

static void set_timer(struct qdi_slots *slots)
{
    qdi_timer_hasten(slots->base, &slots->deadline_timer,
                     qdi_max(due_ns(at(slots, 0)), qdi_now(slots->base)));
}

void qdi_deadline_update(struct qdi_slots *slots, struct qdi_request *request)
{
    bool entered = request->flags & QDI_IN_DEADLINE_HEAP;

    if (due_ns(request) != QD_NEVER) {
        request->flags |= QDI_IN_DEADLINE_HEAP;
        sift(slots, entered ? request->heap_index : slots->deadline_count++, request);
        set_timer(slots);
    } else if (entered) {
        struct qdi_request *last = at(slots, --slots->deadline_count);
        request->flags &= (uint16_t)~QDI_IN_DEADLINE_HEAP;
        if (last != request)
            sift(slots, request->heap_index, last);
    }
}

void qdi_deadline_want_abort(struct qdi_slots *slots, struct qdi_request *request)
{
    if (request->state == QDI_IN_FLIGHT && !(request->flags & QDI_ABORTED))
        request->flags |= QDI_ABORT;
    qdi_deadline_update(slots, request);
}

void qdi_deadline_aborting(struct qdi_slots *slots, struct qdi_request *request)
{
    request->flags = (uint16_t)((request->flags & ~QDI_ABORT) | QDI_ABORTED);
    qdi_deadline_update(slots, request);
}

struct qdi_request *qdi_deadline_due(struct qdi_slots *slots)
{
    if (!slots->deadline_count)
        return NULL;
    set_timer(slots);
    return due_ns(at(slots, 0)) <= qdi_now(slots->base) ? at(slots, 0) : NULL;
}
