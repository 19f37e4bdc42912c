/* Takes the place of the compiler's header, so that src/queue runs on the memory of weak.c. */
#ifndef INTERLEAVE_STDATOMIC_H
#define INTERLEAVE_STDATOMIC_H

#include <stdbool.h>
#include <stdint.h>

/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): words become plain. */
#define _Atomic
#define ATOMIC_INT_LOCK_FREE 2

typedef enum memory_order {
    memory_order_relaxed,
    memory_order_acquire,
    memory_order_release,
    memory_order_acq_rel,
    memory_order_seq_cst
} memory_order;

uint32_t atomic_load_explicit(const uint32_t *word, memory_order order);
void atomic_store_explicit(uint32_t *word, uint32_t value, memory_order order);
uint32_t atomic_exchange_explicit(uint32_t *word, uint32_t value, memory_order order);
uint32_t atomic_fetch_add_explicit(uint32_t *word, uint32_t value, memory_order order);
bool atomic_compare_exchange_strong_explicit(uint32_t *word, uint32_t *expected, uint32_t value,
                                             memory_order success, memory_order failure);

#define atomic_init(word, value) ((void)(*(word) = (value)))
#define atomic_signal_fence(order) ((void)(order))
#define atomic_load(word) atomic_load_explicit(word, memory_order_seq_cst)
#define atomic_store(word, value) atomic_store_explicit(word, value, memory_order_seq_cst)
#define atomic_exchange(word, value) atomic_exchange_explicit(word, value, memory_order_seq_cst)
#define atomic_fetch_add(word, value) atomic_fetch_add_explicit(word, value, memory_order_seq_cst)
#define atomic_fetch_sub(word, value) atomic_fetch_add(word, 0 - (uint32_t)(value))
#define atomic_compare_exchange_strong(word, expected, value)                                      \
    atomic_compare_exchange_strong_explicit(word, expected, value, memory_order_seq_cst,           \
                                            memory_order_seq_cst)
#define atomic_compare_exchange_weak atomic_compare_exchange_strong

#endif
