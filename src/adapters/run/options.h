/* The launcher's command line. */
#ifndef QDI_RUN_OPTIONS_H
#define QDI_RUN_OPTIONS_H

#include "adapters/run/plan.h"

/* Fills in the plan, and returns the program and its arguments. Exits on a mistake or for help. */
char **options_parse(char **arguments, struct plan *plan);

#endif
