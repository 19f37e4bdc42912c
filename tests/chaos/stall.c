/*
 * A client that stops in the middle of a submission. One thread cannot stop there, so this plays
 * that part of the protocol; tests/queue/interleave stops the real code.
 */
#include "queue/vport.h"
#include "queues.h"

static struct qdi_cell *find_cell(const qd_vport *port, uint64_t user)
{
    struct qdi_cell *cell = port->view.cells;

    while (cell->command.user != user || QDI_KIND(cell->state) == QDI_CELL_FREE ||
           QDI_OWNER(cell->state) != port->grant.vport)
        cell++;
    return cell;
}

void stall_begin(qd_vport *port, uint64_t user)
{
    find_cell(port, user)->state = QDI_STATE(QDI_CELL_CLAIMED, port->grant.vport);
}

bool stall_end(qd_vport *port, uint64_t user)
{
    struct qdi_cell *cell = find_cell(port, user);

    if (QDI_KIND(cell->state) == QDI_CELL_CLAIMED) {
        cell->state = QDI_STATE(QDI_CELL_READY, port->grant.vport);
        return true;
    }
    cell->state = QDI_ABANDONED;
    qdi_vport_release(port, cell->route % QDI_MAX_COUNT, cell->route / QDI_MAX_COUNT);
    return false;
}
