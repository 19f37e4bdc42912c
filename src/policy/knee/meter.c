/* Turns a period's sums into a comparison with an earlier period. */
#include "policy/knee/meter.h"

#include "util/math.h"

/* Shares are in these parts. */
#define WHOLE 256
#define NOVEL_SHARE (WHOLE * 3 / 10)
/* The scatter starts from a guess, and each period keeps this part of its earlier samples. */
#define FIRST_SCATTER (QDI_FULL_VARIANCE / 12)
#define KEPT_PERCENT 80
#define MOST_SCATTER (QDI_FULL_VARIANCE * UINT64_C(64))

/* The time for which a kind took up the limit. It counts in proportion to that. */
static uint64_t occupancy(const struct qdi_meter *meter, unsigned kind, bool by_size)
{
    return meter->sums[kind].latencies << (by_size ? qdi_kind_doublings(kind) : 0);
}

/* Works out all that does not depend on the shares. Returns the sum of the occupancies. */
static uint64_t read_totals(struct qdi_meter *meter, struct qdi_reading *reading, bool by_size)
{
    uint64_t total = 0;
    uint64_t latencies = 0;
    uint64_t explained = 0; /* What the sum of squares would be with no scatter. */

    for (unsigned kind = 0; kind < QDI_KINDS; kind++) {
        uint64_t sum = meter->sums[kind].latencies;
        if (!meter->counts[kind])
            continue;
        reading->samples += meter->counts[kind];
        reading->kinds++;
        total += occupancy(meter, kind, by_size);
        latencies += sum;
        explained += qdi_scale(sum, sum, meter->counts[kind]);
    }
    if (!reading->samples)
        return 0;
    uint64_t seen = qdi_scale(qdi_sub(meter->squares, explained), QDI_FULL_VARIANCE, explained | 1);
    uint64_t count = reading->samples - reading->kinds;
    uint64_t kept = (uint64_t)meter->scatter_count * KEPT_PERCENT / 100 + 1;
    uint64_t earlier = meter->scatter_count ? meter->scatter : FIRST_SCATTER;
    meter->scatter =
        (uint32_t)((earlier * kept + qdi_min(seen, MOST_SCATTER) * count) / (kept + count));
    meter->scatter_count = qdi_narrow(kept + count);
    reading->trip = qdi_log(meter->squares) - qdi_log(latencies);
    return total;
}

/* Makes a kind's sums its newest point. */
static struct qdi_point take_point(struct qdi_meter *meter, unsigned kind, int32_t unit)
{
    int32_t count = qdi_log(meter->counts[kind]);
    struct qdi_point point = {qdi_log(meter->sums[kind].latencies) - count + unit,
                              (int16_t)(qdi_log(meter->sums[kind].depths) - count),
                              (uint16_t)qdi_min(meter->counts[kind], UINT16_MAX)};

    meter->points[kind][1] = meter->points[kind][0];
    meter->points[kind][0] = point;
    return point;
}

void qdi_meter_discard(struct qdi_meter *meter)
{
    memset(meter->sums, 0, sizeof meter->sums);
    memset(meter->counts, 0, sizeof meter->counts);
    meter->squares = 0;
}

struct qdi_reading qdi_meter_read(struct qdi_meter *meter, int32_t unit, bool by_size)
{
    struct qdi_reading reading = {.samples = 0};
    uint64_t total = read_totals(meter, &reading, by_size);
    uint32_t variance = 0;
    int32_t shares = 0;
    int32_t compared = 0;

    for (unsigned kind = 0; kind < QDI_KINDS; kind++) {
        if (!meter->counts[kind])
            continue;
        int32_t share = (int32_t)qdi_scale(occupancy(meter, kind, by_size), WHOLE, total + 1) + 1;
        struct qdi_point then = meter->points[kind][meter->points[kind][1].count != 0];
        struct qdi_point now = take_point(meter, kind, unit);
        shares += share;
        reading.depth += share * now.depth;
        if (!then.count)
            continue;
        compared += share;
        reading.from += share * then.depth;
        reading.to += share * now.depth;
        reading.slowing += share * (now.latency - then.latency);
        uint32_t weight = (uint32_t)(share * share * WHOLE);
        variance += weight / now.count + weight / then.count;
    }
    qdi_meter_discard(meter);
    reading.trip += unit;
    reading.depth /= qdi_log_max(shares, 1);
    reading.novel = shares - compared > NOVEL_SHARE;
    if (compared) {
        reading.from /= compared;
        reading.to /= compared;
        reading.slowing /= compared;
        reading.pairs = (uint32_t)(compared * compared * WHOLE * 16) / (variance + 1) + 1;
    }
    return reading;
}
