/* A hub and its clients in one thread. */
#ifndef TESTS_QUEUE_RIG_H
#define TESTS_QUEUE_RIG_H

#include "../test.h"

#define RIG_PORTS 64

#define HUB(...) (&(qd_hub_config){.struct_size = sizeof(qd_hub_config), __VA_ARGS__})
#define PORT(...) (&(qd_vport_config){.struct_size = sizeof(qd_vport_config), __VA_ARGS__})
#define COMMAND(...) (&(qd_command){.op = QD_OP_WRITE, __VA_ARGS__})
#define ANY_COMMAND COMMAND(.bytes = 0)

struct rig {
    qd_queue_hooks hooks;
    void *memory;
    size_t bytes;
    qd_hub *hub;
    qd_vport *ports[RIG_PORTS];
    size_t port_count;
    unsigned doorbells;
    unsigned wakes[RIG_PORTS + 1]; /* By port number. */
};

void rig_start(struct rig *rig, const qd_hub_config *config);
/* The same, with hooks other than those that count. */
void rig_start_with(struct rig *rig, const qd_hub_config *config, void (*doorbell)(void *),
                    void (*wake)(void *, uint32_t));
void rig_stop(struct rig *rig);

/* Adds a port and takes it up. */
qd_vport *rig_port(struct rig *rig, const qd_vport_config *config);

/* Each of these asserts that there is one to be had. */
const qd_entry *rig_take(struct rig *rig);
qd_entry rig_serve(struct rig *rig);
qd_completion rig_reap(qd_vport *port);

void rig_complete(struct rig *rig, const qd_entry *entry);
void rig_assert_empty(struct rig *rig);

/* Submits, serves and reaps one command. */
qd_entry rig_round_trip(struct rig *rig, qd_vport *port, const qd_command *command);

/* Reaps all that there is, then submits until the port is full. Returns how many it took. */
unsigned rig_fill(qd_vport *port, const qd_command *command);

uint32_t rig_random(uint64_t *seed);

#endif
