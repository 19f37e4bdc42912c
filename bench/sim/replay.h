/* Feeds a trace to every run of a study. */
#ifndef SIM_REPLAY_H
#define SIM_REPLAY_H

#include "sim/study.h"

/* Reads it once, to its end or its first error. `file_bytes` is for progress, and 0 if unknown. */
void replay_trace(struct study *study, struct trace *trace, uint64_t file_bytes);

#endif
