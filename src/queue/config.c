#include "queue/config.h"

#include "util/compiler.h"
#include "util/memory.h"
#include "util/settings.h"

#define DEFAULT_DEPTH 1024
#define DEFAULT_VPORTS 64

const char *qdi_queue_hooks_load(qd_queue_hooks *hooks, const qd_queue_hooks *given)
{
    memset(hooks, 0, sizeof *hooks);
    const char *fault =
        given ? qdi_load_sized(hooks, sizeof *hooks, given, given->struct_size) : NULL;
    return fault ? fault : qdi_check_allocator(hooks);
}

const char *qdi_hub_config_load(qd_hub_config *config, struct qdi_geometry *geometry,
                                const qd_hub_config *given)
{
    memset(config, 0, sizeof *config);
    const char *fault =
        given ? qdi_load_sized(config, sizeof *config, given, given->struct_size) : NULL;
    if (fault)
        return fault;
    if (config->arbitration > QD_ARBITRATE_STRICT)
        return "arbitration: unknown";
    if (config->reserved)
        return "reserved: must be zero";
    geometry->servers = qdi_count_or(config->servers, 1);
    geometry->depth = qdi_count_or(config->depth, DEFAULT_DEPTH);
    geometry->vports = qdi_count_or(config->max_vports, DEFAULT_VPORTS);
    geometry->slots = qdi_count_or(config->max_slots, geometry->depth);
    geometry->queues = qdi_count_or(config->max_queues, geometry->slots);
    return qdi_geometry_check(geometry);
}

static const char *check_groups(const qd_queue_group *groups)
{
    uint64_t slots = 0;

    for (const qd_queue_group *group = groups; group < groups + QD_MAX_GROUPS; group++) {
        if (group->reserved)
            return "reserved: must be zero";
        if (!group->queues != !group->depth)
            return "groups: each needs both queues and a depth";
        if (group->max_bytes && group->min_bytes > group->max_bytes)
            return "groups: min_bytes is above max_bytes";
        slots += (uint64_t)group->queues * group->depth;
        if (slots > QDI_MAX_COUNT)
            return "groups: more than 2^20 slots";
    }
    return NULL;
}

const char *qdi_vport_config_load(qd_vport_config *config, const qd_vport_config *given)
{
    memset(config, 0, sizeof *config);
    const char *fault =
        given ? qdi_load_sized(config, sizeof *config, given, given->struct_size) : NULL;
    atomic_signal_fence(memory_order_seq_cst); /* `given` may be shared: check only the copy. */
    if (fault)
        return fault;
    config->struct_size = sizeof *config;
    if (config->share_permille > QDI_WHOLE_SHARE)
        return "share_permille: more than 1,000";
    if (config->choice > QD_CHOOSE_RANDOM)
        return "choice: unknown";
    return config->reserved ? "reserved: must be zero" : check_groups(config->groups);
}

void qdi_vport_measure(const qd_vport_config *config, qd_grant *grant)
{
    memset(grant, 0, sizeof *grant);
    for (size_t i = 0; i < QD_MAX_GROUPS; i++) {
        grant->queues += config->groups[i].queues;
        grant->slots += config->groups[i].queues * config->groups[i].depth;
    }
}

const char *qd_vport_check(const qd_vport_config *config)
{
    qd_vport_config loaded;

    return qdi_vport_config_load(&loaded, config);
}

const char *qd_hub_check(const qd_queue_hooks *hooks, const qd_hub_config *config)
{
    qd_queue_hooks loaded_hooks;
    qd_hub_config loaded;
    struct qdi_geometry geometry;
    const char *fault = qdi_queue_hooks_load(&loaded_hooks, hooks);

    return fault ? fault : qdi_hub_config_load(&loaded, &geometry, config);
}

size_t qd_hub_memory_bytes(const qd_hub_config *config)
{
    qd_hub_config loaded;
    struct qdi_geometry geometry;

    return qdi_hub_config_load(&loaded, &geometry, config) ? 0 : qdi_layout_bytes(&geometry);
}
