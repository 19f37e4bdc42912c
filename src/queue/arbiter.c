/* Taking commands out of the sSQs. Nothing that is read from shared memory is believed. */
#include "queue/hub.h"
#include "util/compiler.h"

/* A tag is a ticket's index, and above it a count of the ticket's uses. */
#define TAG_USE (UINT64_C(1) << 32)

static uint32_t state_at(const qd_hub *hub, uint32_t ring, uint32_t position)
{
    return atomic_load(&qdi_cell_at(&hub->view, ring, position)->state);
}

/* Moves on from the head, and frees its cell for the next lap. */
static void free_head(qd_hub *hub, uint32_t ring)
{
    uint32_t position = hub->servers[ring].head++;

    QDI_STORE(&qdi_cell_at(&hub->view, ring, position)->state,
              QDI_STATE(QDI_CELL_FREE, position + hub->view.geometry.depth), release);
}

/* Whether a client may yet write to a cell in this state. */
static bool is_held(const qd_hub *hub, uint32_t state)
{
    uint32_t kind = QDI_KIND(state);

    return (kind == QDI_CELL_CLAIMED || kind == QDI_CELL_PASSED) &&
           qdi_hub_client(hub, QDI_OWNER(state));
}

/* How many held cells lie between the consumer and one that it can take or free; 0 for no such. */
QDI_NOINLINE static uint32_t cells_in_the_way(const qd_hub *hub, uint32_t ring)
{
    const struct qdi_server *server = &hub->servers[ring];

    for (uint32_t position = server->head + 1; position != server->limit; position++) {
        uint32_t state = state_at(hub, ring, position);
        if (state == QDI_STATE(QDI_CELL_FREE, position))
            break;
        if (!is_held(hub, state))
            return position - server->head;
    }
    return 0;
}

/* Moves on from a head that is neither ready nor free, unless its state has just changed. */
QDI_NOINLINE static void pass_head(qd_hub *hub, uint32_t ring, uint32_t state)
{
    struct qdi_server *server = &hub->servers[ring];

    if (!is_held(hub, state))
        free_head(hub, ring);
    else if (qdi_swap_if(&qdi_cell_at(&hub->view, ring, server->head)->state, state,
                         QDI_STATE(QDI_CELL_PASSED, QDI_OWNER(state))))
        server->head++;
    else
        return;
    qdi_hub_credit(hub, ring);
}

/*
 * Returns the state of the head once that is ready, or else 0. It goes at most one lap, and looks
 * ahead only once for each run of held cells. A claim that is in nobody's way is waited for.
 */
static uint32_t peek(qd_hub *hub, uint32_t ring)
{
    const struct qdi_server *server = &hub->servers[ring];
    uint32_t run_end = 0;

    for (uint32_t i = 0; i <= hub->view.geometry.depth && server->head != server->limit; i++) {
        uint32_t state = state_at(hub, ring, server->head);
        if (QDI_KIND(state) == QDI_CELL_READY)
            return state;
        if (state == QDI_STATE(QDI_CELL_FREE, server->head))
            break;
        if (i >= run_end && QDI_KIND(state) == QDI_CELL_CLAIMED && is_held(hub, state)) {
            run_end = i + cells_in_the_way(hub, ring);
            if (run_end == i)
                break;
        }
        pass_head(hub, ring, state);
    }
    return 0;
}

/*
 * Moves `turn` to the sSQ to take from, and returns the state of its head, or else 0. Finding an
 * sSQ empty can cost a lap, so `empty` has a bit for each that is not to be searched again.
 */
