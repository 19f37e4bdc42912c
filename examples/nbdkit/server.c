#include "server.h"

#include <inttypes.h>
#include <stdio.h>

#include "common/clock.h"
#include "kit.h"

#define HANDSHAKE_SECONDS 5
#define STOP_CHECK_MS 100

/* What the protocol says that any server takes, if it names no limit. */
#define USUAL_MAX_BYTES (32 << 20)

/* The most that libnbd sends at once. */
#define LIBNBD_MAX_BYTES (64 << 20)

/* Returns 0 or an errno. */
static int handshake(struct nbd_handle *nbd, const char *uri, const atomic_bool *stop)
{
    uint64_t deadline_ns = clock_now(NULL) + HANDSHAKE_SECONDS * QD_SECOND;
    int status = nbd_set_uri_allow_local_file(nbd, true) ? -1 : nbd_aio_connect_uri(nbd, uri);

    while (status >= 0 && nbd_aio_is_connecting(nbd)) {
        if ((stop && *stop) || clock_now(NULL) > deadline_ns)
            return ETIME;
        status = nbd_poll(nbd, STOP_CHECK_MS);
    }
    if (status >= 0 && nbd_aio_is_ready(nbd))
        return 0;
    return nbd_get_errno() ? nbd_get_errno() : ENOTCONN;
}

/* Returns NULL, with the reason in `fault`, if that fails. */
static struct nbd_handle *dial(const char *uri, const atomic_bool *stop, char *fault,
                               bool *malformed)
{
    struct nbd_handle *nbd = nbd_create();
    int error = nbd ? handshake(nbd, uri, stop) : ENOMEM;

    if (!error)
        return nbd;
    if (error == ETIME)
        snprintf(fault, FAULT_BYTES, "no greeting within %d s", HANDSHAKE_SECONDS);
    else
        snprintf(fault, FAULT_BYTES, "%s", nbd_get_error() ? nbd_get_error() : "it hung up");
    if (malformed)
        *malformed = nbd && nbd_aio_is_created(nbd) && (error == EINVAL || error == ENOTSUP);
    nbd_close(nbd);
    return NULL;
}

static struct disk describe(struct nbd_handle *nbd, const char *uri)
{
    int64_t min = nbd_get_block_size(nbd, LIBNBD_SIZE_MINIMUM);
    int64_t max = nbd_get_block_size(nbd, LIBNBD_SIZE_MAXIMUM);

    if (max <= 0)
        max = USUAL_MAX_BYTES;
    return (struct disk){.witness = uri,
                         .bytes = nbd_get_size(nbd),
                         .min_bytes = min > 0 ? (uint32_t)min : 1,
                         .max_bytes = max < LIBNBD_MAX_BYTES ? (uint32_t)max : LIBNBD_MAX_BYTES,
                         .writable = nbd_is_read_only(nbd) == 0,
                         .trims = nbd_can_trim(nbd) == 1,
                         .zeroes = nbd_can_zero(nbd) == 1};
}

static bool same_size(const struct disk *disk, const struct disk *offer, char *fault)
{
    if (offer->bytes == disk->bytes)
        return true;
    snprintf(fault, FAULT_BYTES, "refused: its size is %" PRId64 " bytes, but %s gave %" PRId64,
             offer->bytes, disk->witness, disk->bytes);
    return false;
}

static const char *shortfall(const struct disk *disk, const struct disk *offer)
{
    if (disk->writable && !offer->writable)
        return "is read-only";
    if (disk->trims && !offer->trims)
        return "cannot trim";
    if (disk->zeroes && !offer->zeroes)
        return "cannot write zeroes";
    if (offer->min_bytes > disk->min_bytes || offer->max_bytes < disk->max_bytes)
        return "has narrower limits on a request's size";
    return NULL;
}

struct nbd_handle *server_connect(const char *uri, const struct disk *disk, const atomic_bool *stop,
                                  char fault[FAULT_BYTES])
{
    struct nbd_handle *nbd = dial(uri, stop, fault, NULL);
    if (!nbd)
        return NULL;

    struct disk offer = describe(nbd, uri);
    const char *lack = shortfall(disk, &offer);
    if (lack)
        snprintf(fault, FAULT_BYTES, "refused: unlike the disk being served, it %s", lack);
    if (same_size(disk, &offer, fault) && !lack)
        return nbd;
    server_hang_up(nbd);
    return NULL;
}

void server_hang_up(struct nbd_handle *nbd)
{
    if (nbd)
        nbd_aio_disconnect(nbd, 0);
    nbd_close(nbd);
}

static void narrow(struct disk *disk, const struct disk *offer)
{
    disk->min_bytes = offer->min_bytes > disk->min_bytes ? offer->min_bytes : disk->min_bytes;
    disk->max_bytes = offer->max_bytes < disk->max_bytes ? offer->max_bytes : disk->max_bytes;
    /* The parts of a split request must stay aligned. */
    if (disk->max_bytes > disk->min_bytes)
        disk->max_bytes -= disk->max_bytes % disk->min_bytes;
    disk->writable &= offer->writable;
    disk->trims &= offer->trims && disk->writable;
    disk->zeroes &= offer->zeroes && disk->writable;
}

/* Returns false if the plugin must not start. A path that is merely down may come up later. */
static bool survey_one(const char *uri, struct disk *disk)
{
    char fault[FAULT_BYTES];
    bool malformed = false;
    struct nbd_handle *nbd = dial(uri, NULL, fault, &malformed);

    if (!nbd) {
        nbdkit_error("%s: %s", uri, fault);
        return !malformed;
    }
    struct disk offer = describe(nbd, uri);
    server_hang_up(nbd);
    if (!disk->witness)
        *disk = offer;
    if (!same_size(disk, &offer, fault)) {
        nbdkit_error("%s: %s", uri, fault);
        return false;
    }
    if (!offer.writable)
        nbdkit_error("%s: it is read-only, so the disk will be", uri);
    narrow(disk, &offer);
    return true;
}

int server_survey(const struct options *options, struct disk *disk)
{
    for (unsigned i = 0; i < options->paths; i++) {
        if (!survey_one(options->uris[i], disk))
            return -1;
    }
    if (disk->witness)
        return 0;
    nbdkit_error("no path is up, so the disk's size is unknown");
    return -1;
}
