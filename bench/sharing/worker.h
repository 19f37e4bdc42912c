/* One controller's work on a real file: bulk writes, and perhaps light reads beside them. */
#ifndef BENCH_SHARING_WORKER_H
#define BENCH_SHARING_WORKER_H

#include <qdepth/qdepth.h>

#define WORKER_FILE_BYTES (UINT64_C(1) << 30)
#define WORKER_WRITE_BYTES (128 << 10)

struct worker {
    int fd;
    const void *block;       /* What it writes, aligned for O_DIRECT. */
    unsigned writes;         /* Outstanding at all times. */
    unsigned reads_a_second; /* Of 4 KiB; 0 for none. */
    qd_window_config window;
    qd_stream_config reader, writer; /* Their `struct_size` is filled in. */
    qd_budget *budget;               /* Or NULL. */
    uint64_t from_ns, until_ns;      /* It starts at once, and measures between these. */

    uint64_t written_bytes;
    uint64_t read_p99_ns;
};

/* Takes a struct worker, as a thread's function does. Any failure ends the program. */
void *worker_run(void *state);

_Noreturn void worker_fail(const char *what, const char *why);

#endif
