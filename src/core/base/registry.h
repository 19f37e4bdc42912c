/* Objects that are found by their number and last as long as they have users: devices, ports and
 * caps. */
#ifndef QDI_CORE_BASE_REGISTRY_H
#define QDI_CORE_BASE_REGISTRY_H

#include <stdint.h>

#include "util/list.h"

#define QDI_REGISTRY_BUCKETS 64

struct qdi_registry {
    struct qdi_list buckets[QDI_REGISTRY_BUCKETS];
};

struct qdi_entry {
    struct qdi_list link;
    uint64_t key;
    uint32_t users;
};

void qdi_registry_init(struct qdi_registry *registry);

/* Enters an object with one user. With a NULL registry, it has no number and cannot be found. */
void qdi_registry_add(struct qdi_registry *registry, struct qdi_entry *entry, uint64_t key);

/* NULL if there is none. */
struct qdi_entry *qdi_registry_find(const struct qdi_registry *registry, uint64_t key);

/* As qdi_registry_find(), and counts a user. */
struct qdi_entry *qdi_registry_get(const struct qdi_registry *registry, uint64_t key);

/* Counts a user out. Returns true if that was the last, and the object is no longer entered. */
bool qdi_registry_put(struct qdi_entry *entry);

/* The object after `entry`, or with NULL the first. NULL after the last. */
struct qdi_entry *qdi_registry_next(const struct qdi_registry *registry,
                                    const struct qdi_entry *entry);

#endif
