/* What blkparse, ftrace and perf share: events of Linux's block layer, several to a request. */
#ifndef TRACE_EVENTS_H
#define TRACE_EVENTS_H

#include "trace/entry.h"
#include "trace/row.h"

/* Requests that may be on their way from one device to another at once. */
#define EVENTS_ECHOES 256
#define EVENTS_DEVICES 256

/* A request that has been counted, and is about to show up again. */
struct echo {
    uint64_t offset, bytes;
    uint32_t origin; /* The device on which it was counted. */
    bool requeued;   /* It will show up on that device, and not on one below. */
};

/* It starts zeroed. */
struct events {
    struct echo echoes[EVENTS_ECHOES];
    unsigned echo_count;
    uint32_t devices[EVENTS_DEVICES]; /* Those that have had a request. */
    unsigned device_count;
    bool named; /* The last request was followed by its process's name. */

    bool queues;     /* blkparse: this run has had a Q event. */
    uint64_t issues; /* Until then, the D events that stood in for them. */
};

/* A hash of the "major,minor" in two fields, with or without brackets. */
uint32_t events_device(const struct row *row, unsigned major);

/* Reads the flags that are in this field, and the "sector + count" that may follow them. */
bool events_read(struct events *events, const struct row *row, unsigned flags,
                 struct trace_entry *entry);

/* Takes note of "flags sector + count <- (major,minor) sector": a request passed down the stack. */
bool events_remap(struct events *events, const struct row *row, unsigned flags);
/* Takes note that a request which was issued will be issued again. */
void events_requeue(struct events *events, const struct trace_entry *entry);
/* Returns false for a request that has been counted before. */
bool events_is_new(struct events *events, const struct trace_entry *entry);

#endif
