/* Devices drawn at random whose cost depends on a request's size and operation. */
#ifndef KNEE_DRIVES_H
#define KNEE_DRIVES_H

#include "model/model.h"

/* Returns the name of its kind. */
const char *drive_draw(struct model_spec *spec, uint64_t *random);

#endif
