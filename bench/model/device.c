#include "model/device.h"

#include <math.h>

#define STRIPE_BITS 16

static void schedule(struct model_request *request, uint64_t at_ns, model_action *next)
{
    request->timer.fire = next;
    request->timer.user = request;
    model_timer_set(request->device->loop, &request->timer, at_ns);
}

static uint64_t any_time_ns(struct model_device *device, uint64_t mean_ns)
{
    return (uint64_t)((double)mean_ns * model_factor(&device->random, MODEL_EXPONENTIAL, 0));
}

static uint64_t random_thaw_ns(struct model_device *device)
{
    const struct model_spec *spec = &device->spec;
    uint64_t now_ns = device->loop->now_ns;

    while (device->stall_until_ns <= now_ns) {
        device->stall_from_ns =
            device->stall_until_ns + any_time_ns(device, spec->stall_every_ns - spec->stall_ns);
        device->stall_until_ns = device->stall_from_ns + any_time_ns(device, spec->stall_ns);
    }
    return device->stall_from_ns <= now_ns ? device->stall_until_ns : now_ns;
}

static uint64_t thaw_ns(struct model_device *device)
{
    const struct model_spec *spec = &device->spec;
    uint64_t now_ns = device->loop->now_ns;

    if (device->frozen_until_ns > now_ns)
        return device->frozen_until_ns;
    if (!spec->stall_every_ns)
        return now_ns;
    if (spec->random_stalls)
        return random_thaw_ns(device);
    uint64_t left_ns = spec->stall_every_ns - now_ns % spec->stall_every_ns;
    return left_ns <= spec->stall_ns ? now_ns + left_ns : now_ns;
}

static double slowness(struct model_device *device)
{
    const struct model_spec *spec = &device->spec;

    if (device->loop->now_ns >= device->drift_due_ns) {
        double stay_ns = (double)spec->drift_ns * model_between(&device->random, 0.5, 1.5);
        device->slowness = model_factor(&device->random, MODEL_UNIFORM, spec->drift);
        device->drift_due_ns =
            spec->drift > 0 ? device->loop->now_ns + (uint64_t)stay_ns : QD_NEVER;
    }
    return device->slowness;
}

static uint64_t distance(const struct model_device *device, const struct model_request *request)
{
    uint64_t place = request->io.offset % MODEL_CAPACITY;
    return place > device->head ? place - device->head : device->head - place;
}

static double curve_pace_ns(const struct model_device *device)
{
    return 1e9 / model_curve_iops(device->spec.curve, device->present);
}

/* The time of a flush or discard on a device that gives it one of its own; otherwise 0. */
static uint64_t slow_ns(const struct model_spec *spec, const qd_io *io)
{
    if (io->op == QD_OP_FLUSH)
        return spec->flush_ns;
    return io->op == QD_OP_DISCARD ? spec->discard_ns : 0;
}

static double cost_ns(const struct model_spec *spec, const qd_io *io)
{
    double kib = (double)io->bytes / 1024;

    if (slow_ns(spec, io))
        return (double)slow_ns(spec, io);
    if (io->op == QD_OP_WRITE && spec->write_ns)
        return (double)spec->write_ns +
               kib * (spec->write_ns_per_kib > 0 ? spec->write_ns_per_kib : spec->ns_per_kib);
    return (double)spec->service_ns + kib * spec->ns_per_kib;
}

static double mean_service_ns(struct model_device *device, const struct model_request *request)
{
    const struct model_spec *spec = &device->spec;

    if (spec->kind == MODEL_CURVE)
        return device->pace_ns = curve_pace_ns(device);
    if (spec->kind == MODEL_OVERLAPPED)
        return curve_pace_ns(device) * device->present;
    double time_ns = cost_ns(spec, &request->io);
    if (spec->seek_ns) {
        time_ns += (double)spec->seek_ns * sqrt((double)distance(device, request) / MODEL_CAPACITY);
        device->head = (request->io.offset + request->io.bytes) % MODEL_CAPACITY;
    }
    return time_ns;
}

static struct model_request *ahead_of_first_read(struct model_request *oldest)
{
    for (struct model_request *ahead = oldest; !ahead->whole && ahead->next; ahead = ahead->next)
        if (ahead->next->whole)
            return ahead;
    return NULL;
}

/* Returns the request ahead of the one to serve next, or NULL to serve the oldest. */
static struct model_request *choose(const struct model_device *device, struct model_request *oldest)
{
    if (device->spec.reads_first)
        return ahead_of_first_read(oldest);
    bool nearest = device->spec.kind == MODEL_DISK;
    if (!nearest && device->spec.kind != MODEL_SEQUENTIAL)
        return NULL;

