/* Where a table keeps each value and in what unit, from options, its header and its schema. */
#ifndef TRACE_LAYOUT_H
#define TRACE_LAYOUT_H

#include "trace/calendar.h"
#include "trace/mapping.h"
#include "trace/schemas.h"

struct layout {
    const struct schema *schema; /* NULL for any other table. */
    struct column columns[TRACE_ROLES];
    bool assumed[TRACE_ROLES];   /* Nothing gave the unit, so it is taken to be bytes. */
    bool usual[TRACE_ROLES];     /* Only the schema gave the unit. */
    enum calendar_form calendar; /* How times are written, if not as numbers. */
    uint64_t disk_columns;       /* A bit for each of those that tell hosts and disks apart. */
    unsigned name_column; /* That of a process's name, if its spaces split it; or ROW_NONE. */
    unsigned least_fields, most_fields;
    char separator;
};

/* `header` is empty if the file has none, and `schema` may be NULL. Fails the text on a doubt. */
bool layout_settle(struct layout *layout, const struct mapping *mapping,
                   const struct schema *schema, const struct row *header, const struct row *record);

/* Which of a record's fields is in this column. */
unsigned layout_field(const struct layout *layout, const struct row *record, unsigned column);

#endif
