#include "rig.h"

#include <stdlib.h>

static void count_doorbell(void *user)
{
    ((struct rig *)user)->doorbells++;
}

static void count_wake(void *user, uint32_t vport)
{
    assert_in_range(vport, 1, RIG_PORTS);
    ((struct rig *)user)->wakes[vport]++;
}

void rig_start(struct rig *rig, const qd_hub_config *config)
{
    rig_start_with(rig, config, count_doorbell, count_wake);
}

void rig_start_with(struct rig *rig, const qd_hub_config *config, void (*doorbell)(void *),
                    void (*wake)(void *, uint32_t))
{
    *rig = (struct rig){.hooks = {.struct_size = sizeof rig->hooks,
                                  .user = rig,
                                  .doorbell = doorbell,
                                  .wake = wake},
                        .bytes = qd_hub_memory_bytes(config)};
    rig->memory = malloc(rig->bytes);
    assert_ok(qd_hub_create(&rig->hooks, config, rig->memory, rig->bytes, &rig->hub));
}

void rig_stop(struct rig *rig)
{
    for (size_t i = 0; i < rig->port_count; i++)
        qd_vport_detach(rig->ports[i]);
    qd_hub_destroy(rig->hub);
    free(rig->memory);
}

qd_vport *rig_port(struct rig *rig, const qd_vport_config *config)
{
    qd_grant grant;

    assert_true(rig->port_count < RIG_PORTS);
    qd_vport **port = &rig->ports[rig->port_count++];
    assert_ok(qd_hub_add_vport(rig->hub, config, &grant));
    assert_ok(qd_vport_attach(&rig->hooks, rig->memory, rig->bytes, grant.vport, port));
    assert_memory_equal(qd_vport_grant(*port), &grant, sizeof grant);
    return *port;
}

const qd_entry *rig_take(struct rig *rig)
{
    const qd_entry *entry;

    assert_ok(qd_hub_take(rig->hub, &entry));
    return entry;
}

void rig_complete(struct rig *rig, const qd_entry *entry)
{
    assert_ok(qd_hub_complete(rig->hub, entry->tag, (qd_result){.outcome = QD_IO_OK}));
}

qd_entry rig_serve(struct rig *rig)
{
    qd_entry entry = *rig_take(rig);

    rig_complete(rig, &entry);
    return entry;
}

qd_completion rig_reap(qd_vport *port)
{
    qd_completion completion;

    assert_int_equal(qd_vport_reap(port, &completion, 1), 1);
    return completion;
}

void rig_assert_empty(struct rig *rig)
{
    const qd_entry *entry;

    assert_int_equal(qd_hub_take(rig->hub, &entry), QD_ERR_AGAIN);
}

qd_entry rig_round_trip(struct rig *rig, qd_vport *port, const qd_command *command)
{
    assert_ok(qd_vport_submit(port, command));
    qd_entry entry = rig_serve(rig);
    qd_completion completion = rig_reap(port);
    assert_memory_equal(&entry.command, command, sizeof *command);
    assert_int_equal(completion.user, command->user);
    assert_int_equal(completion.queue, entry.queue);
    return entry;
}

unsigned rig_fill(qd_vport *port, const qd_command *command)
{
    qd_completion completion;
    unsigned count = 0;
    int error;

    while (qd_vport_reap(port, &completion, 1) > 0)
        continue;
    while (!(error = qd_vport_submit(port, command)))
        count++;
    assert_int_equal(error, QD_ERR_FULL);
    return count;
}

uint32_t rig_random(uint64_t *seed)
{
    *seed = *seed * UINT64_C(6364136223846793005) + 1;
    return (uint32_t)(*seed >> 32);
}
