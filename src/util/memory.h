/* Memory from a host's hooks, or from malloc if it gave none. */
#ifndef QDI_UTIL_MEMORY_H
#define QDI_UTIL_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

/* Zeroed memory, or NULL. */
void *qdi_allocate_from(void *user, size_t bytes, void *(*allocate)(void *, size_t));

/* NULL is allowed. */
void qdi_release_to(void *user, void *memory, size_t bytes,
                    void (*release)(void *, void *, size_t));

/* The same two, for memory that starts a cache line. It takes a line more from the host. */
void *qdi_allocate_aligned_from(void *user, size_t bytes, void *(*allocate)(void *, size_t));
void qdi_release_aligned_to(void *user, void *memory, size_t bytes,
                            void (*release)(void *, void *, size_t));

/* Says what is wrong with having or lacking these two hooks, or returns NULL. */
const char *qdi_check_allocator_hooks(bool allocate, bool release);

/* Macros, since the hooks of each kind of object are a different type with the same fields. */
#define qdi_check_allocator(hooks)                                                                 \
    qdi_check_allocator_hooks((hooks)->allocate != NULL, (hooks)->release != NULL)
#define qdi_allocate(hooks, bytes) qdi_allocate_from((hooks)->user, bytes, (hooks)->allocate)
#define qdi_release(hooks, memory, bytes)                                                          \
    qdi_release_to((hooks)->user, memory, bytes, (hooks)->release)
#define qdi_allocate_aligned(hooks, bytes)                                                         \
    qdi_allocate_aligned_from((hooks)->user, bytes, (hooks)->allocate)
#define qdi_release_aligned(hooks, memory, bytes)                                                  \
    qdi_release_aligned_to((hooks)->user, memory, bytes, (hooks)->release)

#endif
