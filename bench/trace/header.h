/* What the names in a header say: which column is which, and in what unit. */
#ifndef TRACE_HEADER_H
#define TRACE_HEADER_H

#include "trace/mapping.h"
#include "trace/row.h"

/* How many of the roles from `first` to `last` it names. */
unsigned header_score(const struct row *header, enum role first, enum role last);

/* Whether a column has one of these names ("disk|lun"), with or without a unit. */
bool header_has(const struct row *header, const char *words);

/*
 * Finds a role's column and unit, from the mapping or else from the header, which may be empty.
 * Either may stay unknown. It fails the text if two columns fit, or the mapping's does not exist.
 */
bool header_find(const struct row *header, const struct mapping *mapping, enum role role,
                 struct column *column);

/* The unit of time that a word of prose ends in, such as "(ms)" or "unit=usec"; otherwise 0. */
uint64_t header_time_unit(const char *word);

#endif
