#include "model/gate.h"

static struct model_loop *loop_of(const struct model_gate *gate)
{
    return gate->path->device->loop;
}

static inline void send_from(struct model_gate *gate, struct model_queue *queue, uint64_t limit)
{
    while (queue->first && gate->in_flight < limit) {
        struct model_request *entry = model_queue_take(queue, NULL);
        gate->waiting--;
        gate->in_flight++;
        model_path_send(gate->path, &entry->io, queue == &gate->urgent);
        model_queue_push(&gate->spare, entry);
    }
}

static uint64_t urgent_limit(const struct model_gate *gate)
{
    uint64_t allowance = gate->limit > 16 ? gate->limit / 2 : 8;

    return gate->limit + (gate->no_allowance ? 0 : allowance);
}

static inline void dispatch(struct model_gate *gate)
{
    if (gate->urgent.first)
        send_from(gate, &gate->urgent, urgent_limit(gate));
    if (gate->normal.first)
        send_from(gate, &gate->normal, gate->limit);
}

static void enqueue(struct model_gate *gate, const qd_io *io, bool urgent)
{
    struct model_request *entry = model_queue_take(&gate->spare, NULL);
    if (!entry)
        entry = model_allocate(loop_of(gate), sizeof *entry, NULL);
    entry->io = *io;
    gate->waiting++;
    model_queue_push(urgent ? &gate->urgent : &gate->normal, entry);
}

static void sample(struct model_gate *gate, const struct model_request *request)
{
    uint64_t now_ns = loop_of(gate)->now_ns;
    qd_window_sample success = {.latency_ns = now_ns - request->sent_ns,
                                .bytes = request->io.bytes,
                                .in_flight = gate->in_flight,
                                .held_back = gate->waiting > 0};

    qd_window_update(gate->window, &success, now_ns + gate->clock_offset_ns);
    gate->limit = gate->window->limit;
}

static void reply(void *user, const struct model_request *request)
{
    struct model_gate *gate = user;

    if (gate->window && request->outcome == QD_IO_OK)
        sample(gate, request);
    if (gate->observe)
        gate->observe(gate->user, request);
    gate->in_flight--;
    if (request->outcome == QD_IO_FULL || request->outcome == QD_IO_BUSY)
        enqueue(gate, &request->io, request->tag);
    else
        model_load_finish(&request->io, request->outcome);
    dispatch(gate);
}

static inline bool take(struct model_gate *gate, const qd_io *io, bool urgent)
{
    if (gate->waiting || gate->in_flight >= gate->limit) {
        enqueue(gate, io, urgent);
        dispatch(gate);
    } else {
        gate->in_flight++;
        model_path_send(gate->path, io, urgent);
    }
    return true;
}

static bool take_normal(struct model_load *load, const qd_io *io)
{
    return take(load->user, io, false);
}

static bool take_urgent(struct model_load *load, const qd_io *io)
{
    return take(load->user, io, true);
}

struct model_gate *model_gate_create(struct model_device *device, uint32_t limit)
{
    struct model_gate *gate = model_allocate(device->loop, sizeof *gate, NULL);
    gate->limit = limit;
    gate->path = model_path_create(device, reply, gate);
    return gate;
}

int model_gate_steer(struct model_gate *gate, const qd_window_config *config)
{
    struct model_loop *loop = loop_of(gate);
    qd_window *window = model_allocate(loop, sizeof *window, NULL);
    int error = qd_window_init(window, config, loop->now_ns + gate->clock_offset_ns);

    if (!error) {
        gate->window = window;
        gate->limit = window->limit;
    }
    return error;
}

struct model_load *model_gate_load(struct model_gate *gate, const struct model_load_spec *spec,
                                   bool urgent)
{
    return model_load_create(loop_of(gate), spec, urgent ? take_urgent : take_normal, gate);
}
