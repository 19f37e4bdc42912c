/* The tables whose columns and units are published, so that a file need not name them. */
#ifndef TRACE_SCHEMAS_H
#define TRACE_SCHEMAS_H

#include "trace/row.h"
#include "trace/units.h"

struct schema {
    const char *name;
    /* The columns in their usual order, between commas. Each may have several names: "a|b". */
    const char *header;
    uint64_t units[TRACE_ROLES];
    bool (*fits)(const struct row *record); /* Recognises a file that has no header. */
    bool open_ended;    /* Records may have more fields, and need not all have as many. */
    bool numbered_ops;  /* 0 is a read and 1 a write. */
    bool blank_ops;     /* The operation may be unknown. */
    bool at_completion; /* The time is that of the reply, and the last field a latency in ms. */
};

/* It ends with a NULL name. */
extern const struct schema schemas[];

/* Each returns NULL if there is none. */
const struct schema *schema_named(const char *name);
/* The schema that has no column which this header lacks. */
const struct schema *schema_of_header(const struct row *header);

/* Writes out the header that a file of this schema would have. */
void schema_header(const struct schema *schema, struct text *text, struct row *header);

/* The unit in which this field is a recent date, or 0. */
uint64_t schema_date_unit(const struct row *row, unsigned index);

#endif
