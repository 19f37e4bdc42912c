/* A request on its way from a line of the file to its place in the trace. */
#ifndef TRACE_ENTRY_H
#define TRACE_ENTRY_H

#include "trace/ops.h"

/* What came between a request and the one before it. */
enum trace_seam {
    SEAM_NONE,
    SEAM_HEADING, /* A header or summary, as where files were joined. */
    SEAM_CLOCK    /* The clock is known to have started again from zero. */
};

/* The longest that a request may be recorded after it was issued. */
#define ENTRY_MOST_LAG_NS (QD_SECOND * 24 * 3600)

struct trace_entry {
    uint64_t at_ns;  /* By the file's own clock. */
    uint64_t lag_ns; /* It was issued this long before. */
    uint64_t offset;
    uint64_t bytes;
    uint64_t line;
    struct operation operation;
    uint32_t disk; /* A hash of what names its host and disk. */
    enum trace_seam seam;
};

#endif
