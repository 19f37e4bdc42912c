/* Lays out the table of request slots, and searches it. */
#include "core/request/slots.h"

size_t qdi_slots_bytes(uint32_t count)
{
    return count * sizeof(struct qdi_request);
}

void qdi_slots_init(struct qdi_slots *slots, struct qdi_base *base, void *memory, uint32_t count,
                    uint32_t spare)
{
    *slots = (struct qdi_slots){.table = memory, .count = count, .base = base};
    slots->first_spare = slots->table + count - spare;
    slots->free_spare_count = spare;
    for (uint32_t index = count; index--;)
        qdi_slots_push(index < count - spare ? &slots->free : &slots->free_spare,
                       &slots->table[index]);
    qdi_list_init(&slots->finished);
    qdi_timer_init(&slots->deadline_timer, &slots->deadline_count);
}

bool qdi_slots_claim_spare(struct qdi_slots *slots, uint64_t holds)
{
    if (holds >= slots->free_spare_count) {
        slots->refused = true;
        return false;
    }
    struct qdi_request *request = qdi_request_of(slots->free_spare);
    slots->free_spare = request->link.next;
    slots->free_spare_count--;
    qdi_slots_push(&slots->free, request);
    return true;
}

void qdi_slots_release_spare(struct qdi_slots *slots, struct qdi_request *request)
{
    qdi_slots_push(&slots->free_spare, request);
    slots->free_spare_count++;
    if (slots->refused)
        qdi_note_room(slots->base);
}

bool qdi_slots_room_since_refusal(struct qdi_slots *slots)
{
    bool news = slots->base->room || (slots->refused && !qdi_slots_full(slots));

    if (news)
        slots->refused = slots->base->room = false;
    return news;
}

void qdi_slots_forget_path(struct qdi_slots *slots, const qd_path *path)
{
    for (uint32_t index = 0; index < slots->count; index++) {
        if (qdi_request_is_live(&slots->table[index]) && slots->table[index].path == path)
            slots->table[index].path = NULL;
    }
}

bool qdi_slots_any_out(const struct qdi_slots *slots)
{
    for (uint32_t index = 0; index < slots->count; index++) {
        if (qdi_request_is_out(&slots->table[index]))
            return true;
    }
    return false;
}
