#include "sim/record.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

/* A bucket is the exponent of the time as an IEEE 754 double, and the top 6 bits of its fraction.
 */
void spread_add(struct spread *spread, uint64_t time_ns)
{
    double time = (double)(time_ns < 1 ? 1 : time_ns > INT64_MAX ? INT64_MAX : (int64_t)time_ns);
    uint64_t bits;

    _Static_assert(SPREAD_STEPS == 1 << 6 && sizeof bits == sizeof time, "see above");
    memcpy(&bits, &time, sizeof bits);
    spread->count++;
    spread->total_ns += (double)time_ns;
    spread->buckets[(bits >> (52 - 6)) - UINT64_C(1023) * SPREAD_STEPS]++;
}

double spread_mean_ns(const struct spread *spread)
{
    return spread->count ? spread->total_ns / (double)spread->count : 0;
}

double spread_quantile_ns(const struct spread *spread, double quantile)
{
    double rank = fmax(ceil(quantile * (double)spread->count), 1);
    uint64_t seen = 0;

    for (int i = 0; i < 64 * SPREAD_STEPS; i++) {
        seen += spread->buckets[i];
        if ((double)seen >= rank)
            return ldexp(1 + (i % SPREAD_STEPS + 0.5) / SPREAD_STEPS, i / SPREAD_STEPS);
    }
    return 0;
}

double spread_quantile_ms(const struct spread *spread, double quantile)
{
    return spread->count ? spread_quantile_ns(spread, quantile) / 1e6 : NAN;
}

static void point_add(struct point *sum, const struct point *more)
{
    sum->span_ns += more->span_ns;
    sum->limit_ns += more->limit_ns;
    sum->done += more->done;
    sum->bytes += more->bytes;
    sum->device_ns += more->device_ns;
    sum->watched += more->watched;
    sum->watched_ns += more->watched_ns;
}

void series_widen(struct series *series)
{
    for (size_t i = 1; i < SERIES_POINTS; i++) {
        point_add(&series->points[i / 2], &series->points[i]);
        series->points[i] = (struct point){.span_ns = 0};
    }
    series->width_ns *= 2;
    series->present_end_ns = 0;
}

static struct point *extend(struct series *series, uint64_t until_ns, double limit)
{
    double passed_ns = (double)(until_ns - series->now_ns);

    series->present->span_ns += passed_ns;
    series->present->limit_ns += passed_ns * limit;
    series->now_ns = until_ns;
    return series->present;
}

struct point *series_advance(struct series *series, uint64_t now_ns, double limit)
{
    if (now_ns < series->present_end_ns)
        return extend(series, now_ns, limit);
    while (now_ns / SERIES_POINTS >= series->width_ns)
        series_widen(series);
    for (uint64_t index = series->now_ns / series->width_ns;; index++) {
        series->present = &series->points[index];
        series->present_end_ns = (index + 1) * series->width_ns;
        if (now_ns - index * series->width_ns <= series->width_ns)
            return extend(series, now_ns, limit);
        extend(series, series->present_end_ns, limit);
    }
}

static double ratio(double amount, double per)
{
    return per > 0 ? amount / per : NAN;
}

struct reading point_read(const struct point *point)
{
    return (struct reading){.limit = ratio(point->limit_ns, point->span_ns),
                            .iops = ratio(point->done * 1e9, point->span_ns),
                            .mib_per_second = ratio(point->bytes * 1e9 / 1048576, point->span_ns),
                            .device_ms = ratio(point->device_ns / 1e6, point->done),
                            .latency_ms = ratio(point->watched_ns / 1e6, point->watched)};
}
