/* Reads a block trace of any known format, in order of time and in constant memory. */
#ifndef TRACE_TRACE_H
#define TRACE_TRACE_H

#include "trace/mapping.h"
#include "trace/row.h"

/* A request may be this many places out of order. */
#define TRACE_SORT_SPAN 65536
/* The format of a table that only its header or the mapping describes. */
#define TRACE_ANY_TABLE "table"

/* What it means when the time goes back. */
enum trace_joined {
    JOINED_BY_CONTENT,
    JOINED_FOLLOW, /* Another run, which follows the last. */
    JOINED_OVERLAY /* The same run, out of order. */
};

/* Zeroed, they leave all to the content. */
struct trace_options {
    const char *format;
    struct mapping mapping;
    enum trace_joined joined;
};

/* A read or write with data, or a flush or discard, which has no bytes. Times start at 0. */
struct trace_request {
    uint64_t at_ns;
    qd_io io;
};

/* What has been read so far. */
struct trace_summary {
    const char *format;                 /* NULL until it is known. */
    struct column columns[TRACE_ROLES]; /* Only a table has indexes. */
    bool assumed[TRACE_ROLES];          /* Nothing gave the unit. */

    uint64_t reads, writes, flushes, discards;
    uint64_t read_bytes, write_bytes;
    uint64_t other;     /* Records that are not a read or write with data, */
    uint64_t ignored;   /* and those of them that are no flush or discard either. */
    uint64_t repeats;   /* Requests that showed up again, on a lower device or after a requeue. */
    uint64_t cut_lines; /* 1 if the last line had lost its end, and was left out. */
    uint64_t runs;
    uint64_t duration_ns;
    uint64_t file_bytes; /* Before decompression. */
    uint64_t ahead;      /* Requests in those bytes that are still to be given. */
};

struct trace;

/*
 * The file stays the caller's, and `name` is not copied. `options` may be NULL. Returns NULL if
 * there is no memory.
 */
struct trace *trace_open(FILE *file, const char *name, const struct trace_options *options);
void trace_close(struct trace *trace);

/* Reads as far as the first request takes, and returns false on an error. It may be left out. */
bool trace_check(struct trace *trace);
/* Returns false at the end, or on an error. */
bool trace_next(struct trace *trace, struct trace_request *request);

/* "file:line: cause", or NULL. A trace without reads and writes is an error. */
const char *trace_error(const struct trace *trace);
/* Each thing that was decided or left out, as "file:line: what", and then NULL. */
const char *trace_note(const struct trace *trace, unsigned index);
const struct trace_summary *trace_summary(const struct trace *trace);

/* The name of each format in turn, and then NULL. */
const char *trace_format_name(unsigned index);

#endif
