/* A line as fields, and fields as numbers. */
#ifndef TRACE_ROW_H
#define TRACE_ROW_H

#include "trace/text.h"

#define ROW_MAX_FIELDS 64
/* The index of no field. */
#define ROW_NONE ROW_MAX_FIELDS
/* Splits at any run of spaces, tabs, commas, semicolons or quotes. */
#define ROW_WORDS ' '
/* What a table may be separated by, in the order in which to try them. */
#define ROW_SEPARATORS "\t;, "
/* A later time is a date, from 1998 on: no machine has been up for so long. */
#define ROW_LEAST_DATE_NS UINT64_C(900000000000000000)

struct row {
    unsigned count; /* Up to the last field that is not empty. */
    unsigned cells; /* With the empty ones after it. */
    char separator;
    uint64_t line;
    struct text *text;
    const char *fields[ROW_MAX_FIELDS];
    char store[TEXT_MAX_LINE + 8];
};

/* Splits the text's present line. Fields are trimmed and unquoted. */
void row_split(struct row *row, struct text *text, char separator);
/* The same for a copy of an earlier line. */
void row_split_copy(struct row *row, struct text *text, const char *copy, uint64_t line,
                    char separator);

/* Empty if there is no such field. */
const char *row_field(const struct row *row, unsigned index);

/* Whether a field is one of `words` ("read|r"), by its letters and digits alone, in any case. */
bool row_is(const struct row *row, unsigned index, const char *words);
/* The first such field, or ROW_NONE. */
unsigned row_find(const struct row *row, const char *words);

/* Continues a hash, which starts at 0, with a field. */
uint32_t row_hash(const struct row *row, unsigned index, uint32_t hash);

bool row_is_number(const struct row *row, unsigned index);
unsigned row_count_numbers(const struct row *row);
/* Tells a record, even a damaged one, from a title or header. */
bool row_is_data(const struct row *row);

/* Each fails the text, calling the field `what`, unless it is a number and not negative. */
bool row_whole(const struct row *row, unsigned index, const char *what, uint64_t *value);
/* The field counts units of `unit_bytes`. */
bool row_bytes(const struct row *row, unsigned index, const char *what, uint64_t unit_bytes,
               uint64_t *bytes);
/* The field counts units of `unit_ns`, which is not 0. */
bool row_time(const struct row *row, unsigned index, const char *what, uint64_t unit_ns,
              uint64_t *time_ns);
bool row_real(const struct row *row, unsigned index, const char *what, double *value);
/* Whether a number's whole part is at least `least` and under `limit`. It never fails the text. */
bool row_is_within(const struct row *row, unsigned index, uint64_t least, uint64_t limit);

#endif
