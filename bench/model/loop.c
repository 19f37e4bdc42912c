#include "model/loop.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct model_entry {
    uint64_t at_ns;
    uint64_t order;
    struct model_timer *timer;
};

struct model_block {
    struct model_block *next;
    model_action *finish;
    max_align_t memory[];
};

void *model_resize(void *memory, size_t count, size_t size)
{
    void *resized = count <= SIZE_MAX / size ? realloc(memory, count * size) : NULL;
    if (!resized) {
        fputs("device model: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return resized;
}

void *model_allocate(struct model_loop *loop, size_t bytes, model_action *finish)
{
    struct model_block *block = model_resize(NULL, 1, sizeof *block + bytes);
    block->next = loop->blocks;
    block->finish = finish;
    loop->blocks = block;
    return memset(block->memory, 0, bytes);
}

struct model_loop *model_loop_create(uint64_t seed)
{
    struct model_loop *loop = model_resize(NULL, 1, sizeof *loop);
    *loop = (struct model_loop){.random = seed};
    return loop;
}

void model_loop_destroy(struct model_loop *loop)
{
    loop->stop = true;
    for (struct model_block *block = loop->blocks; block; block = block->next)
        if (block->finish)
            block->finish(block->memory);
    while (loop->blocks) {
        struct model_block *block = loop->blocks;
        loop->blocks = block->next;
        free(block);
    }
    free(loop->heap);
    free(loop->line);
    free(loop);
}

/* Without a branch, which the processor could not predict. */
static bool before(const struct model_entry *a, const struct model_entry *b)
{
    return (a->at_ns < b->at_ns) | ((a->at_ns == b->at_ns) & (a->order < b->order));
}

static void put(struct model_entry *heap, size_t place, struct model_entry entry)
{
    heap[place] = entry;
    entry.timer->place = place;
}

/* Both fill the hole at `place` with `entry`, moving the hole to where that belongs. */
static inline void sift_up(struct model_entry *heap, size_t place, struct model_entry entry)
{
    for (; place > 1 && before(&entry, &heap[place / 2]); place /= 2)
        put(heap, place, heap[place / 2]);
    put(heap, place, entry);
}

/* Most entries belong near the bottom, so the hole goes all the way down before it looks. */
static inline void sift(struct model_loop *loop, size_t place, struct model_entry entry)
{
    struct model_entry *heap = loop->heap;
    size_t count = loop->count;

    for (size_t child = 2 * place; child <= count; child = 2 * place) {
        child += before(&heap[child + (child < count)], &heap[child]);
        put(heap, place, heap[child]);
        place = child;
    }
    sift_up(heap, place, entry);
}

void model_timer_set(struct model_loop *loop, struct model_timer *timer, uint64_t at_ns)
{
    if (loop->count + 2 > loop->room) {
        loop->room = 2 * loop->room + 64;
        loop->heap = model_resize(loop->heap, loop->room, sizeof *loop->heap);
    }
    timer->at_ns = at_ns > loop->now_ns ? at_ns : loop->now_ns;
    struct model_entry entry = {timer->at_ns, loop->order++, timer};
    if (timer->place)
        sift(loop, timer->place, entry);
    else
        sift_up(loop->heap, ++loop->count, entry);
}

static inline void remove_from_heap(struct model_loop *loop, struct model_timer *timer)
{
    size_t place = timer->place;
    struct model_entry last = loop->heap[loop->count--];

    timer->place = 0;
    if (last.timer != timer)
        sift(loop, place, last);
}

void model_timer_clear(struct model_loop *loop, struct model_timer *timer)
{
    if (timer->place)
        remove_from_heap(loop, timer);
}

static struct model_entry *in_line(const struct model_loop *loop, size_t index)
{
    return &loop->line[index & (loop->line_room - 1)];
}

/* With a copy of the ring after it, each index still finds its entry. */
static void grow_line(struct model_loop *loop)
{
    size_t room = loop->line_room;

    loop->line_room = room ? 2 * room : 16;
    loop->line = model_resize(loop->line, loop->line_room, sizeof *loop->line);
    memcpy(loop->line + room, loop->line, room * sizeof *loop->line);
}

void model_timer_queue(struct model_loop *loop, struct model_timer *timer, uint64_t at_ns)
{
    if (at_ns < loop->line_last_ns) {
        model_timer_set(loop, timer, at_ns);
        return;
    }
    if (loop->line_end - loop->line_first == loop->line_room)
        grow_line(loop);
    loop->line_last_ns = timer->at_ns = at_ns;
    *in_line(loop, loop->line_end++) = (struct model_entry){at_ns, loop->order++, timer};
}

void model_at(struct model_loop *loop, uint64_t at_ns, model_action *fire, void *user)
{
    struct model_timer *timer = model_allocate(loop, sizeof *timer, NULL);
    *timer = (struct model_timer){.fire = fire, .user = user};
    model_timer_set(loop, timer, at_ns);
}

/* Fires the next timer, unless it is due after `end_ns` or there is none. */
static inline bool step_until(struct model_loop *loop, uint64_t end_ns)
{
    const struct model_entry *next = loop->count ? &loop->heap[1] : NULL;
    bool queued = loop->line_first != loop->line_end &&
                  (!next || before(in_line(loop, loop->line_first), next));

    if (queued)
        next = in_line(loop, loop->line_first);
    if (!next || next->at_ns > end_ns)
        return false;
    struct model_timer *timer = next->timer;
    loop->now_ns = next->at_ns;
    if (queued)
        loop->line_first++;
    else
        remove_from_heap(loop, timer);
    timer->fire(timer->user);
    return true;
}

bool model_step(struct model_loop *loop)
{
    return step_until(loop, QD_NEVER);
}

bool model_run_count(struct model_loop *loop, const uint64_t *counter, uint64_t more,
                     uint64_t limit_ns)
{
    uint64_t end_ns = limit_ns < QD_NEVER - loop->now_ns ? loop->now_ns + limit_ns : QD_NEVER - 1;
    uint64_t first = *counter;

    loop->stop = false;
    while (*counter - first < more && !loop->stop) {
        if (!step_until(loop, end_ns)) {
            if (limit_ns != QD_FOREVER)
                loop->now_ns = end_ns;
            return false;
        }
    }
    return !loop->stop;
}

void model_run(struct model_loop *loop, uint64_t duration_ns)
{
    static const uint64_t still;
    model_run_count(loop, &still, 1, duration_ns);
}
