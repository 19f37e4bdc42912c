/* An application: it issues requests and measures what it gets. */
#ifndef MODEL_LOAD_H
#define MODEL_LOAD_H

#include <qdepth/io.h>

#include "model/meter.h"

/* With neither `depth` nor `iops`, it issues only what model_load_issue() is given. */
struct model_load_spec {
    uint32_t depth; /* A closed loop: keeps this many outstanding. */
    double iops;    /* An open loop: issues this many a second, whatever comes back, */
    bool poisson;   /* at random times instead of evenly, */
    uint32_t burst; /* and in bursts of this many. */
    uint64_t on_ns; /* With `off_ns`, it works and rests in turn. */
    uint64_t off_ns;

    bool writes;
    bool sequential;
    uint64_t bytes; /* 4 KiB if 0. */

    /* This share of requests is of another kind. */
    double other_share;
    uint32_t other_op; /* A qd_op; QD_OP_OTHER for that of the rest. */
    uint64_t other_bytes;
    uint64_t turn_ns; /* If set, that share holds only in every second span of this length. */
};

struct model_load;

/* Takes a request and returns true, or refuses it. It ends with model_load_finish(). */
typedef bool model_sink(struct model_load *load, const qd_io *io);

struct model_load {
    struct model_load_spec spec;
    struct model_meter *meter; /* From issue to finish. Loads may be pointed at one meter. */
    uint64_t late_ns;          /* Requests count as issued this long before they really are. */
    uint32_t outstanding;
    struct model_meter *bursts; /* From the start of each burst to the end of its last request. */
    uint64_t turn_bytes[2];     /* What has succeeded in odd and even turns. */
    qd_stream *stream;          /* If a host made it. */

    struct model_loop *loop;
    model_sink *sink;
    void *user;
    uint64_t random;
    uint64_t offset;
    double next_ns;
    struct model_timer timer;
    struct model_ticket *spare;
};

/* It starts once the loop runs. */
struct model_load *model_load_create(struct model_loop *loop, const struct model_load_spec *spec,
                                     model_sink *sink, void *user);
/* An empty spec stops it. */
void model_load_change(struct model_load *load, const struct model_load_spec *spec);
/* Issues one request, as from a trace; its `user` is replaced. Returns false if it is refused. */
bool model_load_issue(struct model_load *load, qd_io io);
void model_load_finish(const qd_io *io, qd_outcome outcome);

#endif
