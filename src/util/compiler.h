/* Hints for the request path, and the only functions that the library takes from libc. */
#ifndef QDI_UTIL_COMPILER_H
#define QDI_UTIL_COMPILER_H

#include <stddef.h>

#if __STDC_HOSTED__
#include <string.h>
#else
/* A freestanding toolchain may lack <string.h>, but its compiler needs these to exist. */
void *memcpy(void *restrict to, const void *restrict from, size_t bytes);
void *memmove(void *to, const void *from, size_t bytes);
void *memset(void *to, int value, size_t bytes);
int memcmp(const void *a, const void *b, size_t bytes);
#endif

#ifdef __GNUC__
#define QDI_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define QDI_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define QDI_NOINLINE __attribute__((noinline))
#define QDI_MAY_ALIAS __attribute__((may_alias))
#else
#define QDI_LIKELY(condition) (condition)
#define QDI_UNLIKELY(condition) (condition)
#define QDI_NOINLINE
#define QDI_MAY_ALIAS
#endif

/*
 * QDI_HOT is for the few steps of a request that cost less than a call to them would. A fast path
 * is such a function inlined with a constant argument. It changes no result, so a build for size
 * does without, as does one with -DQDI_FAST_PATHS=0.
 *
 * A function that many call may have its body in a header, as NAME_inline(). A request's steps
 * call it as QDI_INLINED(NAME), so that a build for size has only the one copy.
 */
#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__)
#define QDI_HOT static inline __attribute__((always_inline))
#define QDI_INLINES 1
#define QDI_INLINED(function) function##_inline
#else
#define QDI_HOT static inline
#define QDI_INLINES 0
#define QDI_INLINED(function) function
#endif
#ifndef QDI_FAST_PATHS
#define QDI_FAST_PATHS QDI_INLINES
#endif

/* A cache line. In shared memory, words with different writers are kept this far apart. */
#define QDI_LINE 64

#define QDI_CONTAINER(pointer, type, member)                                                       \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))
#define QDI_CONST_CONTAINER(pointer, type, member)                                                 \
    ((const type *)(const void *)((const char *)(pointer)-offsetof(type, member)))

#endif
