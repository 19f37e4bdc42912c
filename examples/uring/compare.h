/* The comparison with --load: no limit, the automatic window and a hand-picked one. */
#ifndef EXAMPLES_URING_COMPARE_H
#define EXAMPLES_URING_COMPARE_H

#include "disk.h"
#include "options.h"

/* Runs each load, and prints its part of one table of medians. */
void compare_run(struct disk *disk, const struct options *options);

#endif
