/* The world's account of the hubs that feed its controller, of their clients and their commands. */
#ifndef CHAOS_QUEUES_H
#define CHAOS_QUEUES_H

#include "world.h"

#define HUBS 3
#define CLIENTS 4 /* Of one hub. */
#define SLOTS 16  /* Of one client. */

enum stage {
    UNUSED,
    STALLED, /* Its client has claimed a cell, and not published it. */
    WAITING,
    RUNNING, /* The controller has it. */
    ANSWERED
};

struct command {
    struct client *client;
    struct job *job;
    enum stage stage;
    uint64_t serial;
    qd_result result;
    bool taken; /* The hub has offered it to the controller. */
};

struct client {
    struct hub *hub;
    qd_vport *port;                  /* NULL once it has died. */
    uint32_t number;                 /* 0 once it has been removed. */
    uint32_t backlog;                /* Commands that it has yet to submit. */
    uint64_t last_ordered;           /* The serial number of the last such command to be fed. */
    uint32_t sizes[QD_SIZE_BUCKETS]; /* Of the commands that were taken. */
    struct model_timer timer;
    bool asleep, revoked;
    struct command commands[SLOTS];
};

struct hub {
    struct world *world;
    qd_hub *handle;
    qd_queue_hooks hooks;
    qd_hub_config config;
    void *memory;
    size_t bytes;
    bool wants_doorbell;
    const struct stream *refused_by; /* The stream that had no room for its last command. */
    struct client clients[CLIENTS];
};

struct queues {
    uint32_t hub_count, turn;
    uint32_t stall, death; /* Chances in thousandths, for each burst of submissions. */
    uint64_t serial;
    struct job *last_fed;
    struct hub hubs[HUBS];
};

static inline uint32_t count_at(const struct client *client, enum stage stage)
{
    uint32_t count = 0;

    for (const struct command *command = client->commands; command < client->commands + SLOTS;
         command++)
        count += command->stage == stage;
    return count;
}

/* client.c */
void client_add(struct client *client);
void client_offer(struct client *client, uint32_t commands);
void client_revoke(struct client *client);
void client_wake(struct client *client);
/* Submits a last command and sleeps, for a hub that is about to be destroyed. */
void client_await_end(struct client *client);
void client_check_end(struct client *client);

/* stall.c */
/* Takes the command that was just submitted back to before it was published. */
void stall_begin(qd_vport *port, uint64_t user);
/* Goes on from there. Returns false if the cell was passed, and the command is not accepted. */
bool stall_end(qd_vport *port, uint64_t user);

#endif
