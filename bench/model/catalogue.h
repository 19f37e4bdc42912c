/* Named devices. They stand for kinds of hardware, not for any product. */
#ifndef MODEL_CATALOGUE_H
#define MODEL_CATALOGUE_H

#include "model/device.h"

struct model_named {
    const char *name;
    const char *summary;
    struct model_spec spec;
};

/* It ends with a NULL name. */
extern const struct model_named model_catalogue[];

/* NULL if there is no such device. */
const struct model_spec *model_find(const char *name);

/* The most that a device does with random requests of 4 KiB, and with large ones. */
struct model_rates {
    double read_iops, write_iops;
    double read_bytes_per_s, write_bytes_per_s;
};

#define MODEL_RATES_CHUNK_BYTES 65536

/* A device with those rates, on which a lone read of 4 KiB takes about `read_ns`. */
struct model_spec model_from_rates(const struct model_rates *rates, uint64_t read_ns);
/* The same with other chunks. Its bandwidth is at most a chunk for each of its IOPS. */
struct model_spec model_from_rates_chunked(const struct model_rates *rates, uint64_t read_ns,
                                           uint64_t chunk_bytes);

#endif
