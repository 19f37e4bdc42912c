/* The clients of the hubs: they submit, reap and sleep; they stall, die, and are revoked. */
#include "queues.h"

/* Long enough to outlast timeouts, and well short of what counts as a hang. */
#define MAX_PAUSE_NS (40 * QD_SECOND)

static void note(const struct client *client, const char *what, uint64_t value)
{
    const struct hub *hub = client->hub;

    world_note(hub->world, what, 10 * (uint64_t)(hub - hub->world->queues->hubs) + client->number,
               value);
}

static void pause_for_long(struct client *client)
{
    struct world *world = client->hub->world;

    world_after(world, &client->timer, spread(world, world->latency_ns / 4, MAX_PAUSE_NS));
}

void client_wake(struct client *client)
{
    struct world *world = client->hub->world;

    client->asleep = false;
    if (client->port && !client->timer.place)
        world_after(world, &client->timer, spread(world, 1, world->latency_ns));
}

void client_offer(struct client *client, uint32_t commands)
{
    client->backlog += commands;
    client_wake(client);
}

void client_revoke(struct client *client)
{
    note(client, "revoke (client, waiting)", count_at(client, WAITING));
    client->revoked = true;
    REQUIRE(client->hub->world, !qd_hub_revoke_vport(client->hub->handle, client->number),
            "a port can be revoked");
}

static void try_removal(struct client *client)
{
    struct hub *hub = client->hub;
    uint32_t running = count_at(client, RUNNING);

    note(client, "remove (client, running)", running);
    client->revoked = true;
    REQUIRE(hub->world,
            qd_hub_remove_vport(hub->handle, client->number) == (running ? QD_ERR_BUSY : 0),
            "only commands that run delay the removal of a port");
    if (running)
        pause_for_long(client);
    else
        *client = (struct client){.hub = hub};
}

/* The consumer may hear of it before it next looks at its queues, or much later. */
static void die(struct client *client)
{
    note(client, "die (client, stalled)", count_at(client, STALLED));
    qd_vport_detach(client->port);
    client->port = NULL;
    if (chance(client->hub->world, 500))
        try_removal(client);
    else
        pause_for_long(client);
}

static struct command *find(struct client *client, enum stage stage)
{
    for (struct command *command = client->commands; command < client->commands + SLOTS;
         command++) {
        if (command->stage == stage)
            return command;
    }
    return NULL;
}

static void check_completion(struct client *client, const qd_completion *completion)
{
    const struct world *world = client->hub->world;
    struct command *command = &client->commands[completion->user % SLOTS];
    const qd_result *result = &completion->result;

    note(client, "reap (client, command)", completion->user / SLOTS);
    REQUIRE(world, command->serial == completion->user / SLOTS && command->stage >= WAITING,
            "a command is completed only once");
    if (command->stage == ANSWERED)
        REQUIRE(world,
                result->outcome == command->result.outcome &&
                    result->native_status == command->result.native_status,
                "a client gets the result of its command");
    else
        REQUIRE(world,
                command->stage == WAITING && client->revoked && result->outcome == QD_IO_CANCELLED,
                "a hub cancels only the waiting commands of a revoked port");
    command->stage = UNUSED;
}

static void reap(struct client *client)
{
    qd_completion completions[SLOTS];
    int count = qd_vport_reap(client->port, completions, SLOTS);

    for (int i = 0; i < count; i++)
        check_completion(client, &completions[i]);
    REQUIRE(client->hub->world, count >= 0 && !find(client, ANSWERED),
            "every result reaches its client");
}

/* A command's `user` holds its serial number and its slot, and its `object` names its client. */
static uint64_t user_of(const struct command *command)
{
    return command->serial * SLOTS + (uint64_t)(command - command->client->commands);
}

static qd_command random_command(const struct command *command)
{
    const struct hub *hub = command->client->hub;
    struct world *world = hub->world;
    qd_io io = random_io(world);
    qd_command made = {.object = (uint64_t)((hub - world->queues->hubs) * CLIENTS +
                                            (command->client - hub->clients)),
                       .offset = command->serial,
                       .bytes = io.bytes,
                       .deadline_ns = io.deadline_ns,
                       .user = user_of(command),
                       .op = (uint8_t)io.op,
                       .flags = (uint8_t)io.flags};

    made.data = below(world, world->stream_count);
    made.ordered = chance(world, 200);
    return made;
}

