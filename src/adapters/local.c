#include "adapters/local.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#define DEFAULT_REQUESTS 4096
#define DEFAULT_SPARE 1024
/* No settings will grow this large, so a larger size is a field left uninitialised. */
#define MAX_STRUCT_BYTES 4096
#define MAX_SLEEP_NS (3600 * QD_SECOND)

uint64_t qdi_monotonic_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * QD_SECOND + (uint64_t)now.tv_nsec;
}

uint64_t qdi_sleep_ns(uint64_t now_ns, uint64_t wake_ns)
{
    if (wake_ns <= now_ns)
        return 0;
    return wake_ns - now_ns < MAX_SLEEP_NS ? wake_ns - now_ns : MAX_SLEEP_NS;
}

static uint64_t default_now(void *user)
{
    (void)user;
    return qdi_monotonic_ns();
}

static void *default_allocate(void *user, size_t bytes)
{
    (void)user;
    return malloc(bytes);
}

static void default_release(void *user, void *memory, size_t bytes)
{
    (void)user;
    (void)bytes;
    free(memory);
}

static bool is_zero(const void *memory, size_t from, size_t to)
{
    for (size_t i = from; i < to; i++) {
        if (((const unsigned char *)memory)[i])
            return false;
    }
    return true;
}

static const char *load_sized(void *to, size_t known, const void *from, size_t given)
{
    if (!given || given % sizeof(uint32_t) || given > MAX_STRUCT_BYTES)
        return "struct_size: must be the sizeof the struct";
    if (!is_zero(from, known, given))
        return "struct_size: fields are set that this version of the library does not know";
    memcpy(to, from, given < known ? given : known);
    return NULL;
}

static const char *load_hooks(qd_hooks *hooks, const qd_hooks *given)
{
    const char *problem =
        given ? load_sized(hooks, sizeof *hooks, given, given->struct_size) : NULL;
    qd_hooks others = *hooks;

    if (problem)
        return problem;
    others.user = NULL;
    others.now = NULL;
    others.event = NULL;
    others.allocate = NULL;
    others.release = NULL;
    if (!is_zero(&others, sizeof others.struct_size, sizeof others))
        return "hooks: only now, event, allocate and release may be given";
    if (!hooks->allocate != !hooks->release)
        return "allocate: give both this hook and release, or neither";
    if (!hooks->now)
        hooks->now = default_now;
    if (!hooks->allocate) {
        hooks->allocate = default_allocate;
        hooks->release = default_release;
    }
    return NULL;
}

static const char *load_config(qd_controller_config *config, const qd_controller_config *given)
{
    const char *problem =
        given ? load_sized(config, sizeof *config, given, given->struct_size) : NULL;

    config->struct_size = sizeof *config;
    if (!config->max_requests && !config->spare_requests)
        config->spare_requests = DEFAULT_SPARE;
    if (config->spare_requests == QD_NONE)
        config->spare_requests = 0;
    if (!config->max_requests)
        config->max_requests = DEFAULT_REQUESTS;
    /* There is no other path to turn to, so one stuck call must not shut out all the others. */
    if (!config->health.throttle_ns)
        config->health.throttle_ns = QD_FOREVER;
    return problem;
}

uint64_t qdi_local_now(const struct qdi_local *local)
{
    return local->host.now(local->host.user);
}

void *qdi_local_allocate(const struct qdi_local *local, size_t count, size_t size)
{
    return count > SIZE_MAX / size ? NULL : local->host.allocate(local->host.user, count * size);
}

void qdi_local_release(const struct qdi_local *local, void *memory, size_t count, size_t size)
{
    if (memory)
        local->host.release(local->host.user, memory, count * size);
}

static uint64_t forward_now(void *user)
{
    return qdi_local_now(user);
}

static void forward_event(void *user, const qd_event *event)
{
    const struct qdi_local *local = user;

    local->host.event(local->host.user, event);
}

static void *forward_allocate(void *user, size_t bytes)
{
    return qdi_local_allocate(user, bytes, 1);
}

static void forward_release(void *user, void *memory, size_t bytes)
{
    qdi_local_release(user, memory, bytes, 1);
}

static qd_hooks with_host_hooks(struct qdi_local *local, qd_hooks hooks)
{
    hooks.struct_size = sizeof hooks;
    hooks.user = local;
    hooks.now = forward_now;
    hooks.allocate = forward_allocate;
    hooks.release = forward_release;
    if (!local->host.event)
        hooks.event = NULL;
    else if (!hooks.event)
        hooks.event = forward_event;
    return hooks;
}

/* These two are never called: qd_controller_check() judges settings only along with hooks. */
static void no_submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    (void)user, (void)path, (void)tag, (void)io;
}

static void no_complete(void *user, const qd_io *io, qd_result result)
{
    (void)user, (void)io, (void)result;
}

const char *qdi_local_load(struct qdi_local *local, const qd_hooks *hooks,
                           const qd_controller_config *config)
{
    *local = (struct qdi_local){0};

    const char *problem = load_hooks(&local->host, hooks);
    problem = problem ? problem : load_config(&local->config, config);
    qd_hooks all = with_host_hooks(local, (qd_hooks){.submit = no_submit, .complete = no_complete});
    return problem ? problem : qd_controller_check(&all, &local->config);
}

int qdi_local_start(struct qdi_local *local, qd_hooks own)
{
    qd_hooks hooks = with_host_hooks(local, own);
    qd_path *path;
    int error = qd_controller_create(&hooks, &local->config, &local->controller);

    if (error)
        return error;
    error = qd_path_create(local->controller, NULL, &path);
    if (error)
        qd_controller_destroy(local->controller);
    return error;
}
