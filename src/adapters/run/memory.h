/* Allocator hooks that a signal handler may use. The memory is zeroed. */
#ifndef QDI_RUN_MEMORY_H
#define QDI_RUN_MEMORY_H

#include <stddef.h>

void *memory_allocate(void *user, size_t bytes);

/* NULL is allowed. */
void memory_release(void *user, void *memory, size_t bytes);

#endif
