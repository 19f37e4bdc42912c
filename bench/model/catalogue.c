#include "model/catalogue.h"

#include <math.h>
#include <string.h>

#define US QD_MICROSECOND
#define MS QD_MILLISECOND
#define KIB UINT64_C(1024)

static const struct model_curve retrograde = {
    .count = 6,
    .depth = {1, 8, 16, 24, 64, 256},
    .iops = {4000, 30000, 48000, 52000, 44000, 30000},
};

/* clang-format off */
const struct model_named model_catalogue[] = {
    {"nvme", "a local flash drive with 64 channels",
     {.servers = 64, .service_ns = 70 * US, .ns_per_kib = 2500, .delay_ns = 10 * US,
      .noise = MODEL_LOG_NORMAL, .spread = 0.3}},
    {"sata-ssd", "a flash drive with 8 channels",
     {.servers = 8, .service_ns = 100 * US, .ns_per_kib = 8000, .delay_ns = 20 * US,
      .noise = MODEL_LOG_NORMAL, .spread = 0.2}},
    {"array", "a SAN array with 32 servers",
     {.servers = 32, .service_ns = 1 * MS, .ns_per_kib = 10000, .delay_ns = 200 * US,
      .noise = MODEL_LOG_NORMAL, .spread = 0.5}},
    {"cached-array", "an array that answers 70% from its cache",
     {.servers = 16, .service_ns = 4 * MS, .delay_ns = 100 * US, .noise = MODEL_EXPONENTIAL,
      .hit_share = 0.7, .hit_ns = 20 * US}},
    {"small-port", "an array that rejects more than 24 commands",
     {.servers = 32, .service_ns = 1 * MS, .delay_ns = 100 * US, .spread = 0.5, .slots = 24}},
    {"remote", "a fast target 5 ms away",
     {.servers = 16, .service_ns = 400 * US, .ns_per_kib = 2000, .delay_ns = 5 * MS,
      .spread = 0.3}},
    {"cloud", "a volume capped at 16,000 IOPS",
     {.servers = 256, .service_ns = 600 * US, .ns_per_kib = 4000, .delay_ns = 300 * US,
      .noise = MODEL_LOG_NORMAL, .spread = 0.3, .cap_iops = 16000, .cap_burst = 160}},
    {"virtual", "a virtual disk whose speed wanders and whose replies come in batches",
     {.servers = 3, .service_ns = 30 * US, .ns_per_kib = 1200, .delay_ns = 40 * US,
      .noise = MODEL_LOG_NORMAL, .spread = 0.4, .batch_ns = 100 * US, .drift = 0.2,
      .drift_ns = 200 * MS}},
    {"stalling", "a flash drive that freezes for 300 ms every 10 s",
     {.servers = 16, .service_ns = 500 * US, .delay_ns = 20 * US, .spread = 0.5,
      .stall_every_ns = 10 * QD_SECOND, .stall_ns = 300 * MS}},
    {"raid", "eight disks with a queue each",
     {.kind = MODEL_RAID, .servers = 8, .service_ns = 5 * MS, .ns_per_kib = 6000,
      .delay_ns = 100 * US, .spread = 0.8}},
    {"disk", "a disk that reorders 32 commands",
     {.kind = MODEL_DISK, .service_ns = 3 * MS, .ns_per_kib = 6000, .seek_ns = 14 * MS,
      .reorder_depth = 32, .spread = 0.3}},
    {"streaming-disk", "a disk that always prefers a sequential stream",
     {.kind = MODEL_SEQUENTIAL, .service_ns = 50 * US, .ns_per_kib = 6000, .seek_ns = 14 * MS}},
    {"retrograde", "a drive that slows down past a depth of 24",
     {.kind = MODEL_CURVE, .curve = &retrograde, .spread = 0.5}},
    {"parda-array", "an array that levels off at 3,140 IOPS, like the one in the PARDA paper",
     {.servers = 32, .service_ns = 10190 * US, .delay_ns = 100 * US, .noise = MODEL_LOG_NORMAL,
      .spread = 0.5}},
    {"flash", "an NVMe drive of 40 units behind a link of 3,000 MB/s",
     {.servers = 40, .chunk_bytes = 32 * KIB, .service_ns = 70 * US, .write_ns = 24 * US,
      .ns_per_kib = 600, .link_bytes_per_s = 3000e6, .delay_ns = 12 * US, .spread = 1.0 / 3,
      .flush_ns = 1 * MS, .discard_ns = 9 * MS, .slow_ones_apart = true}},
    {"sata", "a SATA drive of 8 units behind a link of 520 MB/s",
     {.servers = 8, .chunk_bytes = 64 * KIB, .service_ns = 110 * US, .write_ns = 60 * US,
      .ns_per_kib = 900, .link_bytes_per_s = 520e6, .delay_ns = 30 * US, .spread = 1.0 / 3,
      .flush_ns = 3 * MS, .discard_ns = 9 * MS}},
    {"fabric", "a target of 96 units, 900 us away over 2,400 MB/s",
     {.servers = 96, .chunk_bytes = 128 * KIB, .service_ns = 350 * US, .write_ns = 500 * US,
      .ns_per_kib = 1200, .link_bytes_per_s = 2400e6, .delay_ns = 900 * US, .spread = 1.0 / 3,
      .flush_ns = 2 * MS, .discard_ns = 9 * MS}},
    {"san", "an array of 60 units behind a link of 1,600 MB/s",
     {.servers = 60, .chunk_bytes = 64 * KIB, .service_ns = 900 * US, .write_ns = 600 * US,
      .ns_per_kib = 3000, .link_bytes_per_s = 1600e6, .delay_ns = 200 * US, .spread = 1.0 / 3,
      .flush_ns = 5 * MS, .discard_ns = 9 * MS}},
    {"write-cache", "a flash drive that takes writes into a 32 MiB cache, and reads behind them",
     {.kind = MODEL_RAID, .servers = 16, .chunk_bytes = 64 * KIB, .service_ns = 80 * US,
      .write_ns = 1 * MS, .ns_per_kib = 600, .link_bytes_per_s = 3000e6, .delay_ns = 12 * US,
      .spread = 1.0 / 3, .cache_bytes = 32 * KIB * KIB}},
    {NULL, NULL, {.servers = 0}},
};
/* clang-format on */

