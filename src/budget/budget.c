/* The public calls that check, make and free a budget. */
#include "budget/budget.h"

#include "util/memory.h"
#include "util/settings.h"

#define DEFAULT_MEMBERS 256
#define MOST_MEMBERS 4096

static size_t shared_bytes(const qd_budget_config *config)
{
    return sizeof(struct qdi_shared) + config->max_members * sizeof(struct qdi_seat);
}

/* Checks only what the size of the memory depends on. */
static const char *load_shape(qd_budget_config *config, const qd_budget_config *given)
{
    const char *problem = NULL;

    *config = (qd_budget_config){0};
    if (given)
        problem = qdi_load_sized(config, sizeof *config, given, given->struct_size);
    config->max_members = (uint32_t)qdi_or(config->max_members, DEFAULT_MEMBERS);
    if (problem)
        return problem;
    if (config->reserved)
        return "reserved: must be zero";
    return config->max_members > MOST_MEMBERS ? "max_members: is above 4,096" : NULL;
}

size_t qd_budget_memory_bytes(const qd_budget_config *config)
{
    qd_budget_config loaded;

    return load_shape(&loaded, config) ? 0 : shared_bytes(&loaded);
}

static const char *load_budget(qd_budget_config *config, const qd_budget_config *given)
{
    const char *problem = load_shape(config, given);

    if (problem)
        return problem;
    if ((uintptr_t)config->memory % 8)
        return "memory: is not aligned to 8 bytes";
    if (!config->memory && config->memory_bytes)
        return "memory: is NULL, but has a size";
    if (config->memory && config->memory_bytes < shared_bytes(config))
        return "memory_bytes: is below qd_budget_memory_bytes()";
    return qdi_check_allocator(config);
}

const char *qd_budget_check(const qd_budget_config *config)
{
    qd_budget_config loaded;

    return load_budget(&loaded, config);
}

/* The window's state is private to a version and a word size, so those must agree too. */
static bool claim_memory(struct qdi_shared *shared, uint32_t max_members)
{
    const uint32_t parts[] = {QD_VERSION_MAJOR, QD_VERSION_MINOR, QD_VERSION_PATCH,
                              sizeof(struct qdi_learned), max_members};
    uint32_t magic = UINT32_C(0x71644267);
    uint32_t found = 0;

    for (size_t i = 0; i < QDI_COUNT(parts); i++)
        magic = magic * 8191 + parts[i];
    return atomic_compare_exchange_strong(&shared->magic, &found, magic) || found == magic;
}

/* Private memory follows the handle, from the next cache line on. */
static size_t handle_bytes(const qd_budget_config *config)
{
    return sizeof(qd_budget) + (config->memory ? 0 : QDI_LINE + shared_bytes(config));
}

int qd_budget_create(const qd_budget_config *config, qd_budget **budget)
{
    qd_budget_config loaded;

    if (!budget)
        return QD_ERR_INVALID;
    if (load_budget(&loaded, config))
        return QD_ERR_CONFIG;
    if (loaded.memory && !claim_memory(loaded.memory, loaded.max_members))
        return QD_ERR_CORRUPT;
    qd_budget *made = qdi_allocate(&loaded, handle_bytes(&loaded));
    if (!made)
        return QD_ERR_NO_MEMORY;
    char *after = (char *)(made + 1);
    made->config = loaded;
    made->shared = loaded.memory ? loaded.memory : after + QDI_LINE - (uintptr_t)after % QDI_LINE;
    *budget = made;
    return 0;
}

int qd_budget_destroy(qd_budget *budget)
{
    if (!budget)
        return 0;
    if (QDI_LOAD(&budget->members, acquire))
        return QD_ERR_BUSY;
    qd_budget_config config = budget->config;
    qdi_release(&config, budget, handle_bytes(&config));
    return 0;
}
