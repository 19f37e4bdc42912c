/* Cuts a large transfer into pieces, so that an urgent request never waits for all of it. */
#ifndef QDI_RUN_PIECES_H
#define QDI_RUN_PIECES_H

#include "adapters/run/call.h"

#define PIECE_BYTES ((size_t)256 * 1024)

/* Whether the call is large, and its pieces would have the effect that it has. */
bool pieces_are_safe(const struct call *call, const struct file *file);

typedef ssize_t piece_maker(void *context, const struct call *piece);

/*
 * Has `make` make each piece in order. Returns what the whole call would, and sets errno.
 * Cancellation must be disabled.
 */
ssize_t pieces_make(const struct call *call, piece_maker *make, void *context);

#endif
