/* The functions that the shim stands in front of: the C library's, or another preloaded one's. */
#ifndef QDI_RUN_NEXT_H
#define QDI_RUN_NEXT_H

#define EXPORTED __attribute__((visibility("default")))

/* clang-format off */
#define EACH_NEXT(X)                                                                               \
    X(read) X(pread) X(pread64) X(readv) X(preadv) X(preadv64) X(preadv2) X(preadv64v2)            \
    X(write) X(pwrite) X(pwrite64) X(writev) X(pwritev) X(pwritev64) X(pwritev2) X(pwritev64v2)    \
    X(fsync) X(fdatasync) X(_exit) X(_Exit)                                                        \
    X(open) X(open64) X(openat) X(openat64) X(__open_2) X(__open64_2) X(__openat_2) X(__openat64_2)
/* clang-format on */

#define AS_ENUMERATOR(name) NEXT_##name,
enum next_name {
    EACH_NEXT(AS_ENUMERATOR) NEXT_COUNT
};

typedef void (*any_function)(void);

any_function next_function(enum next_name name);

#define NEXT(name) ((__typeof__(name) *)next_function(NEXT_##name))

/* Looks them all up, which a signal handler could not safely do. */
void next_find_all(void);

#endif