    struct model_request *best = NULL;
    uint64_t least = distance(device, oldest);
    uint32_t reach = nearest ? device->spec.reorder_depth : UINT32_MAX;
    for (struct model_request *ahead = oldest; least && ahead->next && reach-- > 1;
         ahead = ahead->next) {
        uint64_t gap = distance(device, ahead->next);
        if (nearest ? gap < least : gap == 0) {
            least = gap;
            best = ahead;
        }
    }
    return best;
}

static uint32_t lane_servers(const struct model_spec *spec)
{
    if (spec->kind == MODEL_OVERLAPPED)
        return UINT32_MAX;
    return spec->kind == MODEL_POOL && spec->servers ? spec->servers : 1;
}

static void finish(void *user);
static void fill_cache(struct model_device *device);

/* As llround(), which is a call, for what is not negative. */
static uint64_t round_ns(double time_ns)
{
    int64_t whole = (int64_t)time_ns;

    return (uint64_t)whole + (time_ns - (double)whole >= 0.5);
}

static void serve_gathered(void *user)
{
    struct model_device *device = user;
    struct model_lane *lane = device->lanes;
    double time_ns = 0;

    for (struct model_request *request = lane->waiting.first; request; request = request->next)
        time_ns += mean_service_ns(device, request);
    time_ns *=
        slowness(device) * model_factor(&device->random, device->spec.noise, device->spec.spread);
    for (lane->busy = 0; lane->waiting.first; lane->busy++)
        schedule(model_queue_take(&lane->waiting, NULL), device->loop->now_ns + round_ns(time_ns),
                 finish);
}

static void wake(struct model_device *device)
{
    if (device->lanes->busy || !device->lanes->waiting.first)
        return;
    device->lanes->busy = 1;
    device->wake_timer = (struct model_timer){.fire = serve_gathered, .user = device};
    model_timer_set(device->loop, &device->wake_timer, device->loop->now_ns + device->spec.wake_ns);
}

static void serve(struct model_device *device, struct model_lane *lane)
{
    const struct model_spec *spec = &device->spec;

    if (spec->kind == MODEL_GATHERING) {
        wake(device);
        return;
    }
    while (lane->waiting.first && lane->busy < lane_servers(spec)) {
        struct model_request *request =
            model_queue_take(&lane->waiting, choose(device, lane->waiting.first));
        double time_ns = mean_service_ns(device, request) * slowness(device);
        time_ns *= model_factor_shared(&device->random, spec->noise, spec->spread, device->memo);
        lane->busy++;
        device->serving = request;
        schedule(request, device->loop->now_ns + round_ns(time_ns), finish);
    }
}

static void reply(void *user)
{
    struct model_request *request = user;
    struct model_device *device = request->device;
    uint64_t at_ns = device->loop->now_ns;

    device->inside--;
    device->served++;
    if (device->spec.batch_ns)
        at_ns += device->spec.batch_ns - at_ns % device->spec.batch_ns;
    model_request_wait(request, at_ns, request->leave);
}

/* Returns when a chunk that is ready now will have crossed the link. */
static uint64_t cross_link_ns(struct model_device *device, const qd_io *io)
{
    uint64_t now_ns = device->loop->now_ns;

    if (device->spec.link_bytes_per_s <= 0 || slow_ns(&device->spec, io))
        return now_ns;
    if (device->link_free_ns < now_ns)
        device->link_free_ns = now_ns;
    return device->link_free_ns +=
           (uint64_t)((double)io->bytes * 1e9 / device->spec.link_bytes_per_s);
}

static void finish(void *user)
{
    struct model_request *chunk = user;
    struct model_request *whole = chunk->whole;
    struct model_device *device = chunk->device;
    uint64_t at_ns = thaw_ns(device);

    if (at_ns > device->loop->now_ns) {
        schedule(chunk, at_ns, finish);
        return;
    }
    if (chunk->lane) {
        device->present--;
        chunk->lane->busy--;
        if (chunk->lane->waiting.first)
            serve(device, chunk->lane);
    }
    if (chunk != whole)
        model_queue_push(&device->spare_chunks, chunk);
    if (!whole) {
        device->cached_bytes -= chunk->io.bytes;
        fill_cache(device);
        return;
    }
    at_ns = cross_link_ns(device, &chunk->io);
    if (!--whole->chunks_left)
        model_request_wait(whole, at_ns, reply);
}

/* An arrival changes a curve's rate for what is left of the request in service. */
static void repace(struct model_device *device)
{
    uint64_t now_ns = device->loop->now_ns;
    double pace_ns = curve_pace_ns(device);
    double left_ns = (double)(device->serving->timer.at_ns - now_ns) * pace_ns / device->pace_ns;

    device->pace_ns = pace_ns;
    schedule(device->serving, now_ns + round_ns(left_ns), finish);
}

