#include "adapters/run/memory.h"

#include <sys/mman.h>

/* A page for each object is little to waste: a disk needs about ten. */
void *memory_allocate(void *user, size_t bytes)
{
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    (void)user;
    return memory == MAP_FAILED ? NULL : memory;
}

void memory_release(void *user, void *memory, size_t bytes)
{
    (void)user;
    if (memory)
        munmap(memory, bytes);
}
