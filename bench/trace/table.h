/* What the reader of tables remembers between lines. */
#ifndef TRACE_TABLE_H
#define TRACE_TABLE_H

#include "trace/layout.h"

/* A line that is no record. Only the next record can show whether it is a header. */
struct heading {
    char text[TEXT_MAX_LINE + 8];
    uint64_t line; /* 0 if there is none. */
    unsigned score;
    bool comment;
};

struct table {
    struct heading last, best; /* Since the last record. The best names the most columns. */
    uint64_t mentioned_unit, mention_line; /* A unit of time, in the first title that has one. */
    struct layout layout;
    size_t last_length; /* Of the last record's last field. */
    uint64_t last_ns;
};

#endif
