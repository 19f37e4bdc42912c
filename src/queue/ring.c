/* A client's end of an sSQ. layout.h describes the protocol. */
#include "queue/vport.h"
#include "util/compiler.h"

/* A cell was last written by the consumer, and takes several submissions' time to fetch. */
#define LOOK_AHEAD 8

static struct qdi_cell *claim_at(qd_vport *vport, uint32_t ring, uint32_t position)
{
    struct qdi_cell *cell = qdi_cell_at(&vport->view, ring, position);

    if (!qdi_swap_if(&cell->state, QDI_STATE(QDI_CELL_FREE, position),
                     QDI_STATE(QDI_CELL_CLAIMED, vport->grant.vport)))
        return NULL;
    QDI_STORE(&vport->view.rings[ring].hint, position + 1, relaxed);
    qdi_prefetch_for_write(qdi_cell_at(&vport->view, ring, position + LOOK_AHEAD));
    return cell;
}

/*
 * The flag is cleared after the bell has rung, so that a client which dies here cannot silence the
 * others; and only if it is still the same sleep.
 */
static void ring_doorbell(qd_vport *vport)
{
    uint32_t sleep = atomic_load(&vport->view.header->asleep);

    if (sleep && vport->hooks.doorbell) {
        vport->hooks.doorbell(vport->hooks.user);
        qdi_swap_if(&vport->view.header->asleep, sleep, 0);
    }
}

/*
 * Asks to hear of the next credit. Both flags are read first, so that a client which keeps trying
 * writes nothing.
 */
static void ask_for_room(qd_vport *vport)
{
    if (!atomic_load(&vport->record->wants_room))
        atomic_store(&vport->record->wants_room, 1);
    if (!atomic_load(&vport->view.header->starved))
        atomic_store(&vport->view.header->starved, 1);
}

/* Claims the first free position that has credit. It goes round again only if more has come. */
QDI_NOINLINE static struct qdi_cell *search(qd_vport *vport, uint32_t ring)
{
    struct qdi_ring *shared = &vport->view.rings[ring];
    uint32_t depth = vport->view.geometry.depth;
    uint32_t limit;

    do {
        uint32_t position = QDI_LOAD(&shared->hint, relaxed);
        limit = atomic_load(&shared->limit);
        QDI_STORE(&vport->limits[ring], limit, relaxed);
        if (limit - position > depth)
            position = limit - depth;
        for (; position != limit; position++) {
            struct qdi_cell *cell = claim_at(vport, ring, position);
            if (cell)
                return cell;
        }
        ask_for_room(vport);
    } while (atomic_load(&shared->limit) != limit);
    /* A consumer that sleeps short of the limit may have abandoned cells to free. */
    if (atomic_load(&qdi_cell_at(&vport->view, ring, limit - 1)->state) !=
        QDI_STATE(QDI_CELL_FREE, limit - 1 + depth))
        ring_doorbell(vport);
    return NULL;
}

static struct qdi_cell *claim(qd_vport *vport, uint32_t ring)
{
    uint32_t position = QDI_LOAD(&vport->view.rings[ring].hint, relaxed);
    uint32_t room = QDI_LOAD(&vport->limits[ring], relaxed) - position;
    struct qdi_cell *cell =
        room - 1 < vport->view.geometry.depth ? claim_at(vport, ring, position) : NULL;

    return cell ? cell : search(vport, ring);
}

bool qdi_ring_push(qd_vport *vport, uint32_t ring, uint32_t route, const qd_command *command)
{
    uint32_t number = vport->grant.vport;

    for (struct qdi_cell *cell; (cell = claim(vport, ring));) {
        cell->route = route;
        cell->command = *command;
        if (qdi_swap_if(&cell->state, QDI_STATE(QDI_CELL_CLAIMED, number),
                        QDI_STATE(QDI_CELL_READY, number))) {
            ring_doorbell(vport);
            return true;
        }
        atomic_store(&cell->state, QDI_ABANDONED);
    }
    return false;
}
