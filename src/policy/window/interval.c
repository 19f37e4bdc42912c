/* Gathers a monitoring interval's latencies into their mean, peak or percentile. */
#include "policy/window/interval.h"

#include "util/math.h"

/* Averages even exponential service times to within a fifth. */
#define LEAST_SAMPLES 32
/* A percentile needs a few samples beyond it. */
#define TAIL_SAMPLES 4
/* Requests that queue together are slow together, so a round trip is not much more than a sample.
 */
#define ROUND_TRIPS 4
/* One outlier may lengthen an interval only so many times. */
#define MOST_STRETCH 16
/* A mean that is sure to be this many times the threshold needs no more samples. */
#define FAR_OVER 4

void qdi_interval_start(struct qdi_interval *interval, uint64_t now_ns)
{
    *interval = (struct qdi_interval){.since_ns = now_ns, .depth = 1};
}

/* The highest latency in a band. Two bands end at the thresholds, which makes decisions exact. */
static uint64_t band_top(const qd_window_config *config, unsigned band)
{
    uint64_t under_low = qdi_sub(config->low_ns, 1);

    if (band < 3)
        return under_low - under_low / 4 * (2 - band);
    if (band < QDI_INTERVAL_BANDS - 1)
        return qdi_add(config->high_ns, qdi_mul(config->high_ns / 4, (band - 3) * (band - 3ULL)));
    return UINT64_MAX;
}

uint32_t qdi_interval_least_samples(const qd_window_config *config)
{
    if (config->statistic != QD_STATISTIC_PERCENTILE)
        return LEAST_SAMPLES;
    return LEAST_SAMPLES + TAIL_SAMPLES * 1000 / (1000 - config->percentile_permille);
}

/*
 * A mean is trusted once its samples add up to `quota` times the worst of them. That takes `quota`
 * samples if they are all alike, and more if a few slow ones among cache hits decide it.
 */
static bool mean_is_known(const struct qdi_interval *interval, uint64_t quota, uint64_t high_ns)
{
    uint64_t share_ns = interval->latency_ns / quota;

    if (interval->count < quota)
        return share_ns / FAR_OVER > high_ns;
    return share_ns >= interval->peak_ns || interval->count / MOST_STRETCH >= quota;
}

static bool is_over(const struct qdi_interval *interval, const qd_window_config *config,
                    uint64_t now_ns)
{
    if (config->interval_ns)
        return now_ns - interval->since_ns >= config->interval_ns;
    if (now_ns == interval->since_ns || interval->count < interval->depth)
        return false;
    uint64_t quota =
        qdi_max(qdi_interval_least_samples(config), (uint64_t)interval->depth * ROUND_TRIPS);
    if (config->statistic == QD_STATISTIC_MEAN)
        return mean_is_known(interval, quota, config->high_ns);
    return interval->count >= quota;
}

bool qdi_interval_add(struct qdi_interval *interval, const qd_window_config *config,
                      const qd_window_sample *sample, uint64_t now_ns)
{
    interval->latency_ns = qdi_add(interval->latency_ns, sample->latency_ns);
    interval->peak_ns = qdi_max(interval->peak_ns, sample->latency_ns);
    interval->bytes = qdi_add(interval->bytes, sample->bytes);
    interval->depth = (uint32_t)qdi_max(interval->depth, sample->in_flight);
    interval->held_back |= sample->held_back != 0;
    interval->overdue |= sample->overdue != 0;
    if (config->statistic == QD_STATISTIC_PERCENTILE) {
        unsigned band = 0;
        while (sample->latency_ns > band_top(config, band))
            band++;
        interval->bands[band]++;
    }
    return ++interval->count == UINT32_MAX || is_over(interval, config, now_ns);
}

static uint64_t percentile(const struct qdi_interval *interval, const qd_window_config *config)
{
    uint64_t rank = ((uint64_t)interval->count * config->percentile_permille + 999) / 1000;
    uint64_t bottom = 0;
    unsigned band = 0;

    for (; rank > interval->bands[band]; band++) {
        rank -= interval->bands[band];
        bottom = band_top(config, band) + 1;
    }
    uint64_t top = qdi_min(band_top(config, band), interval->peak_ns);
    return bottom + qdi_scale(top - bottom, rank, interval->bands[band]);
}

uint64_t qdi_interval_statistic(const struct qdi_interval *interval, const qd_window_config *config)
{
    if (config->statistic == QD_STATISTIC_PERCENTILE)
        return percentile(interval, config);
    if (config->statistic == QD_STATISTIC_PEAK)
        return interval->peak_ns;
    return interval->latency_ns / interval->count;
}
