/* Returning results and credit to clients, and waking those that wait for either. */
#include "queue/hub.h"
#include "util/compiler.h"

/* A port with many slots has more replies than a cache holds. This is a few lines' worth. */
#define LOOK_AHEAD 6

/* Only a hub that wakes its clients needs the store to come before its look at their flags. */
static void publish(const qd_hub *hub, qdi_word *word, uint32_t value)
{
    if (hub->hooks.wake)
        atomic_store(word, value);
    else
        QDI_STORE(word, value, release);
}

static bool take_flag(qdi_word *flag)
{
    return atomic_load(flag) && atomic_exchange(flag, 0);
}

/* This looks at every port, but only where ports have more slots than an sSQ holds. */
QDI_NOINLINE static void announce_room(qd_hub *hub)
{
    for (uint32_t vport = 1; vport <= hub->view.geometry.vports; vport++) {
        if (qdi_hub_client(hub, vport) && take_flag(&hub->view.records[vport - 1].wants_room))
            hub->hooks.wake(hub->hooks.user, vport);
    }
}

void qdi_hub_credit(qd_hub *hub, uint32_t ring)
{
    publish(hub, &hub->view.rings[ring].limit, ++hub->servers[ring].limit);
    if (hub->hooks.wake && take_flag(&hub->view.header->starved))
        announce_room(hub);
}

void qdi_hub_wake_sleeper(qd_hub *hub, uint32_t vport)
{
    if (hub->hooks.wake && take_flag(&hub->view.records[vport - 1].asleep))
        hub->hooks.wake(hub->hooks.user, vport);
}

static void send_reply(qd_hub *hub, const struct qdi_ticket *ticket, const qd_result *result)
{
    uint32_t vport = ticket->entry.vport;
    struct qdi_client *client = &hub->clients[vport - 1];
    struct qdi_span slots = client->spans[QDI_SLOTS];
    struct qdi_reply *reply = &hub->view.replies[slots.first + client->next_reply];

    client->taken--;
    client->next_reply = client->next_reply + 1 < slots.count ? client->next_reply + 1 : 0;
    if (client->next_reply + LOOK_AHEAD < slots.count)
        qdi_prefetch_for_write(reply + LOOK_AHEAD);
    reply->route = ticket->route;
    reply->user = ticket->entry.command.user;
    reply->result = *result;
    publish(hub, &reply->serial, ++client->serial);
    qdi_hub_wake_sleeper(hub, vport);
}

int qd_hub_complete(qd_hub *hub, qd_tag tag, qd_result result)
{
    if (!hub || result.reserved)
        return QD_ERR_INVALID;
    if ((uint32_t)tag >= hub->view.geometry.servers * hub->view.geometry.depth)
        return QD_ERR_STALE;
    struct qdi_ticket *ticket = &hub->tickets[(uint32_t)tag];
    if (ticket->entry.tag != tag || !ticket->entry.vport || ticket == hub->put_back)
        return QD_ERR_STALE;

    /* Credit first, so that a client which has its completion also finds the room. */
    qdi_hub_credit(hub, ticket->entry.server - 1);
    send_reply(hub, ticket, &result);
    ticket->entry.vport = 0;
    ticket->next_free = hub->free_tickets;
    hub->free_tickets = ticket;
    hub->blocked = false;
    return 0;
}

void qdi_hub_refuse(qd_hub *hub, const qd_entry *entry, qd_outcome outcome)
{
    qd_result result = {.outcome = outcome, .residual_bytes = entry->command.bytes};

    qd_hub_complete(hub, entry->tag, result);
}
