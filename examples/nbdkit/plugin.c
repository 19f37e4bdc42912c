/* What nbdkit sees of the plugin: one disk, served over several NBD paths. */
#include <stdlib.h>
#include <string.h>

#include "engine.h"
#include "kit.h"

#define THREAD_MODEL NBDKIT_THREAD_MODEL_PARALLEL

/* One client's connection. */
struct client {
    _Atomic uint64_t losses_told;
};

static struct options options;
static struct disk disk;
static struct engine *engine;

/* A loss of which no client has been told is news to those that connect later, too. */
static _Atomic uint64_t losses_told;

static void on_load(void)
{
    options_init(&options);
}

static int on_config(const char *key, const char *value)
{
    return options_set(&options, key, value);
}

static int on_config_complete(void)
{
    return options_finish(&options);
}

/* Errors still reach the terminal here, but threads would not survive the fork that follows. */
static int on_get_ready(void)
{
    return server_survey(&options, &disk);
}

static int on_after_fork(void)
{
    engine = engine_start(&options, &disk);
    return engine ? 0 : -1;
}

static void on_cleanup(void)
{
    engine_stop(engine);
    engine = NULL;
}

static void *on_open(int read_only)
{
    struct client *client = malloc(sizeof *client);

    (void)read_only;
    if (client)
        atomic_init(&client->losses_told, losses_told);
    else
        nbdkit_error("out of memory");
    return client;
}

static int64_t get_size(void *client)
{
    (void)client;
    return disk.bytes;
}

static int block_size(void *client, uint32_t *minimum, uint32_t *preferred, uint32_t *maximum)
{
    (void)client;
    *minimum = disk.min_bytes;
    *maximum = disk.max_bytes;
    *preferred = disk_preferred_bytes(&disk);
    return 0;
}

static int can_write(void *client)
{
    (void)client;
    return disk.writable;
}

static int can_trim(void *client)
{
    (void)client;
    return disk.trims;
}

/* If not, nbdkit writes the zeroes. */
static int can_zero(void *client)
{
    (void)client;
    return disk.zeroes;
}

static int can_flush(void *client)
{
    (void)client;
    return disk.durable;
}

static int can_fua(void *client)
{
    (void)client;
    return disk.durable ? NBDKIT_FUA_NATIVE : NBDKIT_FUA_NONE;
}

/* All clients share the paths, so a flush by one covers the writes of all. */
static int can_multi_conn(void *client)
{
    (void)client;
    return 1;
}

static int report(qd_result result)
{
    bool refused = result.outcome == QD_IO_DEVICE_ERROR && result.native_status &&
                   result.native_status != ENOTCONN && result.native_status != ESHUTDOWN;

    if (result.outcome == QD_IO_OK)
        return 0;
    nbdkit_error("a request failed: %s",
                 refused ? strerror(result.native_status) : qd_outcome_name(result.outcome));
    nbdkit_set_error(refused ? result.native_status : EIO);
    return -1;
}

/*
 * Clients are told the limit on a request's size, but some ignore it. So does nbdkit, when it
 * writes zeroes for servers that have no command for that.
 */
static int call_in_parts(struct request request)
{
    uint32_t limit = request_has_data(&request) ? disk.max_bytes : UINT32_MAX;

    for (uint32_t left = request.bytes; left; left -= request.bytes) {
        request.bytes = left < limit ? left : limit;
        if (report(engine_call(engine, &request, NULL)))
            return -1;
        request.offset += request.bytes;
        if (request.into)
            request.into = (char *)request.into + request.bytes;
        if (request.from)
            request.from = (const char *)request.from + request.bytes;
    }
    return 0;
}

static int change(struct request request, uint32_t flags)
{
    request.durable = flags & NBDKIT_FLAG_FUA || !disk.write_back;
    request.may_trim = flags & NBDKIT_FLAG_MAY_TRIM;
    return call_in_parts(request);
}

static int on_read(void *client, void *buffer, uint32_t bytes, uint64_t offset, uint32_t flags)
{
    struct request request = {.verb = VERB_READ, .into = buffer, .offset = offset, .bytes = bytes};

    (void)client;
    (void)flags;
    return call_in_parts(request);
}

static int on_write(void *client, const void *buffer, uint32_t bytes, uint64_t offset,
                    uint32_t flags)
{
    (void)client;
    return change((struct request){VERB_WRITE, .from = buffer, .offset = offset, .bytes = bytes},
                  flags);
}

static int on_zero(void *client, uint32_t bytes, uint64_t offset, uint32_t flags)
{
    (void)client;
    return change((struct request){VERB_ZERO, .offset = offset, .bytes = bytes}, flags);
}

static int on_trim(void *client, uint32_t bytes, uint64_t offset, uint32_t flags)
{
    (void)client;
    return change((struct request){VERB_TRIM, .offset = offset, .bytes = bytes}, flags);
}

static void raise_to(_Atomic uint64_t *count, uint64_t value)
{
    uint64_t old = *count;

    while (old < value && !atomic_compare_exchange_weak(count, &old, value))
        continue;
}

/* As with fsync, each client hears once of writes that may have been lost. */
static int on_flush(void *handle, uint32_t flags)
{
    struct client *client = handle;
    uint64_t told = client->losses_told;
    uint64_t losses;
    qd_result result = engine_call(engine, &(struct request){.verb = VERB_FLUSH}, &losses);

    (void)flags;
    if (losses <= told)
        return report(result);
    raise_to(&client->losses_told, losses);
    raise_to(&losses_told, losses);
    nbdkit_error("a flush failed: writes may have been lost with the cache of a server");
    nbdkit_set_error(EIO);
    return -1;
}

static struct nbdkit_plugin plugin = {
    .name = "qdepth",
    .longname = "libqdepth multipath plugin",
    .description = "One disk over several NBD paths, with depth control and failover.",
    .load = on_load,
    .config = on_config,
    .config_complete = on_config_complete,
    .config_help = OPTIONS_HELP,
    .magic_config_key = "path",
    .get_ready = on_get_ready,
    .after_fork = on_after_fork,
    .cleanup = on_cleanup,
    .open = on_open,
    .close = free,
    .get_size = get_size,
    .block_size = block_size,
    .can_write = can_write,
    .can_trim = can_trim,
    .can_zero = can_zero,
    .can_flush = can_flush,
    .can_fua = can_fua,
    .can_multi_conn = can_multi_conn,
    .pread = on_read,
    .pwrite = on_write,
    .zero = on_zero,
    .trim = on_trim,
    .flush = on_flush,
};

struct nbdkit_plugin *plugin_init(void);
NBDKIT_REGISTER_PLUGIN(plugin)
