/* Finds the shim, and names it to the dynamic linker. */
#ifndef QDI_RUN_PRELOAD_H
#define QDI_RUN_PRELOAD_H

#include <stdbool.h>

#include "adapters/run/say.h"

bool preload_shim(struct problem *problem);

#endif
