/* Compressed files and archives: how each is recognised, and how it is unpacked. */
#ifndef TRACE_PACKING_H
#define TRACE_PACKING_H

#include <stdbool.h>
#include <stddef.h>

/* A step moves both pointers on, and takes as much off the counts. */
struct flow {
    const unsigned char *in;
    unsigned char *out;
    size_t in_left, out_left;
    bool last; /* No input follows this. */
};

enum decoded {
    DECODED_PART,
    DECODED_WHOLE, /* The input may end here, or go on with another stream. */
    DECODED_DAMAGE
};

struct decoder {
    void *(*open)(void); /* NULL if there is no memory. */
    enum decoded (*step)(void *state, struct flow *flow);
    void (*close)(void *state);
};

struct packing {
    const char *name;
    const char *magic;
    size_t magic_at;
    const char *command;           /* Writes the content of a file to the standard output. */
    const struct decoder *decoder; /* NULL if this build has none. */
};

/* How a file that starts with these bytes is packed, or NULL. */
const struct packing *packing_find(const unsigned char *start, size_t length);

#endif
