#include "queue/sizes.h"

#include "queue/hub.h"
#include "util/compiler.h"
#include "util/math.h"

/* Enough to show a size that one command in 10,000 has, yet only seconds of a busy port's work. */
#define HALVE_AT 65536

static size_t bucket_of(uint64_t bytes)
{
    if (bytes <= QDI_SMALLEST_BYTES)
        return 0;
    return (size_t)qdi_min(qdi_log2((bytes - 1) / QDI_SMALLEST_BYTES) + 1, QD_SIZE_BUCKETS - 1);
}

void qdi_sizes_count(struct qdi_sizes *sizes, uint64_t bytes)
{
    if (++sizes->counts[bucket_of(bytes)] < HALVE_AT)
        return;
    for (size_t i = 0; i < QD_SIZE_BUCKETS; i++)
        sizes->counts[i] /= 2;
}

int qd_hub_get_sizes(const qd_hub *hub, uint32_t vport, qd_workload *workload)
{
    if (!hub || !workload)
        return QD_ERR_INVALID;
    const struct qdi_client *client = qdi_hub_client(hub, vport);
    if (!client)
        return QD_ERR_NOT_FOUND;
    memcpy(workload->sizes, client->sizes.counts, sizeof workload->sizes);
    return 0;
}
