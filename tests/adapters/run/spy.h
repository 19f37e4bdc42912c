/* A library between the shim and the C library, through which a test sees and steers its calls. */
#ifndef TESTS_ADAPTERS_RUN_SPY_H
#define TESTS_ADAPTERS_RUN_SPY_H

#include <stddef.h>
#include <sys/types.h>

/* Runs before each pread, pwrite and fsync. Returns 0, or an errno for the call to fail with. */
typedef int spy_hook(size_t bytes, off64_t offset);

void spy_on(spy_hook *hook);

#endif
