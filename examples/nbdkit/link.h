/*
 * One path's connection, and the commands on it. Nothing here blocks or calls back: every command
 * that is sent comes out of link_next_finished(), even if the path is down.
 */
#ifndef EXAMPLES_NBDKIT_LINK_H
#define EXAMPLES_NBDKIT_LINK_H

#include <errno.h>
#include <poll.h>
#include <qdepth/io.h>
#include <sys/queue.h>

#include "dialler.h"

/* The largest minimum block size that the protocol allows. */
#define LINK_SCRATCH_BYTES 65536

enum verb {
    VERB_READ,
    VERB_FLUSH,
    VERB_WRITE, /* This and the rest change the disk. */
    VERB_ZERO,
    VERB_TRIM
};

struct request {
    enum verb verb;
    void *into;
    const void *from;
    uint64_t offset;
    uint32_t bytes;
    bool durable;
    bool may_trim;
};

static inline bool request_has_data(const struct request *request)
{
    return request->verb == VERB_READ || request->verb == VERB_WRITE;
}

/*
 * The command that is out on behalf of a request. After an EINVAL, valid reads check whether the
 * request or the connection is at fault. There are two, since one may meet a bad block.
 */
enum stage {
    STAGE_REQUEST, /* Its own, unless it is a flush. */
    STAGE_FLUSH,   /* Its own, or the flush that stands in for FUA. */
    STAGE_CHECK_START,
    STAGE_CHECK_END
};

/* One sending of a request. Set the first three fields. */
struct transfer {
    const struct request *request;
    void *owner;
    qd_tag tag;

    int error;     /* An errno, once it has finished. */
    bool in_doubt; /* It was sent, and the connection ended without an answer. */

    struct link *link;
    TAILQ_ENTRY(transfer) place;
    uint64_t sent_ns;
    uint64_t covers;         /* For a flush: the link's `changes` when it was sent. */
    uint64_t failed_flushes; /* The link's, when the request was sent. */
    enum stage stage;
};

struct link {
    struct dialler dialler;
    struct nbd_handle *nbd; /* NULL while the path is down. */
    TAILQ_HEAD(, transfer) sent, finished;
    const char *closing; /* Why to drop the connection once it is idle, or NULL. */
    bool can_fua;
    bool can_flush;
    bool written;     /* A change has been answered, on any of its connections. */
    uint64_t changes; /* Those answered without being made durable. */
    uint64_t flushed; /* How many of them need no flush any more. */
    uint64_t losses;  /* Times that some were given up on. */
    uint64_t failed_flushes;
    char scratch[LINK_SCRATCH_BYTES]; /* For reads whose data nobody wants. */
};

/* Returns 0 or an errno. */
int link_start(struct link *link, const char *uri, const struct disk *disk, int bell);
void link_stop(struct link *link);

void link_send(struct link *link, struct transfer *transfer);
struct transfer *link_next_finished(struct link *link);

/* Says what to poll for. Returns when to call link_serve() at the latest. */
uint64_t link_prepare(const struct link *link, struct pollfd *poll, uint64_t timeout_ns);

/* Moves data, takes up a new connection, or drops one that is dead or has been silent too long. */
void link_serve(struct link *link, short events, uint64_t timeout_ns);

/* Closes the connection, which must be up, finishes its commands and, if safe, dials again. */
void link_drop(struct link *link, const char *why);

/* Whether a transfer with an owner is out, and none that changes the disk. */
bool link_is_only_reading(const struct link *link);

static inline bool link_is_dirty(const struct link *link)
{
    return link->changes != link->flushed;
}

/* Whether a transfer failed for want of a server, and not because a server refused it. */
static inline bool transfer_was_cut_off(const struct transfer *transfer)
{
    return transfer->error == ENOTCONN || transfer->error == ESHUTDOWN;
}

#endif