static void enqueue(struct model_request *request)
{
    struct model_device *device = request->device;
    const struct model_spec *spec = &device->spec;
    uint64_t stripe = request->io.offset >> STRIPE_BITS;

    request->lane = device->lanes;
    if (spec->kind == MODEL_RAID && spec->servers)
        request->lane += stripe % spec->servers % MODEL_MAX_LANES;
    device->present++;
    if (spec->kind == MODEL_CURVE && request->lane->busy)
        repace(device);
    model_queue_push(&request->lane->waiting, request);
    serve(device, request->lane);
}

/* Returns how many they are. */
static uint32_t enqueue_chunks(struct model_device *device, const qd_io *io,
                               struct model_request *whole)
{
    uint64_t most = device->spec.chunk_bytes ? device->spec.chunk_bytes : io->bytes;
    uint32_t count = 0;

    for (uint64_t done = 0; done < io->bytes; done += most, count++) {
        struct model_request *chunk = model_queue_take(&device->spare_chunks, NULL);
        if (!chunk)
            chunk = model_allocate(device->loop, sizeof *chunk, NULL);
        *chunk = (struct model_request){.io = *io, .device = device, .whole = whole};
        /* A drive spreads what it has cached over its dies in turn, whatever the addresses. */
        chunk->io.offset = whole ? io->offset + done : device->cached_chunks++ << STRIPE_BITS;
        chunk->io.bytes = io->bytes - done < most ? io->bytes - done : most;
        enqueue(chunk);
    }
    return count;
}

static void fill_cache(struct model_device *device)
{
    for (struct model_request *write = NULL; (write = device->uncached.first) != NULL;) {
        if (device->cached_bytes &&
            device->cached_bytes + write->io.bytes > device->spec.cache_bytes)
            return;
        model_queue_take(&device->uncached, NULL);
        device->cached_bytes += write->io.bytes;
        enqueue_chunks(device, &write->io, NULL);
        schedule(write, cross_link_ns(device, &write->io), reply);
    }
}

static void admit(void *user)
{
    struct model_request *request = user;
    struct model_device *device = request->device;
    const struct model_spec *spec = &device->spec;

    if (spec->cache_bytes && request->io.op == QD_OP_WRITE) {
        model_queue_push(&device->uncached, request);
        fill_cache(device);
    } else if (spec->chunk_bytes && request->io.bytes > spec->chunk_bytes &&
               !slow_ns(spec, &request->io)) {
        request->chunks_left = enqueue_chunks(device, &request->io, request);
    } else {
        enqueue(request);
    }
}

static uint64_t token_ns(struct model_device *device)
{
    if (device->spec.cap_iops <= 0)
        return 0;
    double gap_ns = 1e9 / device->spec.cap_iops;
    double full_ns = (double)device->loop->now_ns - gap_ns * device->spec.cap_burst;
    double due_ns = fmax(device->tokens_due_ns, full_ns);

    device->tokens_due_ns = due_ns + gap_ns;
    return (uint64_t)fmax(due_ns, 0);
}

void model_device_accept(struct model_device *device, struct model_request *request)
{
    const struct model_spec *spec = &device->spec;

    if (spec->slots && device->inside >= spec->slots) {
        device->rejected++;
        request->outcome = QD_IO_FULL;
        request->leave(request);
        return;
    }
    device->inside++;
    request->lane = NULL;
    request->whole = request;
    request->chunks_left = 1;
    if (spec->slow_ones_apart && slow_ns(spec, &request->io))
        schedule(request, device->loop->now_ns + slow_ns(spec, &request->io), finish);
    else if (spec->hit_share > 0 && model_uniform(&device->random) < spec->hit_share)
        schedule(request, device->loop->now_ns + spec->hit_ns, finish);
    else
        model_request_wait(request, token_ns(device), admit);
}

struct model_device *model_device_create(struct model_loop *loop, const struct model_spec *spec)
{
    struct model_device *device = model_allocate(loop, sizeof *device, NULL);
    device->spec = *spec;
    device->loop = loop;
    device->random = model_random(&loop->random);
    device->tokens_due_ns = -HUGE_VAL;
    return device;
}

void model_device_change(struct model_device *device, const struct model_spec *spec)
{
    enum model_kind kind = device->spec.kind;

    device->spec = *spec;
    device->spec.kind = kind;
    device->drift_due_ns = 0;
    serve(device, device->lanes);
}

void model_device_freeze(struct model_device *device, uint64_t duration_ns)
{
    device->frozen_until_ns = device->loop->now_ns + duration_ns;
}
