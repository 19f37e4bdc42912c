/* The samples of one monitoring interval, and the statistic that the goal mode takes from them. */
#ifndef QDI_POLICY_INTERVAL_H
#define QDI_POLICY_INTERVAL_H

#include <qdepth/window.h>

#define QDI_INTERVAL_BANDS 7

struct qdi_interval {
    uint64_t since_ns;
    uint64_t latency_ns;
    uint64_t peak_ns;
    uint64_t bytes;
    uint32_t count;
    uint32_t depth; /* The most in flight, and at least 1. */
    uint32_t bands[QDI_INTERVAL_BANDS];
    bool held_back;
    bool overdue;
    uint8_t padding[2];
};

void qdi_interval_start(struct qdi_interval *interval, uint64_t now_ns);

/* Returns true if the interval is now over. `config` has its defaults filled in. */
bool qdi_interval_add(struct qdi_interval *interval, const qd_window_config *config,
                      const qd_window_sample *sample, uint64_t now_ns);

/* The fewest samples from which the statistic means something. */
uint32_t qdi_interval_least_samples(const qd_window_config *config);

/* A percentile is an estimate, but always on the right side of both thresholds. */
uint64_t qdi_interval_statistic(const struct qdi_interval *interval,
                                const qd_window_config *config);

#endif
