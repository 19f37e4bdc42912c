/* Calls the allocator, and zeroes and aligns what it gives. */
#include "util/memory.h"

#include <stdint.h>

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

/* The byte before the aligned memory says how many were skipped. */
void *qdi_allocate_aligned_from(void *user, size_t bytes, void *(*allocate)(void *, size_t))
{
    uint8_t *memory = qdi_allocate_from(user, bytes + QDI_LINE, allocate);

    if (!memory)
        return NULL;
    size_t skipped = QDI_LINE - (uintptr_t)memory % QDI_LINE;
    memory[skipped - 1] = (uint8_t)skipped;
    return memory + skipped;
}

void qdi_release_aligned_to(void *user, void *memory, size_t bytes,
                            void (*release)(void *, void *, size_t))
{
    uint8_t *aligned = memory;

    if (aligned)
        qdi_release_to(user, aligned - aligned[-1], bytes + QDI_LINE, release);
}

const char *qdi_check_allocator_hooks(bool allocate, bool release)
{
    if (allocate != release)
        return "allocate: give both this hook and release, or neither";
    return !QD_USE_MALLOC && !allocate ? "allocate: required in a build without malloc" : NULL;
}
