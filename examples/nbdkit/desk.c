#include "desk.h"

#include <stdlib.h>

#define CACHE_LINE 64

static void doorbell(void *user)
{
    const struct desk *desk = user;

    desk->bell(desk->user);
}

static void wake(void *user, uint32_t vport)
{
    sem_post(&((struct desk *)user)->seats[vport - 1].woken);
}

int desk_open(struct desk *desk, desk_bell *bell, void *user)
{
    qd_queue_hooks hooks = {
        .struct_size = sizeof hooks, .user = desk, .doorbell = doorbell, .wake = wake};
    qd_hub_config hub = {.struct_size = sizeof hub, .max_vports = SEATS};
    qd_vport_config port = {.struct_size = sizeof port, .groups = {{.queues = 1, .depth = 1}}};
    size_t bytes = qd_hub_memory_bytes(&hub);
    qd_grant grant;

    desk->bell = bell;
    desk->user = user;
    sem_init(&desk->vacancies, 0, SEATS);
    desk->memory = aligned_alloc(CACHE_LINE, bytes);
    int error = desk->memory ? qd_hub_create(&hooks, &hub, desk->memory, bytes, &desk->hub)
                             : QD_ERR_NO_MEMORY;
    for (struct seat *seat = desk->seats; seat < desk->seats + SEATS && !error; seat++) {
        sem_init(&seat->woken, 0, 0);
        error = qd_hub_add_vport(desk->hub, &port, &grant);
        if (!error)
            error = qd_vport_attach(&hooks, desk->memory, bytes, grant.vport, &seat->port);
    }
    return error;
}

void desk_close(struct desk *desk)
{
    for (size_t i = 0; i < SEATS; i++)
        qd_vport_detach(desk->seats[i].port);
    qd_hub_destroy(desk->hub);
    free(desk->memory);
}

/* A thread starts at the seat that it had last, which is most likely free and in its cache. */
static struct seat *sit(struct desk *desk)
{
    static _Thread_local unsigned usual;

    while (sem_wait(&desk->vacancies))
        continue; /* A signal. */
    while (atomic_exchange(&desk->seats[usual].taken, true))
        usual = (usual + 1) % SEATS;
    return &desk->seats[usual];
}

qd_result desk_call(struct desk *desk, const qd_command *command)
{
    qd_completion completion = {.result.outcome = QD_IO_SHUTDOWN};
    struct seat *seat = sit(desk);
    int error;

    while ((error = qd_vport_submit(seat->port, command)) == QD_ERR_FULL)
        sem_wait(&seat->woken);
    while (!error && !qd_vport_reap(seat->port, &completion, 1)) {
        if (!qd_vport_sleep(seat->port))
            sem_wait(&seat->woken);
    }
    seat->taken = false;
    sem_post(&desk->vacancies);
    return completion.result;
}
