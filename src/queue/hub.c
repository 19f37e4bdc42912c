/* Making a hub, and changing its maps. */
#include "queue/hub.h"

#include "queue/config.h"
#include "util/compiler.h"
#include "util/memory.h"

static void start_server(qd_hub *hub, uint32_t ring, uint32_t weight)
{
    uint32_t limit = QDI_FIRST_POSITION + hub->view.geometry.depth;

    hub->servers[ring] = (struct qdi_server){QDI_FIRST_POSITION, limit, weight ? weight : 1};
    atomic_init(&hub->view.rings[ring].hint, QDI_FIRST_POSITION);
    atomic_init(&hub->view.rings[ring].limit, limit);
    for (uint32_t position = QDI_FIRST_POSITION; position != limit; position++)
        atomic_init(&qdi_cell_at(&hub->view, ring, position)->state,
                    QDI_STATE(QDI_CELL_FREE, position));
}

static void start(qd_hub *hub, const qd_hub_config *config, uint32_t tickets)
{
    struct qdi_header *header = hub->view.header;

    hub->strict = config->arbitration == QD_ARBITRATE_STRICT;
    hub->clients = (void *)(hub->tickets + tickets);
    for (uint32_t i = tickets; i--;) {
        hub->tickets[i].entry.tag = i;
        hub->tickets[i].next_free = hub->free_tickets;
        hub->free_tickets = &hub->tickets[i];
    }
    memset(header, 0, qdi_layout_bytes(&hub->view.geometry));
    for (uint32_t ring = 0; ring < hub->view.geometry.servers; ring++)
        start_server(hub, ring, config->weights[ring]);
    header->version = QDI_LAYOUT_VERSION;
    header->geometry = hub->view.geometry;
    atomic_store(&header->magic, QDI_MAGIC);
}

int qd_hub_create(const qd_queue_hooks *hooks, const qd_hub_config *config, void *memory,
                  size_t bytes, qd_hub **hub)
{
    qd_queue_hooks own_hooks;
    qd_hub_config own;
    struct qdi_geometry geometry;

    if (qdi_queue_hooks_load(&own_hooks, hooks) || qdi_hub_config_load(&own, &geometry, config))
        return QD_ERR_CONFIG;
    if (!hub || !qdi_is_aligned(memory) || bytes < qdi_layout_bytes(&geometry))
        return QD_ERR_INVALID;

    uint32_t tickets = geometry.servers * geometry.depth;
    uint64_t own_bytes = sizeof(qd_hub) + (uint64_t)tickets * sizeof(struct qdi_ticket) +
                         geometry.vports * sizeof(struct qdi_client);
    qd_hub *made =
        (size_t)own_bytes == own_bytes ? qdi_allocate(&own_hooks, (size_t)own_bytes) : NULL;
    if (!made)
        return QD_ERR_NO_MEMORY;
    made->hooks = own_hooks;
    made->bytes = (size_t)own_bytes;
    qdi_view_init(&made->view, &geometry, memory);
    start(made, &own, tickets);
    *hub = made;
    return 0;
}

void qd_hub_destroy(qd_hub *hub)
{
    if (!hub)
        return;
    hub->put_back = NULL; /* Revoking would complete it. */
    atomic_store(&hub->view.header->closed, 1);
    for (uint32_t vport = 1; vport <= hub->view.geometry.vports; vport++) {
        if (hub->clients[vport - 1].state == QDI_REVOKED)
            qdi_hub_wake_sleeper(hub, vport);
        else
            qd_hub_revoke_vport(hub, vport);
    }
    qdi_release(&hub->hooks, hub, hub->bytes);
}

int qd_hub_map_queue(qd_hub *hub, uint32_t queue, uint32_t server)
{
    if (!hub)
        return QD_ERR_INVALID;
    if (queue - 1 >= hub->view.geometry.queues || server - 1 >= hub->view.geometry.servers)
        return QD_ERR_NOT_FOUND;
    QDI_STORE(&hub->view.map[queue - 1], server, relaxed);
    return 0;
}

int qd_hub_map_class(qd_hub *hub, uint32_t priority_class, uint32_t server)
{
    if (!hub)
        return QD_ERR_INVALID;
    if (priority_class - 1 >= QD_MAX_CLASS || server > hub->view.geometry.servers)
        return QD_ERR_NOT_FOUND;
    QDI_STORE(&hub->view.header->classes[priority_class], server, relaxed);
    return 0;
}
