/* The consumer's private state. Everything that it must be able to trust is here. */
#ifndef QDI_QUEUE_HUB_H
#define QDI_QUEUE_HUB_H

#include "queue/layout.h"
#include "queue/sizes.h"

/* A command from when it is taken until it is completed. */
struct qdi_ticket {
    qd_entry entry; /* Its `vport` is 0 while the ticket is free. */
    struct qdi_ticket *next_free;
    uint32_t route;
};

struct qdi_server {
    uint32_t head;  /* The next position to take. */
    uint32_t limit; /* The true value of the ring's. */
    uint32_t weight;
};

enum qdi_resource {
    QDI_QUEUES,
    QDI_SLOTS,
    QDI_RESOURCES
};

struct qdi_span {
    uint32_t first;
    uint32_t count;
};

struct qdi_client {
    struct qdi_span spans[QDI_RESOURCES];
    uint32_t state; /* Never QDI_ATTACHED: the hub need not know. */
    uint32_t share;
    uint32_t taken; /* Entries not yet completed. */
    uint32_t next_reply;
    uint32_t serial;
    struct qdi_sizes sizes;
};

struct qd_hub {
    struct qdi_view view;
    struct qdi_client *clients;
    struct qdi_ticket *free_tickets;
    struct qdi_ticket *put_back; /* Taken, but a full controller refused it. */
    uint32_t turn;               /* The sSQ that is being served. */
    uint32_t served;             /* How many commands it has had in this turn. */
    uint32_t sleeps;
    uint32_t shares;
    bool strict;
    bool asleep;
    bool feeding;
    bool blocked; /* Nothing has been completed since `put_back` was refused. */
    qd_queue_hooks hooks;
    size_t bytes;
    struct qdi_server servers[QD_MAX_SERVERS];
    struct qdi_ticket tickets[]; /* One for each cell. */
};

/* The port with this number, or NULL. */
static inline struct qdi_client *qdi_hub_client(const qd_hub *hub, uint32_t vport)
{
    if (vport - 1 >= hub->view.geometry.vports || hub->clients[vport - 1].state == QDI_UNUSED)
        return NULL;
    return &hub->clients[vport - 1];
}

/* Gives an sSQ back one credit. */
void qdi_hub_credit(qd_hub *hub, uint32_t ring);

/* Wakes a port's client if it has called qd_vport_sleep(). */
void qdi_hub_wake_sleeper(qd_hub *hub, uint32_t vport);

/* Completes an entry that the library itself has ended. */
void qdi_hub_refuse(qd_hub *hub, const qd_entry *entry, qd_outcome outcome);

#endif
