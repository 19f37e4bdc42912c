#include "model/load.h"

#include "model/device.h"

#define BLOCK_BYTES 4096
/* How soon a closed loop tries again after a refusal. */
#define RETRY_NS QD_MILLISECOND

struct model_ticket {
    struct model_load *load;
    uint64_t issued_ns;
    struct model_ticket *next;
    struct model_ticket *burst; /* The ticket that stands for a request's burst, or NULL. */
    uint32_t left;              /* In that one, the requests that have not ended. */
};

static struct model_ticket *take_ticket(struct model_load *load)
{
    struct model_ticket *ticket = load->spare;

    if (ticket)
        load->spare = ticket->next;
    else
        ticket = model_allocate(load->loop, sizeof *ticket, NULL);
    *ticket = (struct model_ticket){.load = load, .issued_ns = load->loop->now_ns - load->late_ns};
    return ticket;
}

static void give_back(struct model_ticket *ticket)
{
    ticket->next = ticket->load->spare;
    ticket->load->spare = ticket;
}

static void retire(struct model_ticket *ticket)
{
    struct model_load *load = ticket->load;
    struct model_ticket *burst = ticket->burst;

    load->outstanding--;
    give_back(ticket);
    if (burst && !--burst->left) {
        model_meter_add(load->bursts, load->loop->now_ns - burst->issued_ns, 0);
        give_back(burst);
    }
}

static bool issue(struct model_load *load, qd_io io, struct model_ticket *burst)
{
    struct model_ticket *ticket = take_ticket(load);

    ticket->burst = burst;
    io.user = ticket;
    load->outstanding++;
    if (load->sink(load, &io))
        return true;
    load->meter->refused++;
    retire(ticket);
    return false;
}

bool model_load_issue(struct model_load *load, qd_io io)
{
    return issue(load, io, NULL);
}

static bool is_odd_turn(const struct model_load *load)
{
    return load->spec.turn_ns && load->loop->now_ns / load->spec.turn_ns % 2;
}

static bool issue_next(struct model_load *load, struct model_ticket *burst)
{
    const struct model_load_spec *spec = &load->spec;
    qd_io io = {.op = spec->writes ? QD_OP_WRITE : QD_OP_READ,
                .offset = load->offset,
                .bytes = spec->bytes ? spec->bytes : BLOCK_BYTES};

    if (spec->other_share > 0 && (!spec->turn_ns || is_odd_turn(load)) &&
        model_uniform(&load->random) < spec->other_share) {
        io.op = spec->other_op ? spec->other_op : io.op;
        io.bytes = spec->other_bytes;
    }
    if (!spec->sequential)
        io.offset = model_random(&load->random) % MODEL_CAPACITY / BLOCK_BYTES * BLOCK_BYTES;
    load->offset = io.offset + io.bytes;
    return issue(load, io, burst);
}

static void issue_burst(struct model_load *load)
{
    struct model_ticket *burst = take_ticket(load);

    burst->left = load->spec.burst;
    for (uint32_t left = burst->left; left; left--)
        issue_next(load, burst);
}

/* What is left of the present rest. */
static uint64_t rest_ns(const struct model_load *load)
{
    if (!load->spec.off_ns)
        return 0;
    uint64_t period_ns = load->spec.on_ns + load->spec.off_ns;
    uint64_t phase_ns = load->loop->now_ns % period_ns;
    return phase_ns < load->spec.on_ns ? 0 : period_ns - phase_ns;
}

static void top_up(struct model_load *load)
{
    uint64_t wait_ns = rest_ns(load);

    while (!wait_ns && load->outstanding < load->spec.depth)
        if (!issue_next(load, NULL))
            wait_ns = RETRY_NS;
    if (wait_ns && !load->timer.place)
        model_timer_set(load->loop, &load->timer, load->loop->now_ns + wait_ns);
}

static void wake(void *user)
{
    struct model_load *load = user;

    if (load->spec.iops > 0) {
        enum model_noise noise = load->spec.poisson ? MODEL_EXPONENTIAL : MODEL_UNIFORM;
        double gap_ns = 1e9 / load->spec.iops * (load->spec.burst ? load->spec.burst : 1);
        load->next_ns += gap_ns * model_factor(&load->random, noise, 0);
        model_timer_set(load->loop, &load->timer, (uint64_t)load->next_ns);
        if (!rest_ns(load) && load->spec.burst)
            issue_burst(load);
        else if (!rest_ns(load))
            issue_next(load, NULL);
    }
    if (load->spec.depth)
        top_up(load);
}

void model_load_finish(const qd_io *io, qd_outcome outcome)
{
    struct model_ticket *ticket = io->user;
    struct model_load *load = ticket->load;

    if (outcome == QD_IO_OK)
        model_meter_add(load->meter, load->loop->now_ns - ticket->issued_ns, io->bytes);
    else
        load->meter->failed++;
    if (outcome == QD_IO_OK && io->op != QD_OP_DISCARD)
        load->turn_bytes[is_odd_turn(load)] += io->bytes;
    retire(ticket);
    if (!load->spec.depth)
        return;
    /* A request that fails at once must not be replaced at once, or the clock would stop. */
    if (outcome == QD_IO_OK)
        top_up(load);
    else if (!load->timer.place)
        model_timer_set(load->loop, &load->timer, load->loop->now_ns + RETRY_NS);
}

void model_load_change(struct model_load *load, const struct model_load_spec *spec)
{
    load->spec = *spec;
    load->next_ns = (double)load->loop->now_ns;
    model_timer_set(load->loop, &load->timer, load->loop->now_ns);
}

struct model_load *model_load_create(struct model_loop *loop, const struct model_load_spec *spec,
                                     model_sink *sink, void *user)
{
    struct model_load *load = model_allocate(loop, sizeof *load, NULL);

    *load = (struct model_load){.meter = model_meter_create(loop),
                                .bursts = model_meter_create(loop),
                                .loop = loop,
                                .sink = sink,
                                .user = user,
                                .random = model_random(&loop->random),
                                .timer = {.fire = wake, .user = load}};
    model_load_change(load, spec);
    return load;
}
