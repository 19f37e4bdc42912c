/* What clients are promised, and whether a server can keep that promise. */
#ifndef EXAMPLES_NBDKIT_DISK_H
#define EXAMPLES_NBDKIT_DISK_H

#include <libnbd.h>

#include "options.h"

#define FAULT_BYTES 512

/* The disk that one server offers, or the one that the plugin serves. */
struct disk {
    const struct options *options;
    const char *uri; /* The path that gave the size. */
    int64_t bytes;
    uint32_t min_bytes; /* Of a request. */
    uint32_t max_bytes;
    bool writable;
    bool trims;
    bool zeroes;
    bool durable;    /* A write can be made durable. */
    bool write_back; /* A write may be left in a cache, for a later flush. */
    bool multi_conn; /* What one connection writes, others read, including later ones. */
};

/* What a server offers, with what the options say to assume. */
struct disk disk_describe(struct nbd_handle *nbd, const char *uri, const struct options *options);

/* The disk to serve, given at least one offer. It may be one that some of them cannot serve. */
struct disk disk_combine(const struct disk *offers, unsigned count);

/* If not, `fault` says why. */
bool disk_accepts(const struct disk *disk, const struct disk *offer, char fault[FAULT_BYTES]);

/* A size of request that suits every server. */
uint32_t disk_preferred_bytes(const struct disk *disk);

#endif
