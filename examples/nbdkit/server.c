#include "server.h"

#include <stdio.h>

#include "common/clock.h"
#include "kit.h"

#define HANDSHAKE_SECONDS 5
#define STOP_CHECK_MS 100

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

struct nbd_handle *server_connect(const char *uri, const struct disk *disk, const atomic_bool *stop,
                                  char fault[FAULT_BYTES])
{
    struct nbd_handle *nbd = dial(uri, stop, fault, NULL);
    if (!nbd)
        return NULL;

    struct disk offer = disk_describe(nbd, uri, disk->options);
    if (disk_accepts(disk, &offer, fault))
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

/* Returns how many paths are up, or -1 for a bad URI. A path that is down may come up later. */
static int collect_offers(const struct options *options, struct disk *offers)
{
    int count = 0;

    for (unsigned i = 0; i < options->paths; i++) {
        char fault[FAULT_BYTES];
        bool malformed = false;
        struct nbd_handle *nbd = dial(options->uris[i], NULL, fault, &malformed);

        if (nbd)
            offers[count++] = disk_describe(nbd, options->uris[i], options);
        else
            nbdkit_error("%s: %s", options->uris[i], fault);
        server_hang_up(nbd);
        if (malformed)
            return -1;
    }
    return count;
}

/* Also says where a server leaves the disk with less than the operator may expect. */
static bool check_offer(const struct disk *disk, const struct disk *offer)
{
    char fault[FAULT_BYTES];

    if (!disk_accepts(disk, offer, fault)) {
        nbdkit_error("%s: %s", offer->uri, fault);
        return false;
    }
    if (!offer->writable)
        nbdkit_error("%s: it is read-only, so the disk will be", offer->uri);
    else if (disk->writable && !disk->durable)
        nbdkit_error("%s: it offers neither flush nor FUA, so the disk will not; enable one on the "
                     "server or, if it syncs every write, give assume-durable=true",
                     offer->uri);
    return true;
}

int server_survey(const struct options *options, struct disk *disk)
{
    struct disk offers[MAX_PATHS];
    int count = collect_offers(options, offers);
    bool accepted = true;

    if (!count)
        nbdkit_error("no path is up, so the disk's size is unknown");
    if (count <= 0)
        return -1;
    *disk = disk_combine(offers, (unsigned)count);
    for (int i = 0; i < count; i++)
        accepted &= check_offer(disk, &offers[i]);
    return accepted ? 0 : -1;
}
