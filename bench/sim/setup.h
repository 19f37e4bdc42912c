/* From options to a plan. Each function says why before it returns false. */
#ifndef SIM_SETUP_H
#define SIM_SETUP_H

#include "sim/options.h"
#include "sim/study.h"

/* Sets the policies, and all of the plan but its device. */
bool setup_study(struct study *study, const struct options *options);

/* "-" is the standard input. */
FILE *setup_open(const char *name);
void setup_close(FILE *file);

void setup_list(FILE *out);

#endif
