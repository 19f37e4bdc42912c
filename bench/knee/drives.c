#include "knee/drives.h"

#include <math.h>

static uint64_t about(uint64_t value, uint64_t *random)
{
    return (uint64_t)((double)value * model_log_between(random, 0.5, 2));
}

static void vary(struct model_spec *spec, uint64_t *random)
{
    spec->servers = (uint32_t)about(spec->servers, random);
    spec->service_ns = about(spec->service_ns, random);
    spec->write_ns = about(spec->write_ns, random);
    spec->delay_ns = about(spec->delay_ns, random);
    spec->ns_per_kib *= model_log_between(random, 0.5, 2);
    spec->link_bytes_per_s *= model_log_between(random, 0.5, 2);
    spec->chunk_bytes = spec->chunk_bytes / 2 << model_below(random, 3);
}

/* The ranges are those of the 36 drives that the iocost-benchmark project has measured. */
static void consumer_drive(struct model_spec *spec, uint64_t *random)
{
    struct model_rates rates = {.read_iops = model_log_between(random, 45e3, 780e3),
                                .read_bytes_per_s = model_log_between(random, 330e6, 7e9)};

    rates.write_iops = rates.read_iops / model_log_between(random, 1.1, 45);
    rates.write_bytes_per_s = rates.read_bytes_per_s / model_log_between(random, 1, 10);
    *spec = model_from_rates(&rates, (uint64_t)model_between(random, 60e3, 130e3));
}

const char *drive_draw(struct model_spec *spec, uint64_t *random)
{
    static const char *const names[] = {"flash", "sata", "fabric", "san", "a consumer drive"};
    uint32_t kind = model_below(random, 5);

    if (kind < 4) {
        *spec = *model_find(names[kind]);
        vary(spec, random);
    } else {
        consumer_drive(spec, random);
    }
    /* Half keep the even spread of a third. The others have a tail, up to an exponential's. */
    if (model_below(random, 2)) {
        spec->noise = model_below(random, 4) ? MODEL_LOG_NORMAL : MODEL_EXPONENTIAL;
        spec->spread = model_between(random, 0.1, 0.6);
    }
    return names[kind];
}
