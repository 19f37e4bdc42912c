/* A path's life and settings, and those of the group that it belongs to. */
#ifndef QDI_CORE_PATH_SETUP_H
#define QDI_CORE_PATH_SETUP_H

#include "core/path/path.h"

/* `group` is zeroed. `config` has its defaults filled in, and outlasts it. */
void qdi_paths_init(struct qdi_paths *group, struct qdi_base *base, uint32_t device,
                    const qd_controller_config *config, const qd_hooks *hooks);

/* The capacity that the group needs before it can take another path, or 0. */
uint32_t qdi_paths_wanted_capacity(const struct qdi_paths *group);

static inline size_t qdi_paths_bytes(uint32_t capacity)
{
    return capacity * (sizeof(uint64_t) + sizeof(qd_traffic *));
}

/* Gives it the bytes for that capacity. */
void qdi_paths_grow(struct qdi_paths *group, void *memory);

/* The last memory that it was given, or NULL. */
void *qdi_paths_memory(const struct qdi_paths *group);

/* Copies a host's settings, which may be NULL. Says what is wrong with them. */
const char *qdi_path_load(qd_path_config *config, const qd_path_config *given);

/* Starts a zeroed path, in a group that has room for it. */
void qdi_path_init(qd_path *path, struct qdi_paths *group, qd_port *target, qd_port *initiator,
                   const qd_path_config *config);

/* Takes loaded settings. */
void qdi_path_configure(qd_path *path, const qd_path_config *config);

/* From now on it takes no work. Returns true if nothing of it is out. */
bool qdi_path_close(qd_path *path);

/* Takes a path that has nothing out off its group and its ports. */
void qdi_path_detach(qd_path *path);

/* Its requests and checks that have crossed the link. */
uint64_t qdi_path_successes(const qd_path *path);

void qdi_path_read(const qd_path *path, qd_path_stats *stats);

#endif
