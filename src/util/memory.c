#include "util/memory.h"

#include "util/compiler.h"

#if QD_USE_MALLOC
#include <stdlib.h>
#endif

void *qdi_allocate_from(void *user, size_t bytes, void *(*allocate)(void *, size_t))
{
#if QD_USE_MALLOC
    if (!allocate)
        return calloc(1, bytes);
#endif
    void *memory = allocate(user, bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

void qdi_release_to(void *user, void *memory, size_t bytes, void (*release)(void *, void *, size_t))
{
#if QD_USE_MALLOC
    if (!release) {
        free(memory);
        return;
    }
#endif
    if (memory)
        release(user, memory, bytes);
}

const char *qdi_check_allocator_hooks(bool allocate, bool release)
{
    if (allocate != release)
        return "allocate: give both this hook and release, or neither";
    return !QD_USE_MALLOC && !allocate ? "allocate: required in a build without malloc" : NULL;
}
