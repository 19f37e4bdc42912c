/* qdepth-uring: bulk work beside urgent requests, with and without the library. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "checkpoint.h"
#include "compare.h"

static struct disk *open_disk(const struct options *options)
{
    if (options->model)
        return disk_open_model();
#ifdef HAVE_LIBURING
    struct disk *file = disk_open_file(options->directory);
    if (file)
        return file;
#else
    puts("This program was built without liburing 2.3 or later.");
#endif
    return disk_open_model();
}

/* How long this program has been kept waiting for a processor; 0 where the system does not say. */
static uint64_t cpu_wait_ns(void)
{
    FILE *file = fopen("/proc/self/schedstat", "r");
    char line[80], *second = NULL;

    if (!file)
        return 0;
    if (fgets(line, sizeof line, file))
        second = strchr(line, ' ');
    fclose(file);
    return second ? strtoull(second, NULL, 10) : 0;
}

/* A few percent of waiting is enough to set the p99 of every kind of round. */
static void warn_if_starved(uint64_t waited_ns, uint64_t elapsed_ns)
{
    if (waited_ns > elapsed_ns / 20)
        printf("\nThe machine is busy: this program spent %.0f%% of the time waiting for a "
               "processor,\n"
               "so these figures say little about the disk.\n",
               100.0 * (double)waited_ns / (double)elapsed_ns);
}

int main(int argc, char **argv)
{
    struct options options = options_parse(argc, argv);

    setvbuf(stdout, NULL, _IOLBF, 0);
    struct disk *disk = open_disk(&options);
    uint64_t start_ns = disk->now(disk), waited_ns = cpu_wait_ns();

    if (options.load_count)
        compare_run(disk, &options);
    else
        checkpoint_run(disk, &options);
    if (disk->real)
        warn_if_starved(cpu_wait_ns() - waited_ns, disk->now(disk) - start_ns);
    disk->close(disk);
    return 0;
}
