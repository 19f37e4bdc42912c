/* What the user has said about a table. It outranks what the table says of itself. */
#ifndef TRACE_MAPPING_H
#define TRACE_MAPPING_H

#include <qdepth/io.h>

#include "trace/units.h"

#define MAPPING_WORD 64
#define MAPPING_OPS 16

/* Zeroed, it says nothing. */
struct mapping {
    char columns[ROLES][MAPPING_WORD]; /* A name in the header, or a number from 1. */
    uint64_t units[ROLES];
    struct {
        char word[MAPPING_WORD];
        qd_op op;
    } ops[MAPPING_OPS];
    unsigned op_count;
    char error[256];
};

/* Each takes a list, which may be NULL. If that is wrong, it sets `error` and returns false. */
bool mapping_columns(struct mapping *mapping, const char *list); /* "time=5,op=IOType" */
bool mapping_units(struct mapping *mapping, const char *list);   /* "time=us,size=sectors" */
bool mapping_ops(struct mapping *mapping, const char *list);     /* "read=0,write=1" */

/* Whether it places any of the roles from `first` to `last`, and whether it says anything of them.
 */
bool mapping_places(const struct mapping *mapping, enum role first, enum role last);
bool mapping_mentions(const struct mapping *mapping, enum role first, enum role last);

#endif
