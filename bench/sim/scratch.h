/* A file of our own, with no name, through which a disk is measured. */
#ifndef SIM_SCRATCH_H
#define SIM_SCRATCH_H

#include <stdint.h>

/* An empty file for direct I/O, with room to grow to `bytes`. Says why before it returns -1. */
int scratch_open(const char *folder, uint64_t bytes);

#endif
