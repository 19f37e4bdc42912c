/* Each outstanding request is a thread in pread() or pwrite(), which needs no library. */
#include "sim/measure.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/crew.h"
#include "sim/fail.h"
#include "sim/progress.h"
#include "sim/scratch.h"
#include "timing.h"

/* The loads take turns, and the median of each counts, so that one hiccup spoils nothing. */
#define ROUNDS 3
/* The loads, and then flushes. */
#define TURNS (FIT_LOADS + 1)

struct worker {
    unsigned char *buffer;
    uint64_t random;
    uint64_t done;
    int error;
};

struct disk {
    int fd;
    uint64_t bytes;
    unsigned char *noise; /* What is written: no disk can compress it. */
    struct crew *crew;
    struct worker workers[FIT_MOST_DEPTH];
    const struct fit_load *load;
    uint64_t until_ns;
    struct progress progress;
};

/* Returns 0 or an errno. */
static int transfer(const struct disk *disk, struct worker *worker, bool writes, uint64_t offset,
                    size_t bytes)
{
    ssize_t moved = writes ? pwrite(disk->fd, disk->noise, bytes, (off_t)offset)
                           : pread(disk->fd, worker->buffer, bytes, (off_t)offset);

    if (moved < 0)
        return errno;
    return (size_t)moved == bytes ? 0 : ENOSPC;
}

static int transfer_anywhere(const struct disk *disk, struct worker *worker, bool writes,
                             uint64_t bytes)
{
    uint64_t block = model_random(&worker->random) % (disk->bytes / bytes);

    return transfer(disk, worker, writes, block * bytes, (size_t)bytes);
}

/* Reads of holes would reach no disk, and writes into them would measure the allocator. */
static int fill(struct disk *disk)
{
    for (uint64_t offset = 0; offset < disk->bytes; offset += FIT_LARGE_BYTES) {
        progress_show(&disk->progress, (double)offset / (double)disk->bytes,
                      "Filling a scratch file");
        int error = transfer(disk, disk->workers, true, offset, FIT_LARGE_BYTES);
        if (error)
            return error;
    }
    return fsync(disk->fd) ? errno : 0;
}

static void work(void *user, unsigned index)
{
    struct disk *disk = user;
    struct worker *worker = &disk->workers[index];

    worker->done = 0;
    do {
        bool writes = model_uniform(&worker->random) < disk->load->write_share;
        worker->error = transfer_anywhere(disk, worker, writes, disk->load->bytes);
        worker->done++;
    } while (!worker->error && timing_now_ns() < disk->until_ns);
}

static int time_load(struct disk *disk, const struct fit_load *load, uint64_t turn_ns, double *iops)
{
    uint64_t start_ns = timing_now_ns();
    uint64_t done = 0;

    disk->load = load;
    disk->until_ns = start_ns + turn_ns;
    crew_start(disk->crew, load->depth, work, disk);
    crew_finish(disk->crew);
    for (unsigned i = 0; i < load->depth; i++) {
        if (disk->workers[i].error)
            return disk->workers[i].error;
        done += disk->workers[i].done;
    }
    *iops = (double)done * 1e9 / (double)(timing_now_ns() - start_ns);
    /* What this load left in the disk's cache must not slow the next. */
    return fdatasync(disk->fd) ? errno : 0;
}

/* Each flush follows one small write, as in a log. */
static int time_flushes(struct disk *disk, uint64_t turn_ns, double *mean_ns)
{
    uint64_t until_ns = timing_now_ns() + turn_ns;
    uint64_t total_ns = 0;
    uint64_t count = 0;

    do {
        int error = transfer_anywhere(disk, disk->workers, true, FIT_SMALL_BYTES);
        uint64_t start_ns = timing_now_ns();
        if (error || fdatasync(disk->fd))
            return error ? error : errno;
        total_ns += timing_now_ns() - start_ns;
        count++;
    } while (timing_now_ns() < until_ns);
    *mean_ns = (double)total_ns / (double)count;
    return 0;
}

static int time_all(struct disk *disk, uint64_t duration_ns, struct fit *fit, uint64_t *flush_ns)
{
    uint64_t turn_ns = duration_ns / ROUNDS / TURNS;
    double figures[TURNS][ROUNDS];

    progress_end(&disk->progress);
    disk->progress = progress_start();
    for (int step = 0; step < ROUNDS * TURNS; step++) {
        int turn = step % TURNS;
        double *figure = &figures[turn][step / TURNS];
        progress_show(&disk->progress, (double)step / (ROUNDS * TURNS), "Measuring the disk");
        int error = turn < FIT_LOADS ? time_load(disk, &fit->loads[turn], turn_ns, figure)
                                     : time_flushes(disk, turn_ns, figure);
        if (error)
            return error;
    }
    for (int i = 0; i < FIT_LOADS; i++)
        fit->loads[i].device_iops = timing_median(figures[i], ROUNDS);
    *flush_ns = (uint64_t)fmax(timing_median(figures[FIT_LOADS], ROUNDS), 1e3);
    return 0;
}

/* One block of memory has the noise, and then each worker's buffer. */
static int equip(struct disk *disk)
{
    uint64_t random = timing_now_ns();

    disk->noise = aligned_alloc(FIT_LARGE_BYTES, (size_t)(FIT_MOST_DEPTH + 1) * FIT_LARGE_BYTES);
    disk->crew = crew_create(FIT_MOST_DEPTH);
    if (!disk->noise || crew_size(disk->crew) < FIT_MOST_DEPTH)
        return disk->noise ? EAGAIN : ENOMEM;
    for (size_t i = 0; i < FIT_LARGE_BYTES; i++)
        disk->noise[i] = (unsigned char)model_random(&random);
    for (size_t i = 0; i < FIT_MOST_DEPTH; i++)
        disk->workers[i] = (struct worker){.buffer = disk->noise + (i + 1) * FIT_LARGE_BYTES,
                                           .random = model_random(&random)};
    return 0;
}

bool measure_disk(const struct measure_plan *plan, struct fit *fit, uint64_t *flush_ns)
{
    struct disk disk = {.bytes = plan->file_bytes / FIT_LARGE_BYTES * FIT_LARGE_BYTES,
                        .fd = scratch_open(plan->folder, plan->file_bytes),
                        .progress = progress_start()};

    if (disk.fd < 0)
        return false;
    int error = equip(&disk);
    error = error ? error : fill(&disk);
    error = error ? error : time_all(&disk, plan->duration_ns, fit, flush_ns);
    progress_end(&disk.progress);
    crew_destroy(disk.crew);
    free(disk.noise);
    close(disk.fd);
    return !error || fail("--measure: direct I/O on a scratch file in %s failed: %s", plan->folder,
                          strerror(error));
}
