/* The columns that a table can have, and the units that they can be in. */
#ifndef TRACE_UNITS_H
#define TRACE_UNITS_H

#include <stdbool.h>
#include <stdint.h>

#define UNIT_SECTOR 512
/* Windows counts these since 1601. */
#define UNIT_FILETIME 100

enum role {
    ROLE_TIME, /* These four make a trace, */
    ROLE_OP,
    ROLE_OFFSET,
    ROLE_SIZE,
    ROLE_DEPTH, /* and these a depth curve. */
    ROLE_JOBS,
    ROLE_IOPS,
    ROLES
};
#define TRACE_ROLES ROLE_DEPTH

struct column {
    unsigned index; /* From 0, or ROW_NONE. */
    uint64_t unit;  /* In nanoseconds, bytes or requests a second; 0 if it is not known. */
};

/* As options spell it. */
const char *role_name(enum role role);

/* The unit that a word in lower case stands for in such a column, or 0. */
uint64_t unit_find(enum role role, const char *word);

struct unit_name {
    char text[32];
};
struct unit_name unit_name(enum role role, uint64_t unit);

/* Whether `word` is exactly one of `words` ("read|r"). */
bool word_is(const char *word, const char *words);

#endif
