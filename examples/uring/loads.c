#include "loads.h"

#define KIB 1024
#define MIB (1024 * KIB)

/* The windows suit a fast flash drive. Another disk needs its own, from --depth and --bytes. */
const struct load loads[LOADS] = {
    [LOAD_WRITES] = {.name = "writes",
                     .summary = "128 writes of 128 KiB outstanding",
                     .op = QD_OP_WRITE,
                     .bytes = {128 * KIB},
                     .requests = 128,
                     .depth = 16},
    [LOAD_READS] = {.name = "reads",
                    .summary = "128 reads of 4 KiB outstanding",
                    .op = QD_OP_READ,
                    .bytes = {4 * KIB},
                    .requests = 128,
                    .depth = 128},
    [LOAD_TURNS] = {.name = "turns",
                    .summary = "128 writes outstanding, of 4 KiB and 1 MiB by turns",
                    .op = QD_OP_WRITE,
                    .bytes = {4 * KIB, MIB},
                    .requests = 128,
                    .depth = 128,
                    .window_bytes = UINT64_C(3) << 20},
    [LOAD_WRITE_BURSTS] = {.name = "write-bursts",
                           .summary = "48 writes of 1 MiB every 100 ms",
                           .op = QD_OP_WRITE,
                           .bytes = {MIB},
                           .requests = 48,
                           .period_ns = 100 * QD_MILLISECOND,
                           .depth = 2},
    [LOAD_READ_BURSTS] = {.name = "read-bursts",
                          .summary = "256 reads of 4 KiB every 20 ms",
                          .op = QD_OP_READ,
                          .bytes = {4 * KIB},
                          .requests = 256,
                          .period_ns = 20 * QD_MILLISECOND,
                          .depth = 128},
};

const struct urgent urgents[URGENTS] = {
    /* A reader that soon had to wait would take the fewest samples when latency is worst. */
    [URGENT_READ] = {"read", "a read of 4 KiB", QD_OP_READ, false, URGENT_MAX_REQUESTS},
    [URGENT_WRITE] = {"write", "a log write of 4 KiB", QD_OP_WRITE, false, 8},
    [URGENT_COMMIT] = {"commit", "a log write of 4 KiB and its fdatasync", QD_OP_WRITE, true, 8},
};
