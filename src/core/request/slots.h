/* The table of request slots: taking one, naming it, and holding its result for the host. */
#ifndef QDI_CORE_REQUEST_SLOTS_H
#define QDI_CORE_REQUEST_SLOTS_H

#include "core/base/timer.h"
#include "core/request/request.h"

struct qdi_slots {
    struct qdi_request *table;
    struct qdi_list *free;    /* Linked by `next` alone. */
    struct qdi_list finished; /* Waiting for the complete hook. */
    /* The table ends with the spare slots. They have their own list, so they crowd out no other. */
    struct qdi_request *first_spare;
    struct qdi_list *free_spare;
    uint32_t free_spare_count;
    bool refused; /* A request found no slot, and the host has yet to hear that there is one. */
    uint32_t count;
    uint32_t deadline_count;
    struct qdi_timer deadline_timer;
    struct qdi_base *base;
};

size_t qdi_slots_bytes(uint32_t count);

/* `memory` is zeroed, and as long as qdi_slots_bytes() says. `count` includes the `spare` ones. */
void qdi_slots_init(struct qdi_slots *slots, struct qdi_base *base, void *memory, uint32_t count,
                    uint32_t spare);

/*
 * For when the table is full: frees a spare slot for the next qdi_slots_take(), if more are left
 * than the claimant `holds` slots. So each backlog leaves as many for others as it has itself.
 */
bool qdi_slots_claim_spare(struct qdi_slots *slots, uint64_t holds);

void qdi_slots_release_spare(struct qdi_slots *slots, struct qdi_request *request);

/* Whether something that was refused may find room now. It says so only once. */
bool qdi_slots_room_since_refusal(struct qdi_slots *slots);

/* Stops any request from referring to a path that is going. */
void qdi_slots_forget_path(struct qdi_slots *slots, const qd_path *path);

/* Whether any attempt is in flight or held. */
bool qdi_slots_any_out(const struct qdi_slots *slots);

QDI_HOT void qdi_slots_push(struct qdi_list **list, struct qdi_request *request)
{
    request->link.next = *list;
    *list = &request->link;
}

QDI_HOT bool qdi_slots_full(const struct qdi_slots *slots)
{
    return !slots->free;
}

/* Makes a waiting request, which is in no list yet. The table must not be full. */
QDI_HOT struct qdi_request *qdi_slots_take(struct qdi_slots *slots, qd_stream *stream,
                                           const qd_io *io, uint64_t now_ns)
{
    struct qdi_request *request = qdi_request_of(slots->free);

    slots->free = request->link.next;
    request->io = *io;
    request->stream = stream;
    request->path = NULL;
    request->arrived_ns = now_ns;
    request->id = ++request->generation;
    request->native_status = 0;
    request->flags = 0;
    request->state = QDI_WAITING;
    return request;
}

QDI_HOT uint32_t qdi_slots_index(const struct qdi_slots *slots, const struct qdi_request *request)
{
    return (uint32_t)(request - slots->table);
}

/* The low half counts slots from 1, so that no tag or id is 0. */
QDI_HOT qd_tag qdi_slots_tag(const struct qdi_slots *slots, const struct qdi_request *request)
{
    return (uint64_t)request->generation << 32 | (qdi_slots_index(slots, request) + 1);
}

/* The slot that a tag or id names, or NULL. */
QDI_HOT struct qdi_request *qdi_slots_at(const struct qdi_slots *slots, uint64_t name)
{
    uint32_t index = (uint32_t)name - 1;

    return index < slots->count ? &slots->table[index] : NULL;
}

/* The request whose attempt in flight has this tag, or NULL. */
QDI_HOT struct qdi_request *qdi_slots_find_attempt(const struct qdi_slots *slots, qd_tag tag)
{
    struct qdi_request *request = qdi_slots_at(slots, tag);
    bool found = request && request->state == QDI_IN_FLIGHT && request->generation == tag >> 32;

    return found ? request : NULL;
}

/* The unfinished request with this id, or NULL. */
static inline struct qdi_request *qdi_slots_find_request(const struct qdi_slots *slots, qd_id id)
{
    struct qdi_request *request = qdi_slots_at(slots, id);

    return request && qdi_request_is_live(request) && request->id == id >> 32 ? request : NULL;
}

/* Keeps the result of a request that is in no list, until qdi_slots_release(). */
QDI_HOT void qdi_slots_finish(struct qdi_slots *slots, struct qdi_request *request,
                              const qd_result *result)
{
    request->state = QDI_FINISHED;
    request->result = *result;
    if (QDI_UNLIKELY(result->flags & QD_RESULT_MAY_EXECUTE))
        request->result.flags &= ~(uint32_t)QD_RESULT_MAY_EXECUTE;
    qdi_list_append(&slots->finished, &request->link);
}

QDI_HOT bool qdi_slots_any_finished(const struct qdi_slots *slots)
{
    return !qdi_list_empty(&slots->finished);
}

/* Frees the slot of the oldest finished request, which stays readable until it is taken. */
QDI_HOT const struct qdi_request *qdi_slots_release(struct qdi_slots *slots)
{
    struct qdi_request *request = qdi_request_of(qdi_list_pop(&slots->finished));

    request->state = QDI_FREE;
    if (QDI_UNLIKELY(request >= slots->first_spare))
        qdi_slots_release_spare(slots, request);
    else
        qdi_slots_push(&slots->free, request);
    return request;
}

#endif
