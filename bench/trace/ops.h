/* The names of operations. */
#ifndef TRACE_OPS_H
#define TRACE_OPS_H

#include <qdepth/io.h>

struct operation {
    qd_op op;
    bool after_flush; /* The cache is flushed first. */
};

/* Linux's flags, such as R, WS or FWFS. Returns false unless they name an operation. */
bool ops_from_flags(const char *flags, struct operation *operation);
/* A word such as "read" or "trim", or those flags if each letter of them is known. */
bool ops_from_word(const char *word, struct operation *operation);

#endif
