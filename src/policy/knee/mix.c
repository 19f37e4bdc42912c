/* Tells a turn to another kind of request from a mix of kinds, and sizes the byte limit. */
#include "policy/knee/mix.h"

#include "util/log.h"

/* A run is a turn if the odds against it are a million to one. */
#define SURPRISE (20 * QDI_OCTAVE)
#define LEAST_RUN 4
/* The sums cover this many requests at least, and this many of the larger ones. */
#define LEAST_HORIZON 96
#define LARGE_IN_HORIZON 24
#define MOST_FICKLENESS 120
/* The bytes in flight of a mix may exceed their mean by this many deviations. */
#define DEVIATIONS 2

static void halve(struct qdi_mix *mix)
{
    mix->total = 0;
    for (unsigned kind = 0; kind < QDI_KINDS; kind++)
        mix->total += mix->counts[kind] /= 2;
    /* Halving rounds the counts down, and the sizes must stay in proportion to them. */
    mix->sectors = qdi_scale(mix->sectors, mix->total, mix->horizon);
    mix->squares = qdi_scale(mix->squares, mix->total, mix->horizon);
    mix->time /= 2;
    mix->sector_time /= 2;
}

static int32_t surprise(const struct qdi_mix *mix)
{
    int32_t odds = qdi_log(mix->total) - qdi_log(mix->counts[mix->kind]);

    return mix->counts[mix->kind] < mix->total / 4 * 3 ? odds * (int32_t)qdi_min(mix->run, 4096)
                                                       : 0;
}

static void add(struct qdi_mix *mix, const qd_window_sample *sample)
{
    uint32_t kind = qdi_kind_of(sample->op == QD_OP_WRITE, sample->bytes);
    uint64_t sectors = qdi_clamp(sample->bytes / QDI_SECTOR, 1, QDI_MOST_SECTORS);
    uint64_t time = sample->latency_ns / 256 + 1;

    mix->run = kind == mix->kind ? mix->run + 1 : 1;
    mix->kind = kind;
    mix->counts[kind]++;
    mix->total++;
    mix->sectors += sectors;
    mix->squares += sectors * sectors;
    mix->time += time;
    mix->sector_time += time * sectors;
    mix->only_bytes = sample->bytes;
    mix->only_op = sample->op;
    mix->uniform = mix->counts[kind] == mix->total && mix->total >= LEAST_HORIZON / 2 &&
                   mix->size == sectors && mix->large_size == sectors &&
                   mix->sectors == sectors * mix->total;
}

bool qdi_mix_count(struct qdi_mix *mix, const qd_window_sample *sample)
{
    add(mix, sample);
    if (!mix->size ||
        (mix->run >= LEAST_RUN && surprise(mix) > SURPRISE / 2 * (int32_t)(2 + mix->fickleness)))
        return true;
    if (mix->total >= mix->horizon) {
        mix->horizon = mix->total;
        halve(mix);
        uint64_t horizon =
            qdi_max(LEAST_HORIZON, (uint64_t)LARGE_IN_HORIZON * (mix->large_size / mix->size));
        mix->horizon = (uint32_t)qdi_min(horizon * (2 + mix->fickleness) / 2, UINT16_MAX);
    }
    return false;
}

void qdi_mix_restart(struct qdi_mix *mix, const qd_window_sample *sample, bool learned)
{
    const uint32_t weight = 8;
    uint32_t size = (uint32_t)qdi_clamp(sample->bytes / QDI_SECTOR, 1, QDI_MOST_SECTORS);

    mix->fickleness = learned ? mix->fickleness / 2
                              : (uint32_t)qdi_min(mix->fickleness * 3 / 2 + 1, MOST_FICKLENESS);
    mix->main_kind = qdi_kind_of(sample->op == QD_OP_WRITE, sample->bytes);
    mix->memories[mix->main_kind].size = mix->size = mix->flying_size = mix->large_size = size;
    mix->kind = mix->main_kind;
    mix->run = 1;
    mix->uniform = false;
    memset(mix->counts, 0, sizeof mix->counts);
    mix->total = mix->counts[mix->main_kind] = weight;
    mix->horizon = LEAST_HORIZON;
    mix->sectors = (uint64_t)weight * size;
    mix->squares = mix->sectors * size;
    mix->time = weight * (sample->latency_ns / 256 + 1);
    mix->sector_time = mix->time * size;
}

