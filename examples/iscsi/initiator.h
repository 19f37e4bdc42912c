/* A multipath initiator: one controller, and one session for each path to one logical unit. */
#ifndef EXAMPLES_ISCSI_INITIATOR_H
#define EXAMPLES_ISCSI_INITIATOR_H

#include "common/settings.h"
#include "route.h"

#define MAX_PATHS 16

struct initiator {
    struct route_group group;
    struct route routes[MAX_PATHS];
    unsigned route_count;
    qd_stream *stream;
};

/* The `user` of each qd_io. Offsets and sizes are whole blocks. */
struct request {
    unsigned char *data;
    unsigned attempts; /* The initiator adds one for each that it sends. */
    void (*done)(struct request *request, const qd_io *io, qd_result result);
};

/*
 * Logs in on every path. Ends the program if a URL is bad, if no path works, or if two lead to
 * different units. Then submit reads, writes and flushes to `stream`.
 */
void initiator_start(struct initiator *initiator, const struct settings *settings,
                     const struct route_options *options, char *const *urls, unsigned count);

/* One turn of the event loop. It sleeps until something happens, or at most until `wake_ns`. */
void initiator_poll(struct initiator *initiator, uint64_t wake_ns);

/* No request may be outstanding. */
void initiator_stop(struct initiator *initiator);

#endif
