/* A controller with something to say in every kind of field, and names that need escaping. */
#ifndef TESTS_TEXT_SCENE_H
#define TESTS_TEXT_SCENE_H

#include <qdepth/qdepth.h>

/* Returns NULL if it cannot be made. */
qd_controller *scene_start(void);
void scene_end(qd_controller *controller);

/* Device 7 has every byte in its name, and all its streams have one name. */
const char *scene_name(void *user, const qd_object *object);

#endif
