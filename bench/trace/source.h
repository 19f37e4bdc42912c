/* The bytes of a file, decompressed if need be. */
#ifndef TRACE_SOURCE_H
#define TRACE_SOURCE_H

#include <stdint.h>
#include <stdio.h>

#include "trace/packing.h"

#define SOURCE_BYTES 16384

struct source {
    char error[200];     /* Why the data ended early, or empty. */
    uint64_t file_bytes; /* Read so far. */

    FILE *file;
    const struct packing *packing;
    void *state;
    struct flow flow;
    bool started, whole;
    unsigned char packed[SOURCE_BYTES];
};

/* Zero it and set `file` first. `to` has SOURCE_BYTES, and is filled unless the data ends. */
size_t source_read(struct source *source, unsigned char *to);
/* Leaves the file open. */
void source_end(struct source *source);

#endif
