/* Lays out the table of request slots, and searches it. */
#include "core/request/slots.h"

#define CACHE_LINE 64

size_t qdi_slots_bytes(uint32_t count)
{
    return count * sizeof(struct qdi_request) + CACHE_LINE;
}

void qdi_slots_init(struct qdi_slots *slots, struct qdi_base *base, void *memory, uint32_t count)
{
    char *aligned = (char *)memory + (0 - (uintptr_t)memory) % CACHE_LINE;

    *slots = (struct qdi_slots){.table = (void *)aligned, .count = count, .base = base};
    for (uint32_t index = count; index--;) {
        slots->table[index].link.next = slots->free;
        slots->free = &slots->table[index].link;
    }
    qdi_list_init(&slots->finished);
    qdi_timer_init(&slots->deadline_timer, &slots->deadline_count);
}

void qdi_slots_forget_path(struct qdi_slots *slots, const qd_path *path)
{
    for (uint32_t index = 0; index < slots->count; index++) {
        if (slots->table[index].path == path)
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
