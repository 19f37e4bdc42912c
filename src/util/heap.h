/*
 * An intrusive priority queue that never allocates.
 *
 * Virtual times and timeouts mostly arrive in order, so a key that is no less than the last one
 * joins a sorted run in constant time. Any other goes into a pairing heap, at amortised logarithmic
 * cost. Keys may wrap, as long as those in one queue are within 2^63 of each other.
 */
#ifndef QDI_UTIL_HEAP_H
#define QDI_UTIL_HEAP_H

#include <stdint.h>

#include "util/compiler.h"
#include "util/list.h"

enum qdi_heap_place {
    QDI_HEAP_OUT,
    QDI_HEAP_RUN,
    QDI_HEAP_TREE
};

struct qdi_heap_node {
    /* In the tree, `next` is the next sibling, and `prev` the previous one or the parent. */
    struct qdi_list link;
    struct qdi_heap_node *child;
    uint64_t key;
    uint8_t place;
};

struct qdi_heap {
    struct qdi_list run;
    struct qdi_heap_node *root;
};

void qdi_heap_tree_insert(struct qdi_heap *heap, struct qdi_heap_node *node);
void qdi_heap_tree_remove(struct qdi_heap *heap, struct qdi_heap_node *node);

static inline bool qdi_key_before(uint64_t a, uint64_t b)
{
    return (a - b) >> 63;
}

static inline struct qdi_heap_node *qdi_heap_node_of(struct qdi_list *link)
{
    return (struct qdi_heap_node *)(void *)link;
}

static inline void qdi_heap_init(struct qdi_heap *heap)
{
    qdi_list_init(&heap->run);
    heap->root = NULL;
}

static inline bool qdi_heap_empty(const struct qdi_heap *heap)
{
    return qdi_list_empty(&heap->run) && !heap->root;
}

/* The node with the least key, or NULL. */
QDI_HOT struct qdi_heap_node *qdi_heap_first(const struct qdi_heap *heap)
{
    if (QDI_UNLIKELY(qdi_list_empty(&heap->run)))
        return heap->root;
    struct qdi_heap_node *first = qdi_heap_node_of(heap->run.next);
    return QDI_UNLIKELY(heap->root) && qdi_key_before(heap->root->key, first->key) ? heap->root
                                                                                   : first;
}

QDI_HOT void qdi_heap_insert(struct qdi_heap *heap, struct qdi_heap_node *node, uint64_t key)
{
    node->key = key;
    if (QDI_UNLIKELY(!qdi_list_empty(&heap->run) &&
                     qdi_key_before(key, qdi_heap_node_of(heap->run.prev)->key))) {
        qdi_heap_tree_insert(heap, node);
        return;
    }
    qdi_list_append(&heap->run, &node->link);
    node->place = QDI_HEAP_RUN;
}

/* Harmless on a node that is in no queue. */
QDI_HOT void qdi_heap_remove(struct qdi_heap *heap, struct qdi_heap_node *node)
{
    if (QDI_LIKELY(node->place == QDI_HEAP_RUN))
        qdi_list_unlink(&node->link);
    else if (node->place == QDI_HEAP_TREE)
        qdi_heap_tree_remove(heap, node);
    node->place = QDI_HEAP_OUT;
}

#endif
