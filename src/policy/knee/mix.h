/* The operations and sizes that make up the traffic, and the depth that each kind last needed. */
#ifndef QDI_POLICY_KNEE_MIX_H
#define QDI_POLICY_KNEE_MIX_H

#include <qdepth/window.h>
#include <stdbool.h>

#include "util/compiler.h"
#include "util/math.h"

/* A kind is reads or writes of up to 4 KiB, 8 KiB and so on, or of more than 256 KiB. */
#define QDI_SIZES 8
#define QDI_KINDS 16
#define QDI_SECTOR 512
#define QDI_MOST_SECTORS (UINT32_C(1) << 21)

struct qdi_mix {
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
    uint32_t fickleness; /* Grows when kinds take turns too fast to be learned one by one. */
    struct qdi_memory {
        uint32_t size;
        unsigned depth : 31; /* 0 if the kind has not been seen. */
        unsigned found : 1;  /* It is the knee; otherwise the knee is no lower. */
    } memories[QDI_KINDS];
};

static inline uint32_t qdi_kind_of(bool write, uint64_t bytes)
{
    uint32_t size = bytes <= 4096 ? 0 : qdi_log2((bytes - 1) / 2048);

    return (write ? QDI_SIZES : 0) + (size < QDI_SIZES ? size : QDI_SIZES - 1);
}

/* Whether the present run is too long to be chance. It also ages the sums. */
bool qdi_mix_turned(struct qdi_mix *mix);

/* Returns true if the traffic has turned to another kind. Then call qdi_mix_restart(). */
QDI_HOT bool qdi_mix_add(struct qdi_mix *mix, const qd_window_sample *sample)
{
    uint32_t kind = qdi_kind_of(sample->op == QD_OP_WRITE, sample->bytes);
    uint64_t sectors = qdi_clamp(sample->bytes / QDI_SECTOR, 1, QDI_MOST_SECTORS);
    uint64_t time = sample->latency_ns / 256 + 1;

    mix->run = kind == mix->kind ? mix->run + 1 : 1;
    mix->kind = kind;
    mix->counts[kind]++;
    mix->sectors += sectors;
    mix->squares += sectors * sectors;
    mix->time += time;
    mix->sector_time += time * sectors;
    return (++mix->total >= mix->horizon ||
            (mix->run >= 4 && mix->counts[kind] < mix->total / 4 * 3)) &&
           qdi_mix_turned(mix);
}

/* Notes the depth for the main kind. */
void qdi_mix_remember(struct qdi_mix *mix, uint32_t depth, bool found);

/* Takes the traffic to be all like `sample`. `learned` says whether the last kind stayed long
 * enough. */
void qdi_mix_restart(struct qdi_mix *mix, const qd_window_sample *sample, bool learned);

/* Updates the mean sizes. Returns true if the mix has drifted to another main kind. */
bool qdi_mix_review(struct qdi_mix *mix);

/* What is known or can be guessed of the main kind's depth, given the first limits. */
struct qdi_memory qdi_mix_recall(const struct qdi_mix *mix, uint32_t first_depth,
                                 uint64_t first_bytes);

/* The byte limit that lets `depth` of these requests through, and holds larger ones to their knee.
 */
uint64_t qdi_mix_bytes(const struct qdi_mix *mix, uint32_t depth, uint64_t first_bytes);

/* How many requests it takes for the larger ones to be among them: 1 unless sizes mix. */
static inline uint32_t qdi_mix_spacing(const struct qdi_mix *mix)
{
    return mix->large_size / mix->size;
}

#endif
