/* The search for the best pair of fixed limits. */
#include "knee/work.h"

#define KEPT_SPEED 0.95
#define DEEPEST 4096
/* Byte limits are tried from the largest request's size, up to this many times it. */
#define MOST_BYTES 64
/* They have this part of it to spare, or one small request would keep out a large one. */
#define SPARE_PART 8
/* An open load is turned into a backlog of this depth, which needs a run this many times shorter.
 */
#define BACKLOG 1024
#define BACKLOG_SPEEDUP 3

struct search {
    const struct work *work;
    struct work_reference best;
};

static bool keeps_speed(struct search *search, struct work_limits limits)
{
    struct work_result result = work_run(search->work, limits, NULL);
    struct work_reference *best = &search->best;

    if (result.speed < KEPT_SPEED * best->unlimited.speed)
        return false;
    if (result.p99_ns < best->p99_ns) {
        best->limits = limits;
        best->p99_ns = result.p99_ns;
    }
    return true;
}

/* Finds the least request limit that keeps the speed, to within 3%. Returns 0 if there is none. */
static uint32_t least_requests(struct search *search, uint64_t bytes, uint32_t guess)
{
    uint32_t too_few = 0;
    uint32_t enough = guess;

    for (; !keeps_speed(search, (struct work_limits){enough, bytes}); enough *= 2) {
        too_few = enough;
        if (enough >= DEEPEST || (bytes && enough >= 4 * guess))
            return 0;
    }
    while (enough - too_few > 1 + enough / 32) {
        uint32_t middle = (too_few + enough) / 2;
        if (keeps_speed(search, (struct work_limits){middle, bytes}))
            enough = middle;
        else
            too_few = middle;
    }
    return enough;
}

static void widen(uint64_t range[2], uint64_t bytes)
{
    range[0] = bytes && bytes < range[0] ? bytes : range[0];
    range[1] = bytes > range[1] ? bytes : range[1];
}

/* The least and the greatest size of a transfer. */
static void find_sizes(const struct work *work, uint64_t range[2])
{
    range[0] = UINT64_MAX;
    range[1] = 0;
    for (const struct model_load_spec *load = work->streams; load < work->streams + WORK_STREAMS;
         load++) {
        widen(range, load->bytes);
        widen(range, load->other_op == QD_OP_DISCARD ? 0 : load->other_bytes);
    }
    for (size_t i = 0; i < work->trace_length; i++)
        widen(range, work->trace[i].io.bytes);
}

struct work_reference work_reference(const struct work *work)
{
    struct search search = {work, {work_run(work, WORK_NO_LIMIT, NULL), WORK_NO_LIMIT, 0}};
    uint64_t sizes[2];

    search.best.p99_ns = search.best.unlimited.p99_ns;
    uint32_t requests = least_requests(&search, 0, 16);
    find_sizes(work, sizes);
    if (!requests || sizes[0] >= sizes[1])
        return search.best;
    /* The lowest byte limit that will do may need more requests, so the next two are tried too. */
    unsigned left = 3;
    uint64_t spare = sizes[1] / SPARE_PART;
    for (uint64_t times = 1; left && times <= MOST_BYTES && times < requests;
         times += 1 + times / 2)
        left -= least_requests(&search, times * sizes[1] + spare, requests) != 0;
    return search.best;
}

static struct work_limits knee_of(const struct work *work, struct model_load_spec load)
{
    struct work alone = {.device = work->device,
                         .curve = work->curve,
                         .urgent_iops = work->urgent_iops,
                         .duration_ns = work->duration_ns,
                         .seed = work->seed};

    if (!load.depth) {
        load.iops = load.burst = 0;
        load.poisson = false;
        load.depth = BACKLOG;
        alone.duration_ns /= BACKLOG_SPEEDUP;
    }
    load.on_ns = load.off_ns = 0;
    alone.streams[0] = load;
    struct work_limits knee = work_reference(&alone).limits;
    uint64_t largest = load.other_bytes > load.bytes ? load.other_bytes : load.bytes;
    knee.bytes = knee.bytes ? knee.bytes : knee.requests * largest + largest / SPARE_PART;
    return knee;
}

/* With nothing urgent there is nothing to gain by a limit. */
struct work_limits work_knee(const struct work *work)
{
    struct work_limits most = {0, 0};

    if (work->urgent_iops <= 0)
        return WORK_NO_LIMIT;
    for (const struct model_load_spec *load = work->streams; load < work->streams + WORK_STREAMS;
         load++) {
        if (!load->depth && load->iops <= 0)
            continue;
        struct work_limits knee = knee_of(work, *load);
        most.requests = knee.requests > most.requests ? knee.requests : most.requests;
        most.bytes = knee.bytes > most.bytes ? knee.bytes : most.bytes;
    }
    return most;
}

bool work_held(const struct work_result *result, const struct work_reference *reference)
{
    return result->speed >= 0.9 * reference->unlimited.speed &&
           result->p99_ns <= 1.5 * reference->p99_ns;
}