const struct model_spec *model_find(const char *name)
{
    for (const struct model_named *entry = model_catalogue; entry->name; entry++)
        if (!strcmp(entry->name, name))
            return &entry->spec;
    return NULL;
}

/* The time of 4 KiB and that of a chunk give a fixed cost and a cost for each KiB. */
static void fit_costs(const struct model_spec *spec, double iops, double bytes_per_s,
                      uint64_t *fixed_ns, double *ns_per_kib)
{
    double chunk_kib = (double)spec->chunk_bytes / KIB;
    double small_ns = spec->servers * 1e9 / iops;
    double chunk_ns = spec->servers * 1e9 * (double)spec->chunk_bytes / bytes_per_s;

    *ns_per_kib = fmax((chunk_ns - small_ns) / (chunk_kib - 4), 1);
    *fixed_ns = (uint64_t)fmax(small_ns - 4 * *ns_per_kib, 1);
}

struct model_spec model_from_rates(const struct model_rates *rates, uint64_t read_ns)
{
    return model_from_rates_chunked(rates, read_ns, MODEL_RATES_CHUNK_BYTES);
}

struct model_spec model_from_rates_chunked(const struct model_rates *rates, uint64_t read_ns,
                                           uint64_t chunk_bytes)
{
    struct model_spec spec = {
        .delay_ns = read_ns / 8, .chunk_bytes = chunk_bytes, .spread = 1.0 / 3};

    spec.servers =
        (uint32_t)fmax(round(rates->read_iops * (double)(read_ns - spec.delay_ns) / 1e9), 1);
    fit_costs(&spec, rates->read_iops, rates->read_bytes_per_s, &spec.service_ns, &spec.ns_per_kib);
    fit_costs(&spec, rates->write_iops, rates->write_bytes_per_s, &spec.write_ns,
              &spec.write_ns_per_kib);
    spec.link_bytes_per_s = 1.1 * fmax(rates->read_bytes_per_s, rates->write_bytes_per_s);
    return spec;
}
