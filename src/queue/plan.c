/* Deriving a port's queue groups from its workload. */
#include <qdepth/plan.h>

#include "queue/config.h"
#include "queue/sizes.h"
#include "util/compiler.h"
#include "util/math.h"
#include "util/settings.h"

#define BUCKETS_PER_GROUP (QD_SIZE_BUCKETS / QD_MAX_GROUPS)

/* Enough that a size which makes up an eighth of the commands has a vSQ for each thread. */
#define QUEUES_PER_THREAD 8

/* Rounding may cost a port one slot in this many. */
#define TOLERANCE 64

/* The group of rank r has r + 1 units of depth. */
struct plan {
    qd_queue_group *groups;
    uint32_t count;
    uint32_t slots;
    uint64_t total;
    uint64_t commands[QD_MAX_GROUPS];
};

static uint32_t slots_for(const qd_workload *workload, uint32_t share, uint64_t total)
{
    uint64_t bytes = 0;

    for (uint32_t i = 0; i < QD_SIZE_BUCKETS; i++)
        bytes += (QDI_SMALLEST_BYTES << i) * workload->sizes[i];
    if (!workload->slot_bytes || !bytes || !share)
        return share;
    return (uint32_t)qdi_clamp(qdi_scale(share, workload->slot_bytes, bytes / total), 1, share);
}

/* A range without commands joins the next group; so does one that the slots do not stretch to. */
static void divide_sizes(struct plan *plan, const qd_workload *workload)
{
    for (uint32_t end = BUCKETS_PER_GROUP; end <= QD_SIZE_BUCKETS; end += BUCKETS_PER_GROUP) {
        uint64_t commands = (uint64_t)workload->sizes[end - 2] + workload->sizes[end - 1];
        if (!commands)
            continue;
        if ((plan->count + 1) * (plan->count + 2) / 2 <= plan->slots)
            plan->count++;
        plan->commands[plan->count - 1] += commands;
        plan->groups[plan->count - 1].max_bytes = QDI_SMALLEST_BYTES << (end - 1);
    }
    if (!plan->count)
        plan->commands[plan->count++] = plan->total = 1;
    plan->groups[plan->count - 1].max_bytes = 0;
}

/* Gives each group its part of `queues`, and returns the units of depth that they need. */
static uint32_t divide_queues(struct plan *plan, uint32_t queues)
{
    uint32_t units = 0;

    for (uint32_t rank = 0; rank < plan->count; rank++) {
        uint32_t part = (uint32_t)qdi_scale(queues, plan->commands[rank], plan->total);
        plan->groups[rank].queues = part ? part : 1;
        units += plan->groups[rank].queues * (rank + 1);
    }
    return units;
}

/* Returns the slots in a unit of depth. */
static uint32_t divide_slots(struct plan *plan, uint32_t threads)
{
    uint32_t queues = (uint32_t)qdi_min((uint64_t)threads * QUEUES_PER_THREAD, plan->slots);
    uint32_t units;

    while ((units = divide_queues(plan, queues)) > plan->slots)
        queues -= queues / TOLERANCE + 1;
    /* NOLINTNEXTLINE(clang-analyzer-core.DivideZero): there is a group, so there is a unit. */
    uint32_t unit = plan->slots / units;
    while (plan->slots % unit > plan->slots / TOLERANCE)
        unit--;

    /* What is left over goes to the commonest sizes, and the last of it to the smallest. */
    uint32_t spare = plan->slots / unit - units;
    uint32_t commonest = 0;
    for (uint32_t rank = 1; rank < plan->count; rank++) {
        if (plan->commands[rank] > plan->commands[commonest])
            commonest = rank;
    }
    plan->groups[commonest].queues += spare / (commonest + 1);
    plan->groups[0].queues += spare % (commonest + 1);
    return unit;
}

int qd_vport_plan(const qd_hub_config *hub, const qd_workload *workload, qd_vport_config *config)
{
    qd_hub_config loaded;
    struct qdi_geometry geometry;

    /* Not the sizeof, which would refuse older programs once the struct grows. */
    if (!workload || !config ||
        config->struct_size < offsetof(qd_vport_config, groups) + sizeof config->groups ||
        workload->share_permille > QDI_WHOLE_SHARE || QDI_RESERVED_SET(workload))
        return QD_ERR_INVALID;
    if (qdi_hub_config_load(&loaded, &geometry, hub))
        return QD_ERR_CONFIG;

    uint32_t share = qdi_count_or(workload->share_permille, QDI_WHOLE_SHARE);
    struct plan plan = {.groups = config->groups};
    for (uint32_t i = 0; i < QD_SIZE_BUCKETS; i++)
        plan.total += workload->sizes[i];
    plan.slots = slots_for(workload, qdi_share_slots(geometry.depth, share), plan.total);
    if (!plan.slots)
        return QD_ERR_CONFIG;

    config->share_permille = share;
    memset(config->groups, 0, sizeof config->groups);
    divide_sizes(&plan, workload);
    uint32_t unit = divide_slots(&plan, workload->threads ? workload->threads : 1);
    for (uint32_t rank = 0; rank < plan.count; rank++) {
        plan.groups[rank].min_bytes = rank ? plan.groups[rank - 1].max_bytes + 1 : 0;
        plan.groups[rank].depth = unit * (rank + 1);
        plan.groups[rank].server = rank < geometry.servers ? rank + 1 : geometry.servers;
    }
    return 0;
}
