/* The comparison without --load: a checkpoint beside a log, at depth 128 and through the library.
 */
#ifndef EXAMPLES_URING_CHECKPOINT_H
#define EXAMPLES_URING_CHECKPOINT_H

#include "disk.h"
#include "options.h"

/* Runs it, and prints each round and a table of medians. */
void checkpoint_run(struct disk *disk, const struct options *options);

#endif
