/* Counts and histograms of the requests that succeeded, as streams and paths keep them. */
#ifndef QDI_CORE_REQUEST_SUCCESSES_H
#define QDI_CORE_REQUEST_SUCCESSES_H

#include <qdepth/stats.h>

#include "util/histogram.h"

struct qdi_totals {
    uint64_t requests;
    uint64_t bytes;
    uint64_t wait_ns;
    uint64_t device_ns;
};

/* They are apart from the totals, so that those can lie among the other fields in frequent use. */
struct qdi_buckets {
    uint64_t wait[QD_HISTOGRAM_BUCKETS];
    uint64_t device[QD_HISTOGRAM_BUCKETS];
};

/* One request's figures. */
struct qdi_success {
    uint64_t bytes;
    uint64_t wait_ns;   /* From its arrival to its last sending. */
    uint64_t device_ns; /* From then to its return. */
};

QDI_HOT void qdi_successes_add(struct qdi_totals *totals, struct qdi_buckets *buckets,
                               const struct qdi_success *success)
{
    totals->requests++;
    totals->bytes += success->bytes;
    totals->wait_ns += success->wait_ns;
    totals->device_ns += success->device_ns;
    buckets->wait[qdi_histogram_bucket(success->wait_ns)]++;
    buckets->device[qdi_histogram_bucket(success->device_ns)]++;
}

static inline void qdi_successes_read(qd_successes *to, const struct qdi_totals *totals,
                                      const struct qdi_buckets *buckets)
{
    to->requests = totals->requests;
    to->bytes = totals->bytes;
    to->wait.total_ns = totals->wait_ns;
    to->device.total_ns = totals->device_ns;
    memcpy(to->wait.counts, buckets->wait, sizeof buckets->wait);
    memcpy(to->device.counts, buckets->device, sizeof buckets->device);
}

#endif
