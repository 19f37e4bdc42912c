#include "trace/sorter.h"

/* Requests with one time go by their content, so that swapping their lines changes nothing. */
static bool goes_before(const struct sorted *a, const struct sorted *b)
{
    if (a->at_ns != b->at_ns)
        return a->at_ns < b->at_ns;
    if (a->group != b->group)
        return a->group < b->group;
    if (a->offset != b->offset)
        return a->offset < b->offset;
    if (a->bytes != b->bytes)
        return a->bytes < b->bytes;
    return a->op < b->op;
}

static void push_late(struct sorter *sorter, const struct sorted *item)
{
    size_t place = sorter->late++;

    for (; place && goes_before(item, &sorter->heap[(place - 1) / 2]); place = (place - 1) / 2)
        sorter->heap[place] = sorter->heap[(place - 1) / 2];
    sorter->heap[place] = *item;
}

static struct sorted pop_late(struct sorter *sorter)
{
    struct sorted *heap = sorter->heap;
    struct sorted first = heap[0];
    struct sorted last = heap[--sorter->late];
    size_t place = 0;

    for (size_t child = 1; child < sorter->late; place = child, child = 2 * child + 1) {
        child += child + 1 < sorter->late && goes_before(&heap[child + 1], &heap[child]);
        if (!goes_before(&heap[child], &last))
            break;
        heap[place] = heap[child];
    }
    heap[place] = last;
    return first;
}

static struct sorted *queued(struct sorter *sorter, size_t index)
{
    return &sorter->queue[(sorter->first + index) % SORTER_ROOM];
}

size_t sorter_count(const struct sorter *sorter)
{
    return sorter->in_order + sorter->late;
}

void sorter_push(struct sorter *sorter, const struct sorted *item)
{
    if (sorter->in_order && goes_before(item, queued(sorter, sorter->in_order - 1)))
        push_late(sorter, item);
    else
        *queued(sorter, sorter->in_order++) = *item;
}

struct sorted sorter_pop(struct sorter *sorter)
{
    struct sorted first = *queued(sorter, 0);

    if (!sorter->in_order || (sorter->late && goes_before(&sorter->heap[0], &first)))
        return pop_late(sorter);
    sorter->first = (sorter->first + 1) % SORTER_ROOM;
    sorter->in_order--;
    return first;
}
