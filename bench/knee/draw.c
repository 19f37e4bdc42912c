#include "knee/draw.h"

#include <math.h>

#define BACKLOG 2048

static uint32_t whole(double value)
{
    return (uint32_t)fmax(1, round(value));
}

static void draw_noise(struct model_spec *spec, uint64_t *random)
{
    spec->noise = (enum model_noise)model_below(random, MODEL_PARETO);
    spec->spread = model_between(random, 0.05, 0.7);
}

static void steady(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    struct model_spec *spec = &subject->spec;
    double wire = model_below(random, 3) ? model_between(random, 0, 0.8) : 0;

    spec->servers = whole(knee * (1 - wire));
    spec->service_ns = (uint64_t)(latency_ns * (1 - wire));
    spec->delay_ns = (uint64_t)(latency_ns * wire);
    spec->spread = model_below(random, 2) * 0.1;
}

static void noisy(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    steady(subject, random, knee, latency_ns);
    draw_noise(&subject->spec, random);
}

static void heavy_tail(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    bool pareto = model_below(random, 2);

    steady(subject, random, knee, latency_ns);
    subject->spec.noise = pareto ? MODEL_PARETO : MODEL_LOG_NORMAL;
    subject->spec.spread = model_between(random, 0.7, 1.2) * (pareto ? 0.4 : 1);
}

static void batched(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    noisy(subject, random, knee, latency_ns);
    subject->spec.batch_ns = (uint64_t)(latency_ns * model_between(random, 0.1, 1));
}

static void cached(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    noisy(subject, random, knee, latency_ns);
    subject->spec.hit_share = model_between(random, 0.1, 0.9);
    subject->spec.hit_ns = (uint64_t)(latency_ns * model_log_between(random, 0.01, 0.2));
    subject->spec.delay_ns /= 8;
}

static void mixed_sizes(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    noisy(subject, random, knee, latency_ns);
    subject->load.other_share = model_between(random, 0.05, 0.5);
    subject->load.other_bytes = UINT64_C(65536) << model_below(random, 5);
    subject->spec.ns_per_kib = (double)subject->spec.service_ns / 64;
}

static void capped(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    noisy(subject, random, knee * model_log_between(random, 1.3, 10), latency_ns);
    subject->spec.cap_iops = knee * 1e9 / latency_ns;
    if (model_below(random, 2))
        subject->spec.cap_burst = whole(model_log_between(random, 4, 2000));
}

static void stalling(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    double every_ns = latency_ns / knee * model_log_between(random, 5000, 50000);

    noisy(subject, random, knee, latency_ns);
    subject->spec.stall_every_ns = (uint64_t)every_ns;
    subject->spec.stall_ns = (uint64_t)(every_ns * model_between(random, 0.01, 0.05));
}

static void drifting(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    noisy(subject, random, knee, latency_ns);
    subject->spec.drift = model_between(random, 0.05, 0.2);
    subject->spec.drift_ns = (uint64_t)(latency_ns / knee * model_log_between(random, 1000, 5000));
}

static void raid(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    noisy(subject, random, knee, latency_ns);
    subject->spec.kind = MODEL_RAID;
    subject->spec.servers = 1 + whole(knee / 12);
    subject->spec.delay_ns /= 4;
}

static void disk(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    double seek = model_between(random, 0.5, 0.95);

    subject->spec = (struct model_spec){.kind = MODEL_DISK,
                                        .service_ns = (uint64_t)(latency_ns * (1 - seek)),
                                        .seek_ns = (uint64_t)(2 * latency_ns * seek),
                                        .reorder_depth = whole(fmin(knee, 128)),
                                        .spread = model_between(random, 0, 0.5)};
}

/* Throughput as a share of the best, at a depth given as a multiple of the corner's. */
typedef double shape(double depth, double parameter);

static double rounded(double depth, double sharpness)
{
    return pow(1 + pow(depth, -sharpness), -1 / sharpness);
}

static double power_law(double depth, double exponent)
{
    return pow(fmin(depth, 1), exponent);
}

