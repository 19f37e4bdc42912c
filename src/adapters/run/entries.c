/* The shim's own read, write and sync functions, under every name that glibc has for them. */

/* Each of these would rename the functions, or define them. */
#undef _FILE_OFFSET_BITS
#undef _TIME_BITS
#undef _FORTIFY_SOURCE

#include <unistd.h>

#include "adapters/run/gate.h"
#include "adapters/run/next.h"

/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*,*-parameter-name,performance-no-int-to-ptr,
   bugprone-macro-parentheses): the names and the signatures are glibc's. */

#define LIST(...) __VA_ARGS__

/* Defines a function that describes its call with `fields`, and passes on `arguments`. */
#define ENTRY(type, name, operation, parameters, fields, arguments)                                \
    static ssize_t make_##name(const struct call *call)                                            \
    {                                                                                              \
        return NEXT(name) arguments;                                                               \
    }                                                                                              \
    EXPORTED type name parameters                                                                  \
    {                                                                                              \
        struct call call = {.make = make_##name, .op = operation, LIST fields};                    \
                                                                                                   \
        return (type)gate_pass(&call);                                                             \
    }

#define PLAIN(name, operation, pointer)                                                            \
    ENTRY(ssize_t, name, operation, (int fd, pointer buffer, size_t bytes),                        \
          (.fd = fd, .buffer = (uintptr_t)buffer, .bytes = bytes, .is_divisible = true,            \
           .uses_position = true),                                                                 \
          (call->fd, (pointer)call->buffer, call->bytes))

#define PLAIN_AT(name, operation, pointer, position)                                               \
    ENTRY(ssize_t, name, operation, (int fd, pointer buffer, size_t bytes, position offset),       \
          (.fd = fd, .buffer = (uintptr_t)buffer, .bytes = bytes, .offset = offset,                \
           .is_divisible = true),                                                                  \
          (call->fd, (pointer)call->buffer, call->bytes, (position)call->offset))

#define VECTOR(name, operation)                                                                    \
    ENTRY(ssize_t, name, operation, (int fd, const struct iovec *vector, int count),               \
          (.fd = fd, .vector = vector, .vector_count = count),                                     \
          (call->fd, call->vector, call->vector_count))

#define VECTOR_AT(name, operation, position)                                                       \
    ENTRY(ssize_t, name, operation,                                                                \
          (int fd, const struct iovec *vector, int count, position offset),                        \
          (.fd = fd, .vector = vector, .vector_count = count, .offset = offset),                   \
          (call->fd, call->vector, call->vector_count, (position)call->offset))

#define VECTOR_WITH_FLAGS(name, operation, position)                                               \
    ENTRY(ssize_t, name, operation,                                                                \
          (int fd, const struct iovec *vector, int count, position offset, int flags),             \
          (.fd = fd, .vector = vector, .vector_count = count, .offset = offset, .flags = flags),   \
          (call->fd, call->vector, call->vector_count, (position)call->offset, call->flags))

#define SYNC(name) ENTRY(int, name, QD_OP_FLUSH, (int fd), (.fd = fd), (call->fd))

PLAIN(read, QD_OP_READ, void *)
PLAIN_AT(pread, QD_OP_READ, void *, off_t)
PLAIN_AT(pread64, QD_OP_READ, void *, off64_t)
VECTOR(readv, QD_OP_READ)
VECTOR_AT(preadv, QD_OP_READ, off_t)
VECTOR_AT(preadv64, QD_OP_READ, off64_t)
VECTOR_WITH_FLAGS(preadv2, QD_OP_READ, off_t)
VECTOR_WITH_FLAGS(preadv64v2, QD_OP_READ, off64_t)

PLAIN(write, QD_OP_WRITE, const void *)
PLAIN_AT(pwrite, QD_OP_WRITE, const void *, off_t)
PLAIN_AT(pwrite64, QD_OP_WRITE, const void *, off64_t)
VECTOR(writev, QD_OP_WRITE)
VECTOR_AT(pwritev, QD_OP_WRITE, off_t)
VECTOR_AT(pwritev64, QD_OP_WRITE, off64_t)
VECTOR_WITH_FLAGS(pwritev2, QD_OP_WRITE, off_t)
VECTOR_WITH_FLAGS(pwritev64v2, QD_OP_WRITE, off64_t)

SYNC(fsync)
SYNC(fdatasync)

/* A program that is built with _FORTIFY_SOURCE calls these. */
_Noreturn void __chk_fail(void);
EXPORTED ssize_t __read_chk(int fd, void *buffer, size_t bytes, size_t room);
EXPORTED ssize_t __pread_chk(int fd, void *buffer, size_t bytes, off_t offset, size_t room);
EXPORTED ssize_t __pread64_chk(int fd, void *buffer, size_t bytes, off64_t offset, size_t room);

static size_t checked(size_t bytes, size_t room)
{
    if (bytes > room)
        __chk_fail();
    return bytes;
}

ssize_t __read_chk(int fd, void *buffer, size_t bytes, size_t room)
{
    return read(fd, buffer, checked(bytes, room));
}

ssize_t __pread_chk(int fd, void *buffer, size_t bytes, off_t offset, size_t room)
{
    return pread(fd, buffer, checked(bytes, room), offset);
}

ssize_t __pread64_chk(int fd, void *buffer, size_t bytes, off64_t offset, size_t room)
{
    return pread64(fd, buffer, checked(bytes, room), offset);
}

/* NOLINTEND(*-reserved-identifier,cert-dcl*,*-parameter-name,performance-no-int-to-ptr,
   bugprone-macro-parentheses) */
