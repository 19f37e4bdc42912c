#include "adapters/run/next.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdatomic.h>

#define AS_STRING(name) #name,
static const char *const names[] = {EACH_NEXT(AS_STRING)};
static _Atomic any_function functions[NEXT_COUNT];

static any_function find(enum next_name name)
{
    int saved_errno = errno;
    union {
        void *object;
        any_function function;
    } found = {dlsym(RTLD_NEXT, names[name])};

    functions[name] = found.function;
    errno = saved_errno;
    return found.function;
}

/* The constructors of other libraries may call before the shim's has run. */
any_function next_function(enum next_name name)
{
    any_function function = atomic_load_explicit(&functions[name], memory_order_relaxed);

    return function ? function : find(name);
}

void next_find_all(void)
{
    for (unsigned name = 0; name < NEXT_COUNT; name++)
        find(name);
}
