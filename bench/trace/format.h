/* What the reader needs to know of each trace format, and what the formats share. */
#ifndef TRACE_FORMAT_H
#define TRACE_FORMAT_H

#include "trace/entry.h"
#include "trace/events.h"
#include "trace/table.h"
#include "trace/trace.h"

enum trace_line {
    TRACE_BROKEN, /* The text has the error. */
    TRACE_SHORT,  /* The same, and the line may have lost its end. */
    TRACE_NOTHING,
    TRACE_REQUEST
};

/* All but `text`, `options` and `summary` starts zeroed. */
struct trace_reader {
    struct text text;
    struct row row;
    struct trace_options options;
    struct trace_summary *summary; /* A format sets its name, columns and units. */

    /* A format sets these for the requests before and after the present line. */
    enum trace_seam seam;
    uint64_t withdrawn; /* So many of the last requests turned out not to count. */

    bool started; /* There has been a request. */
    struct table table;
    struct events events;
    uint64_t fio_clock_ns;
};

struct trace_format {
    const char *name; /* NULL for tables, which have several. */
    bool untimed;     /* Only the order of its lines tells the order of its requests. */
    /* Gets each line but comments, until it claims one. That line goes to `parse` too. */
    bool (*claims)(struct trace_reader *reader);
    enum trace_line (*parse)(struct trace_reader *reader, struct trace_entry *entry);
    /* Unless NULL, it gets comments, and the lines before the first record. */
    void (*overhear)(struct trace_reader *reader);
    /* Its own, if it is not a table. */
    uint64_t time_ns, offset_bytes, size_bytes;
    const char *counted; /* The events that are requests, if it has others too. */
};

/* Notes that the present line is the last and has no line end, so that it may have lost digits. */
void trace_doubt_end(struct trace_reader *reader);

extern const struct trace_format trace_blkparse, trace_ftrace, trace_perf, trace_table, trace_fio2,
    trace_fio3;

#endif
