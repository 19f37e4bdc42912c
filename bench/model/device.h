/* A storage device. Any number of paths, from any number of hosts, may lead to one. */
#ifndef MODEL_DEVICE_H
#define MODEL_DEVICE_H

#include <qdepth/io.h>

#include "model/curve.h"
#include "model/loop.h"
#include "model/random.h"

#define MODEL_MAX_LANES 256
/* Offsets wrap at this size. */
#define MODEL_CAPACITY (UINT64_C(1) << 40)

enum model_kind {
    MODEL_POOL,       /* Servers that share one queue. */
    MODEL_RAID,       /* Servers with a queue each; the offset picks one. */
    MODEL_DISK,       /* One head, which takes the nearest of the oldest `reorder_depth`. */
    MODEL_SEQUENTIAL, /* One head, which takes whatever follows on, and else the oldest. */
    MODEL_CURVE,      /* Serves in order, at the curve's rate for the number present. */
    MODEL_OVERLAPPED, /* Serves all at once, each in the curve's latency as it arrives. */
    MODEL_GATHERING /* Takes `wake_ns` to wake, serves all that wait, and answers them together. */
};

/* Zero turns a feature off. */
struct model_spec {
    enum model_kind kind;
    uint32_t servers;
    uint64_t service_ns;    /* The mean time for which a request occupies a server. */
    double ns_per_kib;      /* Added to that for its size. A curve takes no account of size. */
    enum model_noise noise; /* Multiplies the service time. */
    double spread;
    uint64_t delay_ns; /* The round trip on the wire, which occupies nothing. */

    uint64_t write_ns; /* These two stand in for `service_ns` and `ns_per_kib` in writes. */
    double write_ns_per_kib;
    uint64_t chunk_bytes; /* A request is cut into chunks of this size, each served on its own, */
    double link_bytes_per_s; /* and these then cross one link, in the order that they finish. */
    uint64_t flush_ns;       /* Flushes and discards take this long, whatever their size, */
    uint64_t discard_ns;
    bool slow_ones_apart; /* and with this they occupy no server meanwhile. */

    uint64_t seek_ns; /* Across the whole disk; it goes with the root of the distance. */
    uint32_t reorder_depth;
    uint64_t wake_ns;
    const struct model_curve *curve; /* It must outlive the device. */

    double hit_share; /* Requests that a cache answers in `hit_ns`, past the cap and the queues. */
    uint64_t hit_ns;
    /* A write is answered as soon as it fits in this cache, and its chunks are served afterwards.
     */
    uint64_t cache_bytes;
    bool
        reads_first; /* Reads then wait only for the chunks in service, not for all in the cache. */
    double cap_iops; /* A token bucket, for which requests wait. */
    uint32_t cap_burst;
    uint32_t slots; /* With this many inside, it answers QD_IO_FULL. */

    uint64_t stall_every_ns; /* Nothing completes in the last `stall_ns` of each such period. */
    uint64_t stall_ns;
    bool random_stalls; /* Then those two are means, and both times are exponential. */
    uint64_t batch_ns;  /* Replies leave together, this often. */
    double drift;       /* Service times wander by up to this share, */
    uint64_t drift_ns;  /* and stay at each level for about this long. */
};

struct model_request {
    qd_io io;
    uint64_t tag;
    uint64_t sent_ns;
    qd_outcome outcome;
    bool probe;

    struct model_timer timer;
    struct model_request *next;
    struct model_device *device;
    struct model_path *path;
    struct model_lane *lane;
    model_action *leave; /* Gets the request once the device has done with it. */
    uint32_t session;
    struct model_request
        *whole; /* The request of which this is a chunk, or itself; NULL in the cache. */
    uint32_t chunks_left;
};

struct model_queue {
    struct model_request *first, *last;
};

struct model_lane {
    struct model_queue waiting;
    uint32_t busy;
};

struct model_device {
    struct model_spec spec;
    uint32_t inside;
    uint64_t served;
    uint64_t rejected;
    struct model_memo *memo; /* It may be set at any time, and changes no result. */

    struct model_loop *loop;
    uint64_t random;
    uint64_t head;
    double tokens_due_ns;
    uint64_t frozen_until_ns;
    uint64_t stall_from_ns, stall_until_ns; /* The next or present random stall. */
    struct model_timer wake_timer;
    uint64_t link_free_ns;
    struct model_queue spare_chunks;
    struct model_queue uncached;          /* Writes for which the cache has no room yet. */
    uint64_t cached_bytes, cached_chunks; /* The second counts all there have been. */
    double slowness;
    uint64_t drift_due_ns;
    uint32_t present;              /* Queued or in service. */
    struct model_request *serving; /* By a MODEL_CURVE, */
    double pace_ns;                /* at this much time a request. */
    struct model_lane lanes[MODEL_MAX_LANES];
};

struct model_device *model_device_create(struct model_loop *loop, const struct model_spec *spec);
/* Takes effect for requests not yet in service. The kind stays as it was. */
void model_device_change(struct model_device *device, const struct model_spec *spec);
/* One stall, from now. */
void model_device_freeze(struct model_device *device, uint64_t duration_ns);

/* For paths: a request reaches the device. */
void model_device_accept(struct model_device *device, struct model_request *request);

/* Hands a request to `next` at a time, or at once if that has come. */
static inline void model_request_wait(struct model_request *request, uint64_t until_ns,
                                      model_action *next)
{
    if (until_ns <= request->device->loop->now_ns) {
        next(request);
        return;
    }
    request->timer.fire = next;
    request->timer.user = request;
    model_timer_queue(request->device->loop, &request->timer, until_ns);
}

static inline void model_queue_push(struct model_queue *queue, struct model_request *request)
{
    request->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = request;
    queue->last = request;
}

/* Removes the request that follows `previous`, or with NULL the first. NULL if there is none. */
static inline struct model_request *model_queue_take(struct model_queue *queue,
                                                     struct model_request *previous)
{
    struct model_request **link = previous ? &previous->next : &queue->first;
    struct model_request *request = *link;

    if (!request)
        return NULL;
    *link = request->next;
    if (queue->last == request)
        queue->last = previous;
    return request;
}

#endif
