/* The controller and its thread: it takes requests from the desk, and sends them down the links. */
#ifndef EXAMPLES_NBDKIT_ENGINE_H
#define EXAMPLES_NBDKIT_ENGINE_H

#include "link.h"

struct engine;

/* Both arguments must outlive it. Returns NULL after telling nbdkit why. */
struct engine *engine_start(const struct options *options, const struct disk *disk);

/* No call may be under way. NULL is allowed. */
void engine_stop(struct engine *engine);

/*
 * Carries out a request, from any thread, and sleeps until it is done. A flush also sets `*losses`
 * to the number of times so far that a server may have lost writes which it had answered.
 */
qd_result engine_call(struct engine *engine, const struct request *request, uint64_t *losses);

#endif