static uint32_t arbitrate(qd_hub *hub, uint32_t *empty)
{
    uint32_t servers = hub->view.geometry.servers;

    if (hub->strict)
        hub->turn = hub->served = 0;
    /* One more than a round, since the sSQ that has had its turn may be the only one with work. */
    for (uint32_t i = 0; i <= servers; i++) {
        if (hub->served < hub->servers[hub->turn].weight && !(*empty & QD_BIT(hub->turn))) {
            uint32_t state = peek(hub, hub->turn);
            if (state) {
                hub->served++;
                return state;
            }
            *empty |= QD_BIT(hub->turn);
        }
        hub->turn = hub->turn + 1 < servers ? hub->turn + 1 : 0;
        hub->served = 0;
    }
    return 0;
}

/* Copies out the head and checks the copy. The head stops at `limit`, so a ticket is free. */
static struct qdi_ticket *admit(qd_hub *hub, uint32_t ring, uint32_t vport)
{
    const struct qdi_cell *cell = qdi_cell_at(&hub->view, ring, hub->servers[ring].head);
    struct qdi_ticket *ticket = hub->free_tickets;
    struct qdi_client *client = qdi_hub_client(hub, vport);

    ticket->route = cell->route;
    ticket->entry.command = cell->command;
    atomic_signal_fence(memory_order_seq_cst);
    free_head(hub, ring);

    uint32_t index = ticket->route % QDI_MAX_COUNT;
    if (!client || index >= client->spans[QDI_QUEUES].count ||
        client->taken >= client->spans[QDI_SLOTS].count ||
        !qdi_command_is_valid(&ticket->entry.command)) {
        qdi_hub_credit(hub, ring);
        return NULL;
    }
    client->taken++;
    qdi_sizes_count(&client->sizes, ticket->entry.command.bytes);
    hub->free_tickets = ticket->next_free;
    ticket->entry.tag += ticket->entry.tag < UINT64_MAX - TAG_USE ? TAG_USE : 2 * TAG_USE;
    ticket->entry.vport = vport;
    ticket->entry.queue = client->spans[QDI_QUEUES].first + index + 1;
    ticket->entry.server = ring + 1;
    return ticket;
}

static int next_ticket(qd_hub *hub, struct qdi_ticket **ticket)
{
    uint32_t empty = 0;

    /* Bounded, in case a revoked client goes on filling cells as fast as they are freed. */
    for (uint32_t left = hub->view.geometry.servers * hub->view.geometry.depth; left; left--) {
        uint32_t state = arbitrate(hub, &empty);
        if (!state)
            break;
        *ticket = admit(hub, hub->turn, QDI_OWNER(state));
        if (!*ticket)
            return QD_ERR_CORRUPT;
        if (hub->clients[QDI_OWNER(state) - 1].state != QDI_REVOKED)
            return 0;
        qdi_hub_refuse(hub, &(*ticket)->entry, QD_IO_CANCELLED);
    }
    return QD_ERR_AGAIN;
}

int qd_hub_take(qd_hub *hub, const qd_entry **entry)
{
    if (!hub || !entry)
        return QD_ERR_INVALID;
    if (hub->asleep) {
        hub->asleep = false;
        QDI_STORE(&hub->view.header->asleep, 0, relaxed);
    }
    struct qdi_ticket *ticket = hub->put_back;
    int error = ticket ? 0 : next_ticket(hub, &ticket);
    if (error)
        return error;
    hub->put_back = NULL;
    *entry = &ticket->entry;
    return 0;
}

/*
 * This announces the sleep and then looks for work; a client publishes its work and then looks for
 * a sleep. All four steps are sequentially consistent, so at least one side sees the other.
 */
int qd_hub_sleep(qd_hub *hub)
{
    if (!hub)
        return QD_ERR_INVALID;
    if (hub->put_back)
        return hub->blocked ? 0 : QD_ERR_AGAIN;
    hub->asleep = true;
    hub->sleeps += 2;
    atomic_store(&hub->view.header->asleep, hub->sleeps | 1);
    for (uint32_t ring = 0; ring < hub->view.geometry.servers; ring++) {
        if (peek(hub, ring))
            return QD_ERR_AGAIN;
    }
    return 0;
}
