#include "knee/loads.h"

#include <math.h>
#include <stdio.h>

#include "knee/drives.h"

#define KIB UINT64_C(1024)
#define MIB (1024 * KIB)
#define MS QD_MILLISECOND

/* A random load keeps its device busy for this many requests and this many round trips, at least.
 */
#define LEAST_REQUESTS 3000
#define LEAST_TRIPS 1000
#define LEAST_BURSTS 30
/* Urgent reads are enough for a p99, unless that would take more than this share of the device. */
#define URGENT_READS 4000
#define URGENT_SHARE 0.02

/* What a device does with one kind of traffic. */
struct ability {
    double iops;    /* At most. */
    double trip_ns; /* With one request at a time. */
};

static double iops_at(const struct work *work, struct model_load_spec load, uint32_t depth)
{
    struct model_loop *loop = model_loop_create(1);
    struct model_spec device = work->device;

    device.curve = &work->curve;
    struct model_gate *gate = model_gate_create(model_device_create(loop, &device), depth);
    load = (struct model_load_spec){.depth = depth,
                                    .writes = load.writes,
                                    .bytes = load.bytes,
                                    .other_share = load.turn_ns ? 0 : load.other_share,
                                    .other_op = load.other_op,
                                    .other_bytes = load.other_bytes};
    struct model_meter *meter = model_gate_load(gate, &load, false)->meter;
    model_run_count(loop, &meter->done, UINT64_C(2) * depth, QD_FOREVER);
    model_meter_reset(meter);
    model_run_count(loop, &meter->done, 500 + UINT64_C(4) * depth, QD_FOREVER);
    double iops = model_meter_iops(meter);
    model_loop_destroy(loop);
    return iops;
}

static struct ability measure(const struct work *work, const struct model_load_spec *load)
{
    return (struct ability){fmax(iops_at(work, *load, 512), iops_at(work, *load, 32)),
                            1e9 / iops_at(work, *load, 1)};
}

static double least_busy_ns(struct ability ability)
{
    return fmax(LEAST_REQUESTS * 1e9 / ability.iops, LEAST_TRIPS * ability.trip_ns);
}

static void add_urgent(struct work *work, double busy_ns)
{
    double most = URGENT_SHARE * measure(work, &(struct model_load_spec){.depth = 0}).iops;

    work->urgent_iops = fmin(URGENT_READS * 1e9 / busy_ns, most);
}

/* The device is busy for `busy_ns`, which is `share` of the run. */
static void set_length(struct work *work, double busy_ns, double share)
{
    work->duration_ns = (uint64_t)(busy_ns / share);
    add_urgent(work, busy_ns);
}

struct work loads_named(unsigned index)
{
    /* clang-format off */
    static const struct {
        const char *name, *device;
        struct model_load_spec load;
        double urgent_iops;
        uint64_t duration_ms;
    } named[LOADS_NAMED] = {
        {"fabric: 1,200 writes of 8 KiB every 4 s", "fabric",
         {.iops = 300, .burst = 1200, .writes = true, .bytes = 8 * KIB}, 2000, 120000},
        {"sata: 64 writes of 1 MiB every 1.5 s", "sata",
         {.iops = 64 / 1.5, .burst = 64, .writes = true, .bytes = MIB}, 500, 45000},
        {"flash: 400 reads, 4 and 512 KiB by turns", "flash",
         {.depth = 400, .bytes = 4 * KIB, .other_share = 1, .other_bytes = 512 * KIB,
          .turn_ns = 250 * MS}, 2000, 2000},
        {"san: random clumps of 60 reads of 8 KiB", "san",
         {.iops = 1200, .poisson = true, .burst = 60, .bytes = 8 * KIB}, 0, 30000},
        {"flash: 600 writes of 16 KiB, with discards", "flash",
         {.depth = 600, .writes = true, .bytes = 16 * KIB, .other_share = 0.02,
          .other_op = QD_OP_DISCARD, .other_bytes = MIB, .turn_ns = 250 * MS}, 2000, 2000},
    };
    /* clang-format on */
    struct work work = {.device = *model_find(named[index].device),
                        .streams = {named[index].load},
                        .urgent_iops = named[index].urgent_iops,
                        .duration_ns = named[index].duration_ms * MS,
                        .seed = 1};

    snprintf(work.name, sizeof work.name, "%s", named[index].name);
    return work;
}

static struct model_load_spec any_traffic(uint64_t *random)
{
    uint32_t doublings = model_below(random, 2) ? model_below(random, 3) : model_below(random, 9);

    return (struct model_load_spec){.writes = model_below(random, 2),
                                    .bytes = 4 * KIB << doublings};
}

/* Adds requests of another size, another operation or both. */
static void add_other(struct model_load_spec *load, double share, uint64_t *random)
{
    uint32_t what = model_below(random, 3);

    load->other_share = share;
    load->other_bytes = load->bytes;
    if (what != 0) {
        load->bytes = 4 * KIB << model_below(random, 3);
        load->other_bytes = 64 * KIB << model_below(random, 5);
    }
    if (what != 1)
        load->other_op = load->writes ? QD_OP_READ : QD_OP_WRITE;
}

static uint32_t any_depth(uint64_t *random)
{
    return (uint32_t)model_log_between(random, 32, 1024);
}

