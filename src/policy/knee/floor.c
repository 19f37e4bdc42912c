/*
 * The wave needs many round trips of one kind of traffic, which short or mixed bursts never give.
 * But a limit that spares the urgent requests nothing is only a cost, whatever the traffic is.
 */
#include "policy/knee/floor.h"

#include "policy/knee/mix.h"

#define CALM_SAMPLES 32
#define SAMPLES 8
/* The rise in urgent latency to allow. One large request ahead of them is already more. */
#define REQUESTS_RISE QDI_PERCENT(28)
#define SECTORS_RISE QDI_PERCENT(55)
#define MOST_FALL QDI_PERCENT(35)
#define SINKING QDI_PERCENT(5)
/* The calm latency is the lowest mean, but may rise by one part in this many each time. */
#define CALM_CREEP 32

/* Returns the mean once there are `samples`, and until then 0. */
static uint64_t gather(struct qdi_floor_mean *mean, uint64_t latency_ns, uint32_t samples)
{
    mean->sum_ns = qdi_add(mean->sum_ns, latency_ns);
    if (++mean->count < samples)
        return 0;
    uint64_t mean_ns = mean->sum_ns / samples;
    *mean = (struct qdi_floor_mean){.count = 0};
    return mean_ns;
}

void qdi_floor_note_calm(struct qdi_floor *floor, const qd_window_sample *sample)
{
    uint64_t most_ns = floor->calm_ns + floor->calm_ns / CALM_CREEP;
    uint64_t mean_ns = gather(&floor->calm, sample->latency_ns, most_ns ? CALM_SAMPLES : SAMPLES);

    if (mean_ns)
        floor->calm_ns = most_ns ? qdi_min(mean_ns, most_ns) : mean_ns;
}

static void lower(struct qdi_floor_limit *limit, int32_t fall)
{
    limit->level = qdi_log_max(limit->level - fall, 0);
}

bool qdi_floor_update(struct qdi_floor *floor, const qd_window_sample *sample, uint32_t limit,
                      uint64_t limit_bytes)
{
    bool by_bytes = sample->in_flight < limit;
    struct qdi_floor_limit *binding = by_bytes ? &floor->sectors : &floor->requests;
    uint64_t mean_ns = floor->calm_ns ? gather(&binding->latency, sample->latency_ns, SAMPLES) : 0;

    if (!mean_ns)
        return false;
    int32_t allowed = by_bytes ? SECTORS_RISE : REQUESTS_RISE;
    int32_t spare = qdi_log_min(allowed + qdi_log(floor->calm_ns) - qdi_log(mean_ns), allowed);
    if (spare > 0)
        binding->level = qdi_log(by_bytes ? limit_bytes / QDI_SECTOR : limit) + spare;
    else
        lower(binding, qdi_log_min(-spare, MOST_FALL));
    return true;
}

void qdi_floor_sink(struct qdi_floor *floor)
{
    lower(&floor->requests, SINKING);
    lower(&floor->sectors, SINKING);
}
