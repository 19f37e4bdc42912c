/*
 * Random 4 KiB direct reads from many threads: with plain pread(), and through qdepth-threads.
 *
 * Rounds alternate. Each ratio is between neighbouring rounds, which share the machine's mood.
 */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <qdepth/threads.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "timing.h"

#define FILE_BYTES (256 << 20)
#define FILL_BYTES (1 << 20)
#define READ_BYTES 4096
#define MAX_THREADS 128
#define ROUNDS 15
#define ROUND_US 400000

struct round {
    int fd;
    qd_threads *threads; /* NULL in a plain round. */
    qd_stream *stream;
    pthread_barrier_t start;
    atomic_bool stop;
};

struct reader {
    struct round *round;
    pthread_t thread;
    unsigned short seed[3];
    uint64_t reads;
};

/* The file has no name, so it goes however the program ends. */
static int make_scratch_file(const char *folder)
{
    static _Alignas(READ_BYTES) unsigned char noise[FILL_BYTES];
    unsigned short seed[3] = {1};
    int fd = open(folder, O_TMPFILE | O_RDWR | O_DIRECT, 0600);

    if (fd < 0)
        err(1, "cannot make a scratch file for direct I/O in %s", folder);
    for (size_t i = 0; i < sizeof noise; i++)
        noise[i] = (unsigned char)nrand48(seed);
    for (off_t offset = 0; offset < FILE_BYTES; offset += FILL_BYTES) {
        if (pwrite(fd, noise, sizeof noise, offset) != sizeof noise)
            err(1, "cannot fill a scratch file in %s", folder);
    }
    if (fsync(fd))
        err(1, "cannot sync a scratch file in %s", folder);
    return fd;
}

static void *read_until_stopped(void *argument)
{
    struct reader *reader = argument;
    struct round *round = reader->round;
    _Alignas(READ_BYTES) char block[READ_BYTES];

    pthread_barrier_wait(&round->start);
    for (; !atomic_load_explicit(&round->stop, memory_order_relaxed); reader->reads++) {
        off_t offset = nrand48(reader->seed) % (FILE_BYTES / READ_BYTES) * READ_BYTES;
        int64_t count = round->threads ? qd_threads_pread(round->threads, round->stream, round->fd,
                                                          block, sizeof block, offset)
                                       : pread(round->fd, block, sizeof block, offset);
        if (count != READ_BYTES)
            err(1, "a read failed");
    }
    return NULL;
}

static double reads_per_second(struct round *round, unsigned count)
{
    struct reader readers[MAX_THREADS];
    uint64_t reads = 0;

    atomic_store(&round->stop, false);
    pthread_barrier_init(&round->start, NULL, count + 1);
    for (unsigned i = 0; i < count; i++) {
        readers[i] = (struct reader){.round = round, .seed = {1, 2, (unsigned short)(i * 509)}};
        if (pthread_create(&readers[i].thread, NULL, read_until_stopped, &readers[i]))
            errx(1, "cannot start %u threads", count);
    }
    pthread_barrier_wait(&round->start);

    uint64_t start_ns = timing_now_ns();
    usleep(ROUND_US);
    atomic_store(&round->stop, true);
    for (unsigned i = 0; i < count; i++) {
        pthread_join(readers[i].thread, NULL);
        reads += readers[i].reads;
    }
    pthread_barrier_destroy(&round->start);
    return (double)reads * 1e9 / (double)(timing_now_ns() - start_ns);
}

struct setup {
    const char *name;
    unsigned threads;
    uint32_t depth; /* Of a fixed window, or 0 for the automatic one. */
    bool renewed;   /* Each round has a new controller, so learning is part of the result. */
};

static void renew_controller(struct round *round, uint32_t depth)
{
    qd_controller_config config = {
        .struct_size = sizeof config,
        .window = {.mode = depth ? QD_WINDOW_FIXED : QD_WINDOW_AUTO, .depth = depth}};

    qd_threads_destroy(round->threads);
    if (qd_threads_create(NULL, &config, &round->threads) ||
        qd_stream_create(qd_threads_lock(round->threads), NULL, &round->stream))
        errx(1, "out of memory");
    qd_threads_unlock(round->threads);
}

static void compare(int fd, struct setup setup)
{
    struct round without = {.fd = fd}, with = {.fd = fd};
    double plain[ROUNDS], ratios[ROUNDS];

    for (unsigned i = 0; i < ROUNDS; i++) {
        if (!i || setup.renewed)
            renew_controller(&with, setup.depth);

        double first = reads_per_second(i % 2 ? &with : &without, setup.threads);
        double second = reads_per_second(i % 2 ? &without : &with, setup.threads);
        plain[i] = i % 2 ? second : first;
        ratios[i] = 100 * (i % 2 ? first : second) / plain[i];
    }
    qd_threads_destroy(with.threads);

    double median = timing_median(ratios, ROUNDS);
    printf("%7u  %-15s %14.0f %8.0f%% %6.0f%% %6.0f%%\n", setup.threads, setup.name,
           timing_median(plain, ROUNDS), median, ratios[0], ratios[ROUNDS - 1]);
    fflush(stdout);
}

int main(int argc, char **argv)
{
    if (argc != 2 || argv[1][0] == '-')
        errx(2, "give one argument: a folder on the disk, for a scratch file of 256 MiB");
    int fd = make_scratch_file(argv[1]);

    puts("threads  window           plain reads/s   library   worst    best");
    compare(fd, (struct setup){"automatic", 1, 0, false});
    compare(fd, (struct setup){"automatic", 32, 0, false});
    compare(fd, (struct setup){"automatic, new", 32, 0, true});
    compare(fd, (struct setup){"fixed 32", 32, 32, false});
    compare(fd, (struct setup){"fixed 16", 32, 16, false});
    return 0;
}
