/* The ways of showing a finished study. */
#ifndef SIM_REPORT_H
#define SIM_REPORT_H

#include "sim/study.h"

/* The start of the table: what was run, on what, and how the files were read. */
void report_preamble(FILE *out, const struct study *study);
void report_table(FILE *out, const struct study *study);
void report_json(FILE *out, const struct study *study);
void report_csv(FILE *out, const struct study *study);

/* Whose latency is reported: "urgent", "trace" or "bulk". */
const char *report_watched(const struct study *study);
/* The share of a trace's reads and writes that were replayed. */
double report_coverage(const struct study *study);
/* Says so if part of the trace was left out. */
void report_cuts(FILE *out, const struct study *study);

#endif
