/* Words that threads or processes share. Only the queues and budgets include this. */
#ifndef QDI_UTIL_ATOMIC_H
#define QDI_UTIL_ATOMIC_H

#include <stdatomic.h>
#include <stdint.h>

#include "util/compiler.h"

typedef _Atomic uint32_t qdi_word;

/* A lock would be private to each process. */
_Static_assert(ATOMIC_INT_LOCK_FREE == 2 && sizeof(qdi_word) == 4, "needs 32-bit atomics");

#define QDI_LOAD(word, order) atomic_load_explicit(word, memory_order_##order)
#define QDI_STORE(word, value, order) atomic_store_explicit(word, value, memory_order_##order)

#endif