static bool update_sizes(struct qdi_mix *mix)
{
    /* What may be the start of a turn must not loosen the byte limit that is to meet it. */
    if (surprise(mix) > SURPRISE / 5 || !mix->total)
        return false;
    uint32_t writes = 0;
    for (unsigned kind = QDI_SIZES; kind < QDI_KINDS; kind++)
        writes += mix->counts[kind];
    mix->size =
        (uint32_t)qdi_clamp((mix->sectors + mix->total / 2) / mix->total, 1, QDI_MOST_SECTORS);
    mix->large_size =
        (uint32_t)qdi_clamp(mix->squares / qdi_max(mix->sectors, 1), mix->size, QDI_MOST_SECTORS);
    mix->flying_size =
        (uint32_t)qdi_clamp(mix->sector_time / qdi_max(mix->time, 1), mix->size, mix->large_size);

    uint32_t others = mix->main_kind < QDI_SIZES ? writes : mix->total - writes;
    int32_t drift = qdi_log(mix->size) - qdi_log(mix->memories[mix->main_kind].size);
    if (others < mix->total - mix->total / 8 && qdi_log_abs(drift) < QDI_OCTAVE * 3 / 2)
        return false;
    mix->main_kind = qdi_kind_of(writes > mix->total / 2, (uint64_t)mix->size * QDI_SECTOR);
    mix->memories[mix->main_kind].size = mix->size;
    return true;
}

bool qdi_mix_review(struct qdi_mix *mix, uint64_t first_bytes)
{
    bool drifted = update_sizes(mix);
    uint32_t largest = mix->size + mix->size / 2;

    mix->least_bytes = first_bytes;
    for (const struct qdi_memory *other = mix->memories; other < mix->memories + QDI_KINDS;
         other++) {
        if (other->depth && other->size > largest) {
            largest = other->size;
            mix->least_bytes = ((uint64_t)other->depth * largest + largest / 4) * QDI_SECTOR;
        }
    }
    return drifted;
}

/* Smaller requests need at least as many in flight as larger ones, and larger as many bytes. */
struct qdi_memory qdi_mix_recall(const struct qdi_mix *mix, uint32_t first_depth,
                                 uint64_t first_bytes)
{
    const struct qdi_memory *same_op = &mix->memories[mix->main_kind < QDI_SIZES ? 0 : QDI_SIZES];
    uint64_t depth = 0;

    if (mix->memories[mix->main_kind].found)
        return mix->memories[mix->main_kind];
    for (const struct qdi_memory *other = same_op; other < same_op + QDI_SIZES; other++) {
        if (other->depth)
            depth = qdi_max(depth, qdi_clamp((uint64_t)other->depth * other->size / mix->size, 1,
                                             other->depth));
    }
    if (!depth)
        depth = qdi_clamp(first_bytes / QDI_SECTOR / mix->size, 1, first_depth);
    return (struct qdi_memory){.size = mix->size, .depth = (uint32_t)depth};
}

uint64_t qdi_mix_bytes(const struct qdi_mix *mix, uint32_t depth)
{
    uint64_t sectors = (uint64_t)depth * mix->flying_size;

    if (mix->large_size > mix->flying_size)
        sectors +=
            DEVIATIONS * (uint64_t)qdi_root(qdi_mul(sectors, mix->large_size - mix->flying_size));
    /* Half a request to spare, or a few small ones would keep out a large one. */
    sectors = qdi_max(sectors, mix->large_size) + mix->large_size / 2;
    return qdi_max(sectors * QDI_SECTOR, mix->least_bytes);
}
