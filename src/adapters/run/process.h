/* The shim's part in the start and the end of a process. */
#ifndef QDI_RUN_PROCESS_H
#define QDI_RUN_PROCESS_H

#include "adapters/run/tally.h"

/* NULL until the shim has started, and in a process that has no plan. */
const struct plan *process_plan(void);

/* Never NULL. A process that cannot reach the run's tally has one of its own. */
struct tally *process_tally(void);

/* Says, once in a run, that some I/O goes unthrottled. */
void process_warn(const struct problem *problem);

/* Says so, once in a run. */
void process_note_missed_target(void);

#endif
