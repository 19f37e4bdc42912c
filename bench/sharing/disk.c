/* Budgets and latency targets on a scratch file, in alternating rounds. */
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "timing.h"
#include "uring/scratch.h"
#include "worker.h"

#define ROUNDS 5
#define WORKERS 4
#define WRITES 128
#define READS_A_SECOND 2000
#define MOST_CASES 16

enum layout {
    NO_LIMIT,
    ONE,
    APART,
    THREADS,
    PROCESSES
};

struct trial {
    const char *name;
    enum layout layout;
    uint64_t target_ns, cap_bytes_per_s;
    double bytes_per_s[ROUNDS], p99_ns[ROUNDS];
};

static struct worker common;

static void *map_shared(size_t bytes)
{
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    if (memory == MAP_FAILED)
        worker_fail("cannot map memory", strerror(errno));
    return memory;
}

static qd_budget *open_budget(void *memory)
{
    qd_budget_config config = {.struct_size = sizeof config,
                               .memory = memory,
                               .memory_bytes = memory ? qd_budget_memory_bytes(NULL) : 0};
    qd_budget *budget = NULL;
    int error = qd_budget_create(&config, &budget);

    if (error)
        worker_fail("cannot make a budget", qd_error_message(error));
    return budget;
}

static void run_threads(struct worker *workers, unsigned count, bool shared)
{
    qd_budget *budget = shared ? open_budget(NULL) : NULL;
    pthread_t threads[WORKERS];

    for (unsigned i = 0; i < count; i++) {
        workers[i].budget = budget;
        int error = pthread_create(&threads[i], NULL, worker_run, &workers[i]);
        if (error)
            worker_fail("cannot start a thread", strerror(error));
    }
    for (unsigned i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    qd_budget_destroy(budget);
}

static void run_processes(struct worker *workers, unsigned count)
{
    void *memory = map_shared(qd_budget_memory_bytes(NULL));

    for (unsigned i = 0; i < count; i++) {
        pid_t child = fork();
        if (child < 0)
            worker_fail("cannot start a process", strerror(errno));
        if (!child) {
            workers[i].budget = open_budget(memory);
            worker_run(&workers[i]);
            _exit(0);
        }
    }
    for (int status = 0; wait(&status) > 0;)
        if (status)
            worker_fail("a process", "it failed");
    munmap(memory, qd_budget_memory_bytes(NULL));
}

static void run(struct trial *trial, unsigned round, uint64_t grace_ns, uint64_t measured_ns)
{
    struct worker *workers = map_shared(WORKERS * sizeof *workers);
    unsigned count = trial->layout > ONE ? WORKERS : 1;

    common.writes = WRITES / count;
    common.from_ns = timing_now_ns() + grace_ns;
    common.until_ns = common.from_ns + measured_ns;
    for (unsigned i = 0; i < count; i++)
        workers[i] = common;
    workers->reads_a_second = READS_A_SECOND;
    workers->reader =
        (qd_stream_config){.urgency = QD_URGENT, .latency_target_ns = trial->target_ns};
    workers->writer.max_bytes_per_second = trial->cap_bytes_per_s;
    if (trial->layout == NO_LIMIT)
        workers->window = (qd_window_config){.mode = QD_WINDOW_FIXED, .depth = 2 * WRITES};
    if (trial->layout == PROCESSES)
        run_processes(workers, count);
    else
        run_threads(workers, count, trial->layout == THREADS);
    for (unsigned i = 0; i < count; i++)
        trial->bytes_per_s[round] += (double)workers[i].written_bytes * 1e9 / (double)measured_ns;
    trial->p99_ns[round] = (double)workers->read_p99_ns;
    fprintf(stderr, "round %u, %s: %.0f MiB/s, p99 %.0f us\n", round + 1, trial->name,
            trial->bytes_per_s[round] / (1 << 20), trial->p99_ns[round] / 1e3);
    munmap(workers, WORKERS * sizeof *workers);
}

static void compare(struct trial *trials, uint64_t grace_ns, uint64_t measured_ns)
{
    for (unsigned round = 0; round < ROUNDS; round++)
        for (struct trial *trial = trials; trial->name; trial++)
            run(trial, round, grace_ns, measured_ns);
    printf("%-16s %10s %10s %8s %8s\n", "Medians", "Target_us", "Cap_MiB/s", "MiB/s", "p99_us");
    for (struct trial *trial = trials; trial->name; trial++)
        printf("%-16s %10.0f %10.0f %8.0f %8.0f\n", trial->name, (double)trial->target_ns / 1e3,
               (double)trial->cap_bytes_per_s / (1 << 20),
               timing_median(trial->bytes_per_s, ROUNDS) / (1 << 20),
               timing_median(trial->p99_ns, ROUNDS) / 1e3);
}

static void compare_budgets(void)
{
    struct trial trials[MOST_CASES] = {{.name = "no-limit", .layout = NO_LIMIT},
                                       {.name = "one-controller", .layout = ONE},
                                       {.name = "no-budget", .layout = APART},
                                       {.name = "threads", .layout = THREADS},
                                       {.name = "processes", .layout = PROCESSES}};

    compare(trials, QD_SECOND, 3 * QD_SECOND);
}

/* A first look at the disk spreads the caps and the targets over its range. */
static void compare_targets(void)
{
    static const double shares[] = {0.05, 0.2, 0.5, 0.8};
    struct trial trials[MOST_CASES] = {{.name = "no-limit", .layout = NO_LIMIT},
                                       {.name = "window", .layout = ONE}};
    struct trial idle = {.name = "idle", .layout = NO_LIMIT, .cap_bytes_per_s = WORKER_WRITE_BYTES};
    struct trial full = {.name = "no-limit", .layout = NO_LIMIT};

    run(&idle, 0, 0, 2 * QD_SECOND);
    run(&full, 0, QD_SECOND, 2 * QD_SECOND);
    for (unsigned i = 0; i < 4; i++) {
        trials[2 + 2 * i] = (struct trial){
            .name = "cap", .cap_bytes_per_s = (uint64_t)(full.bytes_per_s[0] * shares[i])};
        trials[3 + 2 * i] = (struct trial){
            .name = "target", .layout = ONE, .target_ns = (uint64_t)(idle.p99_ns[0] * 1.5) << i};
    }
    compare(trials, 2 * QD_SECOND, 2 * QD_SECOND);
}

int main(int argc, char **argv)
{
    static _Alignas(4096) char block[WORKER_WRITE_BYTES];
    bool budgets = argc == 3 && !strcmp(argv[1], "budgets");

    if (argc != 3 || (!budgets && strcmp(argv[1], "targets") != 0)) {
        fputs("usage: disk budgets|targets FOLDER\n"
              "Measures on a scratch file of 1 GiB in FOLDER, which goes when it ends.\n",
              stderr);
        return 2;
    }
    common.block = memset(block, 0x5a, sizeof block);
    common.fd = scratch_create(argv[2], WORKER_FILE_BYTES, block, sizeof block);
    if (common.fd < 0)
        return 1;
    (budgets ? compare_budgets : compare_targets)();
    return 0;
}
