/*
 * Where nbdkit's threads hand work to the controller. A thread borrows a seat, which is a virtual
 * port with one slot, for as long as its command is out.
 */
#ifndef EXAMPLES_NBDKIT_DESK_H
#define EXAMPLES_NBDKIT_DESK_H

#include <qdepth/hub.h>
#include <semaphore.h>
#include <stdatomic.h>

/* nbdkit has 16 threads for each connection. Any beyond this many wait for a seat. */
#define SEATS 256

struct seat {
    qd_vport *port;
    sem_t woken;
    atomic_bool taken;
};

/* Runs in a thread that has submitted a command while the hub sleeps. */
typedef void desk_bell(void *user);

struct desk {
    qd_hub *hub;
    void *memory;
    desk_bell *bell;
    void *user;
    sem_t vacancies;
    struct seat seats[SEATS];
};

/* Takes a zeroed desk, and returns a qd_error. Close it even if that fails. */
int desk_open(struct desk *desk, desk_bell *bell, void *user);
void desk_close(struct desk *desk);

/* Submits a command and sleeps until it has been completed. Any thread may call it. */
qd_result desk_call(struct desk *desk, const qd_command *command);

#endif
