/* One round of the workload, measured from its first request. */
#ifndef EXAMPLES_URING_ROUND_H
#define EXAMPLES_URING_ROUND_H

#include "common/settings.h"
#include "disk.h"
#include "workload.h"

/* Without the library: every request goes to the disk as soon as it is submitted. */
void round_run_plain(struct disk *disk, const struct plan *plan, double figures[FIGURES]);

/* Through a new controller, which knows nothing of earlier rounds. */
void round_run_library(struct disk *disk, const struct plan *plan, const struct settings *settings,
                       double figures[FIGURES]);

#endif
