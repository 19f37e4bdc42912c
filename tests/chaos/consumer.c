/* The consumer: it feeds the controller from several hubs, and sleeps when they all allow it. */
#include <stdlib.h>
#include <string.h>

#include "queues.h"

#define EACH_HUB(hub, queues)                                                                      \
    for (struct hub * (hub) = (queues)->hubs; (hub) < (queues)->hubs + (queues)->hub_count; (hub)++)
#define EACH_CLIENT(client, hub)                                                                   \
    for (struct client * (client) = (hub)->clients; (client) < (hub)->clients + CLIENTS; (client)++)

static void on_doorbell(void *user)
{
    ((struct hub *)user)->wants_doorbell = false;
}

static void on_wake(void *user, uint32_t vport)
{
    EACH_CLIENT(client, (struct hub *)user)
    {
        if (client->number == vport)
            client_wake(client);
    }
}

static void *on_allocate(void *user, size_t bytes)
{
    (void)user;
    return malloc(bytes);
}

static void on_release(void *user, void *memory, size_t bytes)
{
    (void)user;
    (void)bytes;
    free(memory);
}

/* The sSQs are small beside the ports, so that they are often full. */
static void add_hub(struct world *world, struct hub *hub)
{
    qd_hub_config *config = &hub->config;

    hub->world = world;
    hub->hooks =
        (qd_queue_hooks){sizeof hub->hooks, hub, on_doorbell, on_wake, on_allocate, on_release};
    *config = (qd_hub_config){
        .struct_size = sizeof *config, .max_vports = CLIENTS, .max_slots = 2 * CLIENTS * SLOTS};
    config->servers = 1 + below(world, 2);
    config->depth = QD_BIT(below(world, 5));
    config->arbitration = below(world, QD_ARBITRATE_STRICT + 1);
    hub->bytes = qd_hub_memory_bytes(config);
    hub->memory = model_resize(NULL, 1, hub->bytes);
    REQUIRE(world, !qd_hub_create(&hub->hooks, config, hub->memory, hub->bytes, &hub->handle),
            "good settings are accepted");
    EACH_CLIENT(client, hub)
    {
        client->hub = hub;
    }
}

void hubs_create(struct world *world)
{
    struct queues *queues = world->queues = model_allocate(world->loop, sizeof *queues, NULL);

    queues->hub_count = chance(world, 500) ? 1 + below(world, HUBS) : 0;
    queues->stall = chance(world, 700) ? (uint32_t)spread(world, 1, 300) : 0;
    queues->death = chance(world, 700) ? (uint32_t)spread(world, 1, 300) : 0;
    EACH_HUB(hub, queues)
    {
        add_hub(world, hub);
    }
}

static struct client *random_client(struct world *world)
{
    if (!world->queues->hub_count)
        return NULL;
    struct hub *hub = &world->queues->hubs[below(world, world->queues->hub_count)];
    return &hub->clients[below(world, CLIENTS)];
}

bool hubs_offer(struct world *world, uint64_t commands)
{
    struct client *client = chance(world, 700) ? random_client(world) : NULL;

    if (!client)
        return false;
    if (!client->number)
        client_add(client);
    if (client->backlog < SLOTS)
        client_offer(client, (uint32_t)commands);
    return true;
}

void hubs_revoke_one(struct world *world)
{
    struct client *client = random_client(world);

    if (client && client->number)
        client_revoke(client);
}

static struct command *command_of(const struct world *world, const qd_entry *entry)
{
    uint64_t client = entry->command.object;
    struct hub *hub = &world->queues->hubs[client / CLIENTS];

    return &hub->clients[client % CLIENTS].commands[entry->command.user % SLOTS];
}

struct job *hubs_job(const struct world *world, const qd_entry *entry)
{
    return command_of(world, entry)->job;
}

static void answer(struct command *command, qd_result result)
{
    command->stage = ANSWERED;
    command->result = result;
    command->job = NULL;
}

void hubs_complete(const struct world *world, const qd_entry *entry, qd_result result)
{
    struct command *command = command_of(world, entry);

    answer(command, result);
    REQUIRE(world, !qd_hub_complete(command->client->hub->handle, entry->tag, result),
            "an entry can be completed");
}

static void check_entry(const struct world *world, const qd_entry *entry)
{
    const struct command *command = command_of(world, entry);
    struct client *client = command->client;

    REQUIRE(world, command->stage == WAITING && command->serial == entry->command.offset,
            "only a command that was accepted is fed, and only once");
    REQUIRE(world, !client->revoked, "nothing is fed after its port has been revoked");
    if (!entry->command.ordered)
        return;
    REQUIRE(world, command->serial >= client->last_ordered, "ordered commands are fed in order");
    client->last_ordered = command->serial;
}

