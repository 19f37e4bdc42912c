/* The operations and sizes that make up the traffic, and the depth that each kind last needed. */
#ifndef QDI_POLICY_KNEE_MIX_H
#define QDI_POLICY_KNEE_MIX_H

#include <qdepth/window.h>
#include <stdbool.h>

#include "policy/knee/steer.h"
#include "util/compiler.h"
#include "util/math.h"

/* A kind is reads or writes of up to 4 KiB, 8 KiB and so on, or of more than 256 KiB. */
#define QDI_SIZES 8
#define QDI_KINDS 16
#define QDI_SECTOR 512
#define QDI_MOST_SECTORS (UINT32_C(1) << 21)

struct qdi_mix {
    /* While all recent requests have had this size and kind, there is nothing to add up. */
    uint64_t only_bytes;
    uint8_t only_op;
    bool uniform;
    uint8_t padding[2];
    uint32_t fickleness;  /* Grows when kinds take turns too fast to be learned one by one. */
    uint64_t least_bytes; /* The byte limit that the largest kind known needs. */

    /* Sums of recent requests. They are halved whenever `total` reaches `horizon`. */
    uint32_t total, horizon;
    uint32_t kind, run; /* The last request's kind, and how many of it have come in a row. */
    uint64_t sectors, squares;
    uint64_t time, sector_time; /* Of latencies in units of 256 ns, and of those times the sizes. */
    uint32_t counts[QDI_KINDS];

    /* Mean sizes in sectors, as last reviewed: of a request, of one that is in flight, and of the
     * request that a byte is part of. They differ only where sizes mix. */
    uint32_t size, flying_size, large_size;
    uint32_t main_kind;
    struct qdi_memory {
        uint32_t size;
        uint32_t depth; /* 0 if the kind has not been seen. */
        bool found;     /* It is the knee; otherwise the knee is no lower. */
        uint8_t padding[3];
        struct qdi_progress progress;
    } memories[QDI_KINDS];
};

static inline uint32_t qdi_kind_of(bool write, uint64_t bytes)
{
    uint32_t size = bytes <= 4096 ? 0 : qdi_log2((bytes - 1) / 2048);

    return (write ? QDI_SIZES : 0) + (size < QDI_SIZES ? size : QDI_SIZES - 1);
}

/* The part of qdi_mix_add() for traffic that is not all alike. */
bool qdi_mix_count(struct qdi_mix *mix, const qd_window_sample *sample);

/* Returns true if the traffic has turned to another kind. Then call qdi_mix_restart(). */
QDI_HOT bool qdi_mix_add(struct qdi_mix *mix, const qd_window_sample *sample)
{
    return !(mix->uniform && sample->bytes == mix->only_bytes && sample->op == mix->only_op) &&
           qdi_mix_count(mix, sample);
}

/* Takes the traffic to be all like `sample`. `learned` says whether the last kind stayed long
 * enough. */
void qdi_mix_restart(struct qdi_mix *mix, const qd_window_sample *sample, bool learned);

/*
 * Updates the mean sizes. Returns true if the mix has drifted to another main kind. Until a larger
 * kind is known, the byte limit is at least `first_bytes`.
 */
bool qdi_mix_review(struct qdi_mix *mix, uint64_t first_bytes);

/* What is known or can be guessed of the main kind's depth, given the first limits. */
struct qdi_memory qdi_mix_recall(const struct qdi_mix *mix, uint32_t first_depth,
                                 uint64_t first_bytes);

/* The byte limit that lets `depth` of these requests through, and holds larger ones to their knee.
 */
uint64_t qdi_mix_bytes(const struct qdi_mix *mix, uint32_t depth);

#endif
