#include "disk.h"

#include <inttypes.h>
#include <stdio.h>

/* What the protocol says that any server takes, if it names no limit. */
#define USUAL_MAX_BYTES (32 << 20)

/* The most that libnbd sends at once. */
#define LIBNBD_MAX_BYTES (64 << 20)

/* The least preferred size that is worth telling a client. */
#define PREFERRED_BYTES 4096

struct disk disk_describe(struct nbd_handle *nbd, const char *uri, const struct options *options)
{
    int64_t min = nbd_get_block_size(nbd, LIBNBD_SIZE_MINIMUM);
    int64_t max = nbd_get_block_size(nbd, LIBNBD_SIZE_MAXIMUM);
    bool flushes = nbd_can_flush(nbd) == 1;

    if (max <= 0)
        max = USUAL_MAX_BYTES;
    return (struct disk){.options = options,
                         .uri = uri,
                         .bytes = nbd_get_size(nbd),
                         .min_bytes = min > 0 ? (uint32_t)min : 1,
                         .max_bytes = max < LIBNBD_MAX_BYTES ? (uint32_t)max : LIBNBD_MAX_BYTES,
                         .writable = nbd_is_read_only(nbd) == 0,
                         .trims = nbd_can_trim(nbd) == 1,
                         .zeroes = nbd_can_zero(nbd) == 1,
                         .durable = flushes || nbd_can_fua(nbd) == 1 || options->assume_durable,
                         .write_back = flushes && options->cache != CACHE_WRITETHROUGH,
                         .multi_conn = nbd_can_multi_conn(nbd) == 1 || options->assume_multi_conn};
}

struct disk disk_combine(const struct disk *offers, unsigned count)
{
    struct disk disk = offers[0];

    for (const struct disk *offer = offers; offer < offers + count; offer++) {
        disk.min_bytes = offer->min_bytes > disk.min_bytes ? offer->min_bytes : disk.min_bytes;
        disk.max_bytes = offer->max_bytes < disk.max_bytes ? offer->max_bytes : disk.max_bytes;
        disk.writable &= offer->writable;
        disk.trims &= offer->trims && disk.writable;
        disk.zeroes &= offer->zeroes && disk.writable;
        disk.write_back &= offer->write_back;
        /* One server that is set up wrongly must not cost clients their flushes on the others. */
        disk.durable |= offer->durable;
    }
    /* The parts of a split request must stay aligned. */
    if (disk.max_bytes > disk.min_bytes)
        disk.max_bytes -= disk.max_bytes % disk.min_bytes;
    /* Paths that are down count too, since they may join at any time. */
    disk.multi_conn |= disk.options->paths > 1;
    return disk;
}

static const char *shortfall(const struct disk *disk, const struct disk *offer)
{
    if (offer->min_bytes > disk->min_bytes || offer->max_bytes < disk->max_bytes)
        return "it has narrower limits on a request's size than the disk being served";
    if (!disk->writable)
        return NULL;
    if (!offer->writable)
        return "unlike the disk being served, it is read-only";
    if (disk->multi_conn && !offer->multi_conn)
        return "it does not offer multi-conn, so each connection may see different data; if all "
               "see the same, give assume-multi-conn=true";
    if (disk->durable && !offer->durable)
        return "unlike the disk being served, it offers neither flush nor FUA; enable one on the "
               "server or, if it syncs every write, give assume-durable=true";
    if (disk->write_back && !offer->write_back)
        return "unlike the disk being served, it cannot flush; enable that on the server, or give "
               "cache=writethrough";
    if (disk->trims && !offer->trims)
        return "unlike the disk being served, it cannot trim";
    if (disk->zeroes && !offer->zeroes)
        return "unlike the disk being served, it cannot write zeroes";
    return NULL;
}

bool disk_accepts(const struct disk *disk, const struct disk *offer, char fault[FAULT_BYTES])
{
    const char *lack = shortfall(disk, offer);

    if (offer->bytes != disk->bytes)
        snprintf(fault, FAULT_BYTES, "refused: its size is %" PRId64 " bytes, but %s gave %" PRId64,
                 offer->bytes, disk->uri, disk->bytes);
    else if (lack)
        snprintf(fault, FAULT_BYTES, "refused: %s", lack);
    return offer->bytes == disk->bytes && !lack;
}

uint32_t disk_preferred_bytes(const struct disk *disk)
{
    uint32_t bytes = disk->min_bytes > PREFERRED_BYTES ? disk->min_bytes : PREFERRED_BYTES;

    while (bytes > disk->max_bytes)
        bytes /= 2;
    return bytes;
}