/* A command that found the controller full is offered again, and must not count again. */
static void check_sizes(const struct world *world, const qd_entry *entry)
{
    struct command *command = command_of(world, entry);
    struct client *client = command->client;
    qd_workload workload;
    unsigned bucket = 0;

    while (entry->command.bytes > UINT64_C(512) << bucket)
        bucket++;
    client->sizes[bucket] += !command->taken;
    command->taken = true;
    REQUIRE(world,
            !qd_hub_get_sizes(client->hub->handle, client->number, &workload) &&
                !memcmp(workload.sizes, client->sizes, sizeof client->sizes),
            "a port's histogram has each of its commands once");
}

/* The submission that follows a pick has read the clock by the next pick, or the end of the feed.
 */
static void stamp_last_fed(struct world *world)
{
    if (world->queues->last_fed)
        world->queues->last_fed->stamped_ns = world->seen_ns;
    world->queues->last_fed = NULL;
}

static qd_stream *pick(void *user, const qd_entry *entry)
{
    struct world *world = user;
    struct command *command = command_of(world, entry);
    struct stream *stream = &world->streams[entry->command.data];

    stamp_last_fed(world);
    check_entry(world, entry);
    check_sizes(world, entry);
    if (!stream->handle || (!world->free_jobs && !application_refusal(world, stream))) {
        answer(command, (qd_result){.outcome = QD_IO_DEVICE_ERROR});
        return NULL;
    }
    int error = application_refusal(world, stream);
    command->client->hub->refused_by = error == QD_ERR_FULL ? stream : NULL;
    world_note(world, "feed (command, refused)", command->serial, error != 0);
    if (error == QD_ERR_CLOSED) {
        answer(command, (qd_result){.outcome = QD_IO_SHUTDOWN});
    } else if (!error) {
        command->stage = RUNNING;
        command->job = world->queues->last_fed = application_adopt(world, stream, entry);
    }
    return stream->handle;
}

void hubs_feed(struct world *world)
{
    struct queues *queues = world->queues;

    queues->turn++;
    for (uint32_t i = 0; i < queues->hub_count; i++) {
        struct hub *hub = &queues->hubs[(queues->turn + i) % queues->hub_count];
        hub->wants_doorbell = false;
        REQUIRE(world, qd_hub_feed(hub->handle, pick, world, 1 + below(world, 8)) >= 0,
                "sound clients damage nothing");
        stamp_last_fed(world);
    }
}

static uint32_t hub_count_at(const struct hub *hub, enum stage stage)
{
    uint32_t count = 0;

    for (const struct client *client = hub->clients; client < hub->clients + CLIENTS; client++)
        count += count_at(client, stage);
    return count;
}

/* With room in the controller, only a command that runs or a ring of stalls is worth a wait. */
static void check_sleepers(struct hub *hub)
{
    bool excused = hub_count_at(hub, RUNNING) || hub_count_at(hub, STALLED) >= hub->config.depth;

    EACH_CLIENT(client, hub)
    {
        REQUIRE(hub->world, client->revoked || !count_at(client, WAITING),
                "the consumer does not sleep while a command could be fed");
        REQUIRE(hub->world, !client->asleep || excused,
                "a client does not sleep when nothing will wake it");
    }
}

static bool is_refused(const struct hub *hub)
{
    const struct stream *stream = hub->refused_by;

    return stream && stream->handle && application_refusal(hub->world, stream) == QD_ERR_FULL;
}

bool hubs_sleep(struct world *world)
{
    EACH_HUB(hub, world->queues)
    {
        if (qd_hub_sleep(hub->handle))
            return false;
    }
    EACH_HUB(hub, world->queues)
    {
        hub->wants_doorbell = !controller_is_full(world) && !is_refused(hub);
        if (hub->wants_doorbell)
            check_sleepers(hub);
    }
    return true;
}

bool hubs_are_busy(const struct world *world)
{
    EACH_HUB(hub, world->queues)
    {
        EACH_CLIENT(client, hub)
        {
            if (client->asleep || client->timer.place)
                return true;
        }
    }
    return false;
}

void hubs_destroy(struct world *world)
{
    EACH_HUB(hub, world->queues)
    {
        REQUIRE(world, hub_count_at(hub, UNUSED) == CLIENTS * SLOTS,
                "every accepted command is completed");
        EACH_CLIENT(client, hub)
        {
            if (client->port)
                client_await_end(client);
        }
        qd_hub_destroy(hub->handle);
        EACH_CLIENT(client, hub)
        {
            if (client->port)
                client_check_end(client);
        }
        free(hub->memory);
    }
    world->queues->hub_count = 0;
}
