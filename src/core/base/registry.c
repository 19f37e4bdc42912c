/* A hash table of numbered objects. */
#include "core/base/registry.h"

#include "util/compiler.h"

void qdi_registry_init(struct qdi_registry *registry)
{
    for (unsigned i = 0; i < QDI_REGISTRY_BUCKETS; i++)
        qdi_list_init(&registry->buckets[i]);
}

void qdi_registry_add(struct qdi_registry *registry, struct qdi_entry *entry, uint64_t key)
{
    entry->key = key;
    entry->users = 1;
    qdi_list_init(&entry->link);
    if (registry)
        qdi_list_insert_after(&registry->buckets[key % QDI_REGISTRY_BUCKETS], &entry->link);
}

struct qdi_entry *qdi_registry_find(const struct qdi_registry *registry, uint64_t key)
{
    QDI_LIST_EACH (link, &registry->buckets[key % QDI_REGISTRY_BUCKETS]) {
        struct qdi_entry *entry = QDI_CONTAINER(link, struct qdi_entry, link);
        if (entry->key == key)
            return entry;
    }
    return NULL;
}

struct qdi_entry *qdi_registry_get(const struct qdi_registry *registry, uint64_t key)
{
    struct qdi_entry *entry = qdi_registry_find(registry, key);

    if (entry)
        entry->users++;
    return entry;
}

bool qdi_registry_put(struct qdi_entry *entry)
{
    if (--entry->users)
        return false;
    qdi_list_unlink(&entry->link);
    return true;
}

struct qdi_entry *qdi_registry_next(const struct qdi_registry *registry,
                                    const struct qdi_entry *entry)
{
    size_t bucket = entry ? (size_t)(entry->key % QDI_REGISTRY_BUCKETS) : 0;
    struct qdi_list *link = entry ? entry->link.next : registry->buckets[0].next;

    while (link == &registry->buckets[bucket]) {
        if (++bucket == QDI_REGISTRY_BUCKETS)
            return NULL;
        link = registry->buckets[bucket].next;
    }
    return QDI_CONTAINER(link, struct qdi_entry, link);
}
