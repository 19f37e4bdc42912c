/* From options to the device of a study. Each function says why before it returns false. */
#ifndef SIM_TARGET_H
#define SIM_TARGET_H

#include "sim/options.h"
#include "sim/study.h"

/* Finds what is wrong with the options alone, without reading or measuring anything. */
bool target_check(const struct options *options);
/* Sets the plan's device: the one that it names, a curve, a fit to rates, or a measured disk. */
bool target_load(struct study *study, const struct options *options);

#endif
