#include "model/path.h"

/* Even a failure takes time, or a host that resends at once would stop the clock. */
#define LEAST_FAILURE_NS (5 * QD_MICROSECOND)

static uint64_t now_ns(const struct model_path *path)
{
    return path->device->loop->now_ns;
}

static uint64_t one_way_ns(const struct model_path *path)
{
    return (path->delay_ns + path->device->spec.delay_ns) / 2;
}

static bool is_cut_off(const struct model_request *request)
{
    const struct model_path *path = request->path;
    return request->session != path->session || path->fault == MODEL_DEAD ||
           (path->fault == MODEL_LYING && !request->probe);
}

/* A silent path keeps the request, to go on with `next` later. */
static bool hold(struct model_request *request, model_action *next)
{
    if (request->path->fault != MODEL_SILENT || is_cut_off(request))
        return false;
    request->timer.fire = next;
    model_queue_push(&request->path->held, request);
    return true;
}

static void deliver(void *user)
{
    struct model_request *request = user;
    struct model_path *path = request->path;

    if (hold(request, deliver))
        return;
    if (is_cut_off(request))
        request->outcome = QD_IO_PATH_ERROR;
    if (!request->probe) {
        path->in_flight--;
        path->rejected += request->outcome == QD_IO_FULL || request->outcome == QD_IO_BUSY;
        path->errors += request->outcome == QD_IO_PATH_ERROR;
    }
    path->reply(path->user, request);
    model_queue_push(&path->spare, request);
}

static void leave(void *user)
{
    struct model_request *request = user;
    const struct model_path *path = request->path;
    uint64_t trip_ns = now_ns(path) + one_way_ns(path) - request->sent_ns;

    if (path->fault == MODEL_SLOW)
        trip_ns = (uint64_t)((double)trip_ns * path->slow_factor);
    if ((request->outcome != QD_IO_OK || request->probe) && trip_ns < LEAST_FAILURE_NS)
        trip_ns = LEAST_FAILURE_NS;
    model_request_wait(request, request->sent_ns + trip_ns, deliver);
}

static void arrive(void *user)
{
    struct model_request *request = user;
    const struct model_path *path = request->path;

    if (hold(request, arrive))
        return;
    if (is_cut_off(request))
        request->outcome = QD_IO_PATH_ERROR;
    else if (!request->probe && (path->fault == MODEL_BUSY || path->fault == MODEL_FULL))
        request->outcome = path->fault == MODEL_BUSY ? QD_IO_BUSY : QD_IO_FULL;

    if (request->probe || request->outcome != QD_IO_OK)
        leave(request);
    else
        model_device_accept(path->device, request);
}

static uint64_t cross_link_ns(struct model_path *path, uint64_t bytes)
{
    if (path->bytes_per_second <= 0)
        return now_ns(path);
    if (path->link_free_ns < now_ns(path))
        path->link_free_ns = now_ns(path);
    return path->link_free_ns += (uint64_t)((double)bytes * 1e9 / path->bytes_per_second);
}

static inline struct model_request *launch(struct model_path *path, const qd_io *io, bool probe)
{
    struct model_request *request = model_queue_take(&path->spare, NULL);
    if (!request)
        request = model_allocate(path->device->loop, sizeof *request, NULL);
    /* The rest is the device's to set, and clearing it would be slow. */
    request->io = *io;
    request->tag = 0;
    request->sent_ns = now_ns(path);
    request->outcome = QD_IO_OK;
    request->probe = probe;
    request->timer.user = request;
    request->device = path->device;
    request->path = path;
    request->leave = leave;
    request->session = path->session;
    model_request_wait(request, cross_link_ns(path, io->bytes) + one_way_ns(path), arrive);
    return request;
}

void model_path_send(struct model_path *path, const qd_io *io, uint64_t tag)
{
    path->in_flight++;
    path->sent++;
    launch(path, io, false)->tag = tag;
}

void model_path_probe(struct model_path *path)
{
    launch(path, &(qd_io){.op = QD_OP_OTHER}, true);
}

static void release_held(struct model_path *path)
{
    for (struct model_request *request; (request = model_queue_take(&path->held, NULL));)
        model_timer_set(path->device->loop, &request->timer, 0);
}

void model_path_set_fault(struct model_path *path, enum model_fault fault)
{
    path->fault = fault;
    release_held(path);
}

void model_path_fence(struct model_path *path)
{
    path->session++;
    release_held(path);
}

struct model_path *model_path_create(struct model_device *device, model_reply *reply, void *user)
{
    struct model_path *path = model_allocate(device->loop, sizeof *path, NULL);
    *path = (struct model_path){.slow_factor = 30, .device = device, .reply = reply, .user = user};
    return path;
}
