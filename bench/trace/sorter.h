/* Puts requests in order of time, as long as none is over TRACE_SORT_SPAN places late. */
#ifndef TRACE_SORTER_H
#define TRACE_SORTER_H

#include "trace/trace.h"

/* The span, and the two requests that one line can hold. */
#define SORTER_ROOM (TRACE_SORT_SPAN + 2)

struct sorted {
    uint64_t at_ns;
    uint64_t group; /* Among requests with one time, this goes before their content. */
    uint64_t offset, bytes;
    uint64_t line;
    qd_op op;
};

/* Its counts start at 0. Most requests come in order, and only the others pay for the heap. */
struct sorter {
    size_t first, in_order, late;
    struct sorted queue[SORTER_ROOM];
    struct sorted heap[SORTER_ROOM];
};

size_t sorter_count(const struct sorter *sorter);
/* There must be room, and a request, respectively. */
void sorter_push(struct sorter *sorter, const struct sorted *item);
struct sorted sorter_pop(struct sorter *sorter);

#endif