/* Returns the command, or NULL if it was refused. */
static struct command *submit(struct client *client)
{
    struct world *world = client->hub->world;
    struct command *command = find(client, UNUSED);

    if (!command)
        return NULL;
    *command = (struct command){.client = client, .serial = ++world->queues->serial};
    qd_command made = random_command(command);
    int error = qd_vport_submit(client->port, &made);
    REQUIRE(world,
            client->revoked ? error == QD_ERR_CLOSED
                            : !error || error == QD_ERR_FULL || error == QD_ERR_AGAIN,
            "a port is closed when it has been revoked, and only then");
    if (error)
        return NULL;
    note(client, "queue (client, command)", command->serial);
    REQUIRE(world, !client->hub->wants_doorbell, "a submission wakes a consumer that sleeps");
    command->stage = WAITING;
    return command;
}

/* Returns false if the client has stalled. */
static bool submit_backlog(struct client *client)
{
    struct world *world = client->hub->world;
    bool stalls = !world->calm && chance(world, world->queues->stall);

    for (struct command *command; client->backlog && (command = submit(client));) {
        client->backlog--;
        if (stalls && chance(world, 500)) {
            note(client, "stall (client, command)", command->serial);
            stall_begin(client->port, user_of(command));
            command->stage = STALLED;
            return false;
        }
    }
    return true;
}

static void resume(struct command *command)
{
    struct client *client = command->client;
    bool accepted = stall_end(client->port, user_of(command));

    note(client, "resume (client, accepted)", accepted);
    command->stage = accepted ? WAITING : UNUSED;
    client->backlog += !accepted;
}

static void fall_asleep(struct client *client)
{
    note(client, "sleep (client, backlog)", client->backlog);
    REQUIRE(client->hub->world, !qd_vport_sleep(client->port),
            "a client with nothing to reap may sleep");
    client->asleep = true;
}

static void run(struct client *client)
{
    struct world *world = client->hub->world;
    struct command *stalled = find(client, STALLED);

    if (stalled)
        resume(stalled);
    reap(client);
    bool running = submit_backlog(client);
    bool expects = count_at(client, UNUSED) < SLOTS;
    if ((client->revoked && !expects) || (!world->calm && chance(world, world->queues->death)))
        die(client);
    else if (!running)
        pause_for_long(client);
    else if (expects || client->backlog)
        fall_asleep(client);
}

static void on_timer(void *user)
{
    struct client *client = user;

    if (client->port)
        run(client);
    else
        try_removal(client);
}

/* Two groups, so that a change of size can send an ordered command to another sSQ. */
void client_add(struct client *client)
{
    struct hub *hub = client->hub;
    struct world *world = hub->world;
    qd_vport_config config = {.struct_size = sizeof config, .groups = {{.max_bytes = 4096}}};
    qd_grant grant;

    config.choice = below(world, QD_CHOOSE_RANDOM + 1);
    for (qd_queue_group *group = config.groups; group < config.groups + 2; group++) {
        group->queues = 1 + below(world, 2);
        group->depth = 1 + below(world, SLOTS / 4);
        group->server = 1 + below(world, hub->config.servers);
    }
    REQUIRE(world,
            !qd_hub_add_vport(hub->handle, &config, &grant) &&
                !qd_vport_attach(&hub->hooks, hub->memory, hub->bytes, grant.vport, &client->port),
            "what a removed port had can be given out again");
    client->number = grant.vport;
    client->timer = (struct model_timer){.fire = on_timer, .user = client};
}

void client_await_end(struct client *client)
{
    submit(client);
    fall_asleep(client);
}

void client_check_end(struct client *client)
{
    struct world *world = client->hub->world;
    qd_completion completion;
    int expected = find(client, WAITING) ? QD_ERR_CLOSED : 0;

    REQUIRE(world,
            !client->asleep && qd_vport_reap(client->port, &completion, 1) == expected &&
                qd_vport_sleep(client->port) == QD_ERR_CLOSED,
            "a client learns that its hub is gone");
    model_timer_clear(world->loop, &client->timer);
    qd_vport_detach(client->port);
}
