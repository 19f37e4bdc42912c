/* The folder in which one user's processes share memory. No function here allocates. */
#ifndef QDI_RUN_STATE_H
#define QDI_RUN_STATE_H

#include <stdbool.h>
#include <stddef.h>

#include "adapters/run/say.h"

#define STATE_VARIABLE "QDEPTH_RUN_DIR"
#define STATE_NAME_BYTES 64

/* Reads the environment, which the program may change later. */
void state_init(void);

/* Opens the folder, which is made if need be. Returns a descriptor, or -1. */
int state_open(struct problem *problem);

/* Maps a file of the folder. A new one is all zeroes. Returns NULL on failure. */
void *state_map(const char *name, size_t bytes, bool create, struct problem *problem);

/* Says that a file of the folder cannot be used. */
void state_blame(const char *name, const char *cause, struct problem *problem);

void state_remove(const char *name);

#endif
