/* Giving out a hub's ports, and taking them back. */
#include "queue/config.h"
#include "queue/hub.h"
#include "util/compiler.h"

/* For a port with neither a share nor groups: the default ports then fill the default sSQ. */
#define DEFAULT_SLOTS 16

/* Finds the first gap that is long enough. An unused port's spans are empty. */
QDI_NOINLINE static bool find_span(const qd_hub *hub, enum qdi_resource resource, uint32_t total,
                                   struct qdi_span *span)
{
    for (bool moved = true; moved;) {
        moved = false;
        for (uint32_t i = 0; i < hub->view.geometry.vports; i++) {
            struct qdi_span used = hub->clients[i].spans[resource];
            if (used.first < span->first + span->count && span->first < used.first + used.count) {
                span->first = used.first + used.count;
                moved = true;
            }
        }
    }
    return span->first + span->count <= total;
}

/* Fills in the defaults that depend on the hub, and checks the settings against it. */
static int fit(const qd_hub *hub, qd_vport_config *config, qd_grant *grant)
{
    uint32_t share = qdi_share_slots(hub->view.geometry.depth, config->share_permille);

    qdi_vport_measure(config, grant);
    if (!grant->queues) {
        config->groups[0].queues = grant->queues = 1;
        config->groups[0].depth = grant->slots = share ? share : DEFAULT_SLOTS;
    }
    for (size_t i = 0; i < QD_MAX_GROUPS; i++) {
        if (config->groups[i].server > hub->view.geometry.servers)
            return QD_ERR_NOT_FOUND;
    }
    return config->share_permille && grant->slots > share ? QD_ERR_CONFIG : 0;
}

static void offer(qd_hub *hub, uint32_t index, const qd_vport_config *config)
{
    const struct qdi_span *spans = hub->clients[index].spans;
    struct qdi_record *record = &hub->view.records[index];
    qdi_word *map = &hub->view.map[spans[QDI_QUEUES].first];

    for (const qd_queue_group *group = config->groups; group < config->groups + QD_MAX_GROUPS;
         group++) {
        for (uint32_t i = 0; i < group->queues; i++)
            QDI_STORE(map++, group->server ? group->server : 1, relaxed);
    }
    memset(&hub->view.replies[spans[QDI_SLOTS].first], 0,
           spans[QDI_SLOTS].count * sizeof(struct qdi_reply));
    record->terms.first_queue = spans[QDI_QUEUES].first;
    record->terms.first_slot = spans[QDI_SLOTS].first;
    record->terms.config = *config;
    QDI_STORE(&record->state, QDI_OFFERED, release);
}

int qd_hub_add_vport(qd_hub *hub, const qd_vport_config *config, qd_grant *grant)
{
    qd_vport_config own;
    qd_grant given;

    if (!hub || !grant)
        return QD_ERR_INVALID;
    int error = qdi_vport_config_load(&own, config) ? QD_ERR_CONFIG : fit(hub, &own, &given);
    if (error)
        return error;

    const struct qdi_geometry *geometry = &hub->view.geometry;
    struct qdi_client client = {.spans = {{0, given.queues}, {0, given.slots}},
                                .state = QDI_OFFERED,
                                .share = own.share_permille};
    uint32_t index = 0;
    while (qdi_hub_client(hub, index + 1))
        index++;
    if (index == geometry->vports || hub->shares + client.share > QDI_WHOLE_SHARE ||
        !find_span(hub, QDI_QUEUES, geometry->queues, &client.spans[QDI_QUEUES]) ||
        !find_span(hub, QDI_SLOTS, geometry->slots, &client.spans[QDI_SLOTS]))
        return QD_ERR_FULL;

    hub->clients[index] = client;
    hub->shares += client.share;
    offer(hub, index, &own);
    given.vport = index + 1;
    given.first_queue = client.spans[QDI_QUEUES].first + 1;
    *grant = given;
    return 0;
}

int qd_hub_revoke_vport(qd_hub *hub, uint32_t vport)
{
    if (!hub)
        return QD_ERR_INVALID;
    struct qdi_client *client = qdi_hub_client(hub, vport);
    if (!client)
        return QD_ERR_NOT_FOUND;
    if (client->state == QDI_REVOKED)
        return 0;
    client->state = QDI_REVOKED;
    atomic_store(&hub->view.records[vport - 1].state, QDI_REVOKED);
    if (hub->put_back && hub->put_back->entry.vport == vport) {
        const qd_entry *entry = &hub->put_back->entry;
        hub->put_back = NULL;
        qdi_hub_refuse(hub, entry, QD_IO_CANCELLED);
    }
    if (hub->hooks.wake)
        hub->hooks.wake(hub->hooks.user, vport);
    return 0;
}

/*
 * Abandons the cells of a client that has gone, before its number means someone else. In case it
 * went because it was writing garbage, the words that the others steer by are put right too.
 */
static void sweep(qd_hub *hub, uint32_t ring, uint32_t vport)
{
    for (uint32_t i = 0; i < hub->view.geometry.depth; i++) {
        qdi_word *word = &qdi_cell_at(&hub->view, ring, i)->state;
        uint32_t state = QDI_LOAD(word, relaxed);
        if (QDI_KIND(state) != QDI_CELL_FREE && QDI_OWNER(state) == vport)
            QDI_STORE(word, QDI_ABANDONED, relaxed);
    }
    QDI_STORE(&hub->view.rings[ring].hint, hub->servers[ring].head, relaxed);
    QDI_STORE(&hub->view.rings[ring].limit, hub->servers[ring].limit, release);
}

int qd_hub_remove_vport(qd_hub *hub, uint32_t vport)
{
    int error = qd_hub_revoke_vport(hub, vport);
    if (error)
        return error;
    struct qdi_client *client = &hub->clients[vport - 1];
    if (client->taken)
        return QD_ERR_BUSY;
    for (uint32_t ring = 0; ring < hub->view.geometry.servers; ring++)
        sweep(hub, ring, vport);
    hub->shares -= client->share;
    memset(client, 0, sizeof *client);
    QDI_STORE(&hub->view.records[vport - 1].state, QDI_UNUSED, relaxed);
    return 0;
}
