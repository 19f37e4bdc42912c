/* A call of the program's, and the file that it is for. */
#ifndef QDI_RUN_CALL_H
#define QDI_RUN_CALL_H

#include <qdepth/qdepth.h>
#include <sys/uio.h>

struct call {
    ssize_t (*make)(const struct call *call); /* Passes it to the next library. */
    qd_op op;
    int fd;
    uintptr_t buffer;
    size_t bytes;
    const struct iovec *vector; /* In the place of the buffer. */
    int vector_count;
    int flags; /* RWF_* */
    int64_t offset;
    bool is_divisible;  /* It has one buffer. */
    bool uses_position; /* It starts at the file's position, not at `offset`. */
};

struct file {
    int flags; /* O_* */
    uint64_t device;
    uint64_t block_bytes;
    uint64_t bytes; /* UINT64_MAX for a block device. */
};

/* Whether it is a call to control. If so, describes its file, and gives a vector its `bytes`. */
bool call_examine(struct call *call, struct file *file);

#endif
