/* Connecting to the servers. */
#ifndef EXAMPLES_NBDKIT_SERVER_H
#define EXAMPLES_NBDKIT_SERVER_H

#include <stdatomic.h>

#include "disk.h"

/* Finds what the paths that are up have in common. Returns -1 after telling nbdkit why not. */
int server_survey(const struct options *options, struct disk *disk);

/* Blocks for a connection that serves `disk`, or until `*stop`. If NULL, `fault` says why. */
struct nbd_handle *server_connect(const char *uri, const struct disk *disk, const atomic_bool *stop,
                                  char fault[FAULT_BYTES]);

/* Says goodbye and closes, without waiting. NULL is allowed. */
void server_hang_up(struct nbd_handle *nbd);

#endif
