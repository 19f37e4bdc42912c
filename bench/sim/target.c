#include "sim/target.h"

#include <math.h>
#include <stdlib.h>

#include "sim/fail.h"
#include "sim/measure.h"
#include "sim/setup.h"

/* A curve gives means alone. Without some noise, every percentile would be the mean. */
#define CURVE_SPREAD 0.5
#define MEASURE_BYTES (256 << 20)
#define MEASURE_NS (6 * QD_SECOND)
/* The model has a unit for each read that the device serves at once. */
#define MOST_UNITS 4096
#define MOST_CHUNK_BYTES (64 << 20)

static int count_rates(const struct options *options)
{
    return !isnan(options->read_iops) + !isnan(options->write_iops) +
           !isnan(options->read_bytes_per_s) + !isnan(options->write_bytes_per_s);
}

static bool check_rate(const char *op, double iops, double bytes_per_s)
{
    return bytes_per_s / iops <= MOST_CHUNK_BYTES ||
           fail("--%s-bandwidth is over 64 MiB for each of --%s-iops: check their units", op, op);
}

static bool check_rates(const struct options *options)
{
    if (count_rates(options) < 4)
        return fail("give all four of --read-iops, --write-iops, --read-bandwidth and "
                    "--write-bandwidth");
    if (options->read_iops * options->read_ns / 1e9 > MOST_UNITS)
        return fail("--read-iops times --read-time is over %d reads at once", MOST_UNITS);
    return check_rate("read", options->read_iops, options->read_bytes_per_s) &&
           check_rate("write", options->write_iops, options->write_bytes_per_s);
}

bool target_check(const struct options *options)
{
    bool rates = count_rates(options) || !isnan(options->read_ns);

    if ((options->device || options->curve) + rates + (options->measure != NULL) > 1)
        return fail("describe the device in one way: --device or --curve, its rates, or --measure");
    if (!options->measure && (!isnan(options->measure_bytes) || !isnan(options->measure_ns)))
        return fail("--measure-size and --measure-time need --measure");
    if (options->device && !options->curve && !model_find(options->device))
        return fail("no device is named \"%s\"; see --list", options->device);
    return !rates || check_rates(options);
}

static bool choose_curve(const struct options *options, const struct model_curve *curves,
                         unsigned count, struct model_curve *chosen)
{
    for (unsigned i = 0; i < count; i++) {
        if (options->device ? text_same(options->device, curves[i].name) : count == 1) {
            *chosen = curves[i];
            return true;
        }
    }
    if (options->device)
        fail("%s has no curve named \"%s\"; it has:", options->curve, options->device);
    else
        fail("%s has %u curves; choose one with --device:", options->curve, count);
    for (unsigned i = 0; i < count; i++)
        fprintf(stderr, "  %s\n", curves[i].name);
    return false;
}

static bool load_curve(struct study *study, const struct options *options)
{
    FILE *file = setup_open(options->curve);
    struct text text;

    if (!file)
        return false;
    struct model_curve *curves = model_resize(NULL, CURVES_MOST, sizeof *curves);
    text_start(&text, file, options->curve);
    unsigned count = curves_read_mapped(&text, &options->reading.mapping, curves, CURVES_MOST,
                                        &study->curve_origin);
    setup_close(file);
    for (unsigned i = 0; i < text.note_count; i++)
        fprintf(stderr, "%s\n", text.notes[i].message);
    if (!count)
        fprintf(stderr, "%s\n", text.error);
    bool chosen = count && choose_curve(options, curves, count, &study->curve);
    free(curves);
    study->plan.device_name = study->curve.name;
    study->plan.device = (struct model_spec){.kind = MODEL_CURVE,
                                             .curve = &study->curve,
                                             .spread = CURVE_SPREAD,
                                             .slow_ones_apart = true};
    return chosen;
}

static void load_rates(struct study *study, const struct options *options)
{
    struct model_rates rates = {options->read_iops, options->write_iops, options->read_bytes_per_s,
                                options->write_bytes_per_s};

    study->plan.device_name = "rates";
    study->plan.device = fit_rates(&study->fit, &rates, option_or(options->read_ns, 0));
}

static bool load_measured(struct study *study, const struct options *options)
{
    struct measure_plan plan = {.folder = options->measure,
                                .file_bytes = option_or(options->measure_bytes, MEASURE_BYTES),
                                .duration_ns = option_or(options->measure_ns, MEASURE_NS)};
    uint64_t flush_ns;

    fit_start(&study->fit);
    if (!measure_disk(&plan, &study->fit, &flush_ns))
        return false;
    study->plan.device_name = "measured";
    study->plan.device = fit_measured(&study->fit);
    study->plan.device.flush_ns = flush_ns;
    return true;
}

bool target_load(struct study *study, const struct options *options)
{
    struct model_spec *device = &study->plan.device;
    bool good = true;

    if (options->curve)
        good = load_curve(study, options);
    else if (options->measure)
        good = load_measured(study, options);
    else if (count_rates(options))
        load_rates(study, options);
    else
        *device = *model_find(study->plan.device_name);
    device->flush_ns = option_or(options->flush_ns, device->flush_ns);
    device->discard_ns = option_or(options->discard_ns, device->discard_ns);
    return good;
}
