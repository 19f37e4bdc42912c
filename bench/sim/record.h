/* What a run remembers. Neither kind of record grows with the length of the run. */
#ifndef SIM_RECORD_H
#define SIM_RECORD_H

#include <stdint.h>

/* The library's own histograms are too coarse to rank policies that differ by a few percent. */
#define SPREAD_STEPS 64
#define SERIES_POINTS 256

struct spread {
    uint64_t count;
    double total_ns;
    uint64_t buckets[64 * SPREAD_STEPS];
};

void spread_add(struct spread *spread, uint64_t time_ns);
/* Both are 0 without samples. A quantile is right to within 1%. */
double spread_mean_ns(const struct spread *spread);
double spread_quantile_ns(const struct spread *spread, double quantile);
/* The same as it is shown: NaN without samples. */
double spread_quantile_ms(const struct spread *spread, double quantile);

/* Sums over a stretch of time. */
struct point {
    double span_ns;
    double limit_ns; /* The limit, integrated over time. */
    double done, bytes, device_ns;
    double watched, watched_ns; /* The requests whose latency is reported. */
};

/* When time runs off its end, it doubles the width of its points. */
struct series {
    uint64_t width_ns;
    uint64_t now_ns;
    struct point *present; /* The point for each time from now until `present_end_ns`. */
    uint64_t present_end_ns;
    struct point points[SERIES_POINTS];
};

/* Says what the limit has been since the last call, and returns the point for `now_ns`. */
struct point *series_advance(struct series *series, uint64_t now_ns, double limit);
void series_widen(struct series *series);

/* A point as it is shown. A latency is NaN if nothing completed. */
struct reading {
    double limit, iops, mib_per_second, device_ms, latency_ms;
};

struct reading point_read(const struct point *point);

#endif