static void backlog(struct work *work, uint64_t *random)
{
    work->streams[0].depth = any_depth(random);
    set_length(work, least_busy_ns(measure(work, work->streams)), 1);
}

/* Returns how long the run must keep the device busy. */
static double make_bursty(const struct work *work, struct model_load_spec *load, double busy,
                          uint64_t *random)
{
    struct ability ability = measure(work, load);
    double trips = model_log_between(random, 0.5, 30);

    load->burst = (uint32_t)fmin(4 + trips * ability.trip_ns * ability.iops / 1e9, 4000);
    double burst_ns = ability.trip_ns + load->burst * 1e9 / ability.iops;
    load->iops = busy * load->burst * 1e9 / burst_ns;
    load->poisson = model_below(random, 2);
    return fmax(least_busy_ns(ability), LEAST_BURSTS * burst_ns);
}

static void bursts(struct work *work, uint64_t *random)
{
    double busy = model_between(random, 0.1, 0.5);

    set_length(work, make_bursty(work, work->streams, busy, random), busy);
}

static void make_intermittent(struct model_load_spec *load, double busy_ns, uint64_t *random)
{
    load->depth = any_depth(random);
    load->on_ns = (uint64_t)(busy_ns / model_log_between(random, 4, 40));
    load->off_ns = (uint64_t)((double)load->on_ns * model_log_between(random, 0.3, 3));
}

static void on_and_off(struct work *work, uint64_t *random)
{
    struct model_load_spec *load = work->streams;
    double busy_ns = least_busy_ns(measure(work, load));

    make_intermittent(load, busy_ns, random);
    set_length(work, busy_ns, (double)load->on_ns / (double)(load->on_ns + load->off_ns));
}

static void open_arrivals(struct work *work, uint64_t *random)
{
    struct model_load_spec *load = work->streams;
    double busy = model_between(random, 0.05, 0.8);

    if (model_below(random, 2))
        add_other(load, model_log_between(random, 0.02, 0.5), random);
    struct ability ability = measure(work, load);
    load->iops = busy * ability.iops;
    load->poisson = true;
    set_length(work, least_busy_ns(ability) / sqrt(busy), 1);
}

static void mixed(struct work *work, uint64_t *random)
{
    add_other(work->streams, model_log_between(random, 0.02, 0.5), random);
    if (model_below(random, 2))
        backlog(work, random);
    else
        bursts(work, random);
}

static void turns(struct work *work, uint64_t *random)
{
    struct model_load_spec *load = work->streams;

    add_other(load, 1, random);
    double busy_ns = least_busy_ns(measure(work, load));
    load->turn_ns = 1;
    busy_ns = fmax(busy_ns, least_busy_ns(measure(work, load)));
    load->depth = any_depth(random);
    load->turn_ns = (uint64_t)(busy_ns / (2 + model_below(random, 5)));
    set_length(work, 2 * busy_ns, 1);
}

/* Backlogs of one kind that come and go, or bursts of different kinds. */
static void several(struct work *work, uint64_t *random)
{
    unsigned count = 2 + model_below(random, WORK_STREAMS - 1);
    double busy_ns = least_busy_ns(measure(work, work->streams));
    double busy = model_between(random, 0.2, 0.6);
    bool bursty = model_below(random, 2);

    for (unsigned i = 0; i < count; i++) {
        work->streams[i] = bursty ? any_traffic(random) : work->streams[0];
        if (bursty)
            busy_ns = fmax(busy_ns, make_bursty(work, &work->streams[i], busy / count, random));
        else
            make_intermittent(&work->streams[i], busy_ns, random);
    }
    set_length(work, busy_ns, bursty ? busy : 0.75);
}

static const struct kind {
    const char *name;
    void (*draw)(struct work *work, uint64_t *random);
} kinds[] = {
    {"backlog", backlog}, {"bursts", bursts}, {"on and off", on_and_off}, {"open", open_arrivals},
    {"mixed", mixed},     {"turns", turns},   {"several", several},       {NULL, NULL},
};

const char *loads_kind(unsigned kind)
{
    return kinds[kind].name;
}

struct work loads_draw(unsigned kind, uint64_t *random)
{
    struct work work = {.seed = model_random(random)};
    const char *device = drive_draw(&work.device, random);

    work.streams[0] = any_traffic(random);
    kinds[kind].draw(&work, random);
    if (model_below(random, 5) == 0)
        work.urgent_iops = 0;
    snprintf(work.name, sizeof work.name, "%s on %s%s", kinds[kind].name, device,
             work.urgent_iops > 0 ? "" : ", nothing urgent");
    return work;
}

void loads_fit_trace(struct work *work, double busy, bool urgent)
{
    struct model_loop *loop = model_loop_create(1);
    struct model_gate *gate = model_gate_create(model_device_create(loop, &work->device), 512);
    struct model_load *load = model_gate_load(gate, &(struct model_load_spec){.depth = 0}, false);
    size_t laps = 1 + (size_t)10 * LEAST_REQUESTS / work->trace_length;

    for (size_t i = 0; i < laps * work->trace_length; i++)
        model_load_issue(load, work->trace[i % work->trace_length].io);
    while (model_step(loop))
        continue;
    double busy_ns = (double)loop->now_ns;
    model_loop_destroy(loop);
    set_length(work, busy_ns, busy);
    work->stretch = (double)work->duration_ns / (double)(laps * work->trace_ns);
    work->urgent_iops *= urgent;
}
