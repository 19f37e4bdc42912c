#include "sim/fit.h"

#include <math.h>
#include <string.h>

#define FLASH_READ_NS 100e3
/* Round trips of a whole load. The first ones, which start all at once, are not counted. */
#define SETTLING_TRIPS 4
#define COUNTED_TRIPS 16
/* Enough to average the model's noise down to a fraction of a percent. */
#define LEAST_COUNTED 2000

void fit_start(struct fit *fit)
{
    static const struct fit_load loads[FIT_LOADS] = {
        [FIT_SMALL_READS] = {FIT_SMALL_BYTES, 0, FIT_MOST_DEPTH, 0, 0},
        [FIT_SMALL_WRITES] = {FIT_SMALL_BYTES, 1, FIT_MOST_DEPTH, 0, 0},
        [FIT_LARGE_READS] = {FIT_LARGE_BYTES, 0, 32, 0, 0},
        [FIT_LARGE_WRITES] = {FIT_LARGE_BYTES, 1, 32, 0, 0},
        [FIT_LONE_READS] = {FIT_SMALL_BYTES, 0, 1, 0, 0},
        {FIT_SMALL_BYTES, 0, 8, 0, 0},
        {FIT_SMALL_BYTES, 1, 1, 0, 0},
        {65536, 0, 8, 0, 0},
        {16384, 0.3, 16, 0, 0},
    };

    *fit = (struct fit){.count = FIT_LOADS};
    memcpy(fit->loads, loads, sizeof loads);
}

static double model_iops(const struct model_spec *device, const struct fit_load *load)
{
    struct model_loop *loop = model_loop_create(1);
    struct model_gate *gate = model_gate_create(model_device_create(loop, device), load->depth);
    struct model_load_spec spec = {.depth = load->depth,
                                   .bytes = load->bytes,
                                   .other_share = load->write_share,
                                   .other_op = QD_OP_WRITE,
                                   .other_bytes = load->bytes};
    struct model_meter *meter = model_gate_load(gate, &spec, false)->meter;

    meter->counts_only = true;
    model_run_count(loop, &meter->done, (uint64_t)SETTLING_TRIPS * load->depth, QD_FOREVER);
    model_meter_reset(meter);
    model_run_count(loop, &meter->done, (uint64_t)COUNTED_TRIPS * load->depth + LEAST_COUNTED,
                    QD_FOREVER);
    double iops = model_meter_iops(meter);
    model_loop_destroy(loop);
    return iops;
}

/* No chunk is served faster than a small request, so it takes a certain size to reach a bandwidth.
 */
static struct model_spec make_model(const struct fit *fit)
{
    const struct model_rates *rates = &fit->rates;
    double least_bytes = fmax(rates->read_bytes_per_s / rates->read_iops,
                              rates->write_bytes_per_s / rates->write_iops);
    uint64_t chunk_bytes = MODEL_RATES_CHUNK_BYTES;

    while ((double)chunk_bytes < least_bytes)
        chunk_bytes *= 2;
    struct model_spec model = model_from_rates_chunked(rates, fit->read_ns, chunk_bytes);

    /* The wire gets what a whole number of units leaves of a lone read's time. */
    double inside_ns = (double)model.service_ns + model.ns_per_kib * FIT_SMALL_BYTES / 1024 +
                       1e9 * FIT_SMALL_BYTES / model.link_bytes_per_s;
    model.delay_ns = (uint64_t)fmax((double)fit->read_ns - inside_ns, 0);
    return model;
}

static void compare(struct fit *fit, const struct model_spec *model)
{
    for (unsigned i = 0; i < fit->count; i++)
        fit->loads[i].model_iops = model_iops(model, &fit->loads[i]);
}

struct model_spec fit_measured(struct fit *fit)
{
    const struct fit_load *loads = fit->loads;

    fit->measured = true;
    /* A rate at one depth is a rate that the device has at least, whatever a deeper load got. */
    fit->rates = (struct model_rates){
        .read_iops = fmax(loads[FIT_SMALL_READS].device_iops, loads[FIT_LONE_READS].device_iops),
        .write_iops = loads[FIT_SMALL_WRITES].device_iops,
        .read_bytes_per_s = loads[FIT_LARGE_READS].device_iops * FIT_LARGE_BYTES,
        .write_bytes_per_s = loads[FIT_LARGE_WRITES].device_iops * FIT_LARGE_BYTES};
    fit->read_ns = (uint64_t)(1e9 / loads[FIT_LONE_READS].device_iops);
    struct model_spec model = make_model(fit);
    compare(fit, &model);
    return model;
}

struct model_spec fit_rates(struct fit *fit, const struct model_rates *rates, uint64_t read_ns)
{
    struct fit_load *loads = fit->loads;

    fit_start(fit);
    fit->count = FIT_INPUTS;
    fit->rates = *rates;
    fit->read_ns = read_ns ? read_ns : (uint64_t)fmax(FLASH_READ_NS, 1e9 / rates->read_iops);
    struct model_spec model = make_model(fit);

    /* The rates are the most that the device does, so the loads are as heavy as that takes. */
    for (int i = FIT_SMALL_READS; i <= FIT_LARGE_WRITES; i++)
        if (loads[i].depth < 2 * model.servers)
            loads[i].depth = 2 * model.servers;
    for (int i = FIT_LARGE_READS; i <= FIT_LARGE_WRITES; i++)
        if (loads[i].bytes < model.chunk_bytes)
            loads[i].bytes = model.chunk_bytes;
    double large_bytes = (double)loads[FIT_LARGE_READS].bytes;
    loads[FIT_SMALL_READS].device_iops = rates->read_iops;
    loads[FIT_SMALL_WRITES].device_iops = rates->write_iops;
    loads[FIT_LARGE_READS].device_iops = rates->read_bytes_per_s / large_bytes;
    loads[FIT_LARGE_WRITES].device_iops = rates->write_bytes_per_s / large_bytes;
    loads[FIT_LONE_READS].device_iops = 1e9 / (double)fit->read_ns;
    compare(fit, &model);
    return model;
}

double fit_error(const struct fit_load *load)
{
    return load->model_iops / load->device_iops - 1;
}