static double saturating(double depth, double power)
{
    return pow(1 - exp(-pow(depth, power)), 1 / power);
}

static double falling(double depth, double exponent)
{
    return rounded(depth, 4) * pow(1 + depth * depth / 4, -exponent / 2);
}

static void plot(struct subject *subject, uint64_t *random, shape *share, double parameter,
                 double corner, double latency_ns)
{
    struct model_curve *curve = &subject->curve;
    double best_iops = 1e9 / latency_ns / share(1 / corner, parameter);

    for (uint32_t depth = 1; depth <= BACKLOG; depth += 1 + depth / 8) {
        curve->depth[curve->count] = depth;
        curve->iops[curve->count++] = best_iops * share(depth / corner, parameter);
    }
    subject->spec.kind = model_below(random, 2) ? MODEL_CURVE : MODEL_OVERLAPPED;
    draw_noise(&subject->spec, random);
}

static void soft(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    double sharpness = model_log_between(random, 1, 4);
    double corner = knee * pow(pow(0.95, -sharpness) - 1, 1 / sharpness);
    plot(subject, random, rounded, sharpness, corner, latency_ns);
}

static void power(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    plot(subject, random, power_law, model_between(random, 0.15, 0.7), knee, latency_ns);
}

static void exponential(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    plot(subject, random, saturating, model_between(random, 0.7, 1.5), knee / 3, latency_ns);
}

static void retrograde(struct subject *subject, uint64_t *random, double knee, double latency_ns)
{
    plot(subject, random, falling, model_between(random, 0.05, 0.5), knee, latency_ns);
}

const struct family families[] = {
    {"steady", steady},
    {"noisy", noisy},
    {"heavy-tail", heavy_tail},
    {"batched", batched},
    {"cached", cached},
    {"mixed-sizes", mixed_sizes},
    {"capped", capped},
    {"stalling", stalling},
    {"drifting", drifting},
    {"raid", raid},
    {"disk", disk},
    {"soft", soft},
    {"power-law", power},
    {"exponential", exponential},
    {"retrograde", retrograde},
    {NULL, NULL},
};

struct subject subject_measured(const struct model_curve *curve, uint64_t *random)
{
    struct subject subject = {.curve = *curve, .load = {.depth = BACKLOG}};

    subject.spec.kind = model_below(random, 2) ? MODEL_CURVE : MODEL_OVERLAPPED;
    draw_noise(&subject.spec, random);
    return subject;
}

struct subject subject_draw(const struct family *family, uint64_t *random)
{
    struct subject subject = {.load = {.depth = BACKLOG}};
    double knee = model_log_between(random, 4, 300);

    family->draw(&subject, random, knee, model_log_between(random, 50e3, 10e6));
    return subject;
}

static void change_capacity(struct subject *subject, double factor)
{
    struct model_spec *spec = &subject->spec;
    struct model_curve *curve = &subject->curve;
    const struct model_curve old = *curve;

    spec->servers = whole(spec->servers * factor);
    spec->reorder_depth = whole(spec->reorder_depth * factor);
    spec->cap_iops *= factor;
    for (uint32_t i = 0; i < old.count; i++) {
        uint32_t depth = whole(old.depth[i] / factor);
        double iops = model_curve_iops(&old, depth);
        curve->iops[i] = fmin(factor * iops, old.iops[0] * old.depth[i]);
    }
}

struct subject subject_change(const struct subject *subject, uint64_t *random)
{
    struct subject changed = *subject;
    struct model_spec *spec = &changed.spec;
    double factor = pow(model_between(random, 1.5, 4), model_below(random, 2) ? 1 : -1);
    uint32_t what = spec->service_ns ? model_below(random, 3) : 0;

    if (what == 0)
        change_capacity(&changed, factor);
    else if (what == 1)
        spec->delay_ns = (uint64_t)fmax(0, (double)(spec->delay_ns + spec->service_ns) * factor -
                                               (double)spec->service_ns);
    else
        spec->service_ns = (uint64_t)((double)spec->service_ns * factor);
    return changed;
}
