/* with_threads FILE: 16 threads scan a file, while an urgent read goes ahead of them. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-*): for O_DIRECT */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <qdepth/threads.h>
#include <stdio.h>

enum {
    SCANNERS = 16,
    CHUNK = 64 << 10
};
static qd_threads *threads;
static qd_stream *bulk, *urgent;
static _Atomic int64_t next_chunk, scanned;
static int fd;

static void *scan(void *unused)
{
    _Alignas(4096) char chunk[CHUNK];
    int64_t n;

    while ((n = qd_threads_pread(threads, bulk, fd, chunk, CHUNK, CHUNK * next_chunk++)) > 0)
        scanned += n;
    if (n < 0)
        err(1, "cannot scan the file");
    return unused;
}

int main(int argc, char **argv)
{
    qd_stream_config config = {.struct_size = sizeof config, .urgency = QD_URGENT};
    _Alignas(4096) char page[4096];
    pthread_t scanners[SCANNERS];

    if (argc != 2)
        errx(2, "name one file to read");
    fd = open(argv[1], O_RDONLY | O_DIRECT);
    if (fd < 0)
        err(1, "cannot open %s for direct I/O", argv[1]);
    if (qd_threads_create(NULL, NULL, &threads))
        errx(1, "out of memory");

    qd_controller *controller = qd_threads_lock(threads);
    if (qd_stream_create(controller, NULL, &bulk) || qd_stream_create(controller, &config, &urgent))
        errx(1, "out of memory");
    qd_threads_unlock(threads);

    for (int i = 0; i < SCANNERS; i++)
        if (pthread_create(&scanners[i], NULL, scan, NULL))
            errx(1, "cannot start a thread");
    if (qd_threads_pread(threads, urgent, fd, page, sizeof page, 0) < 0)
        err(1, "cannot read the first page");
    for (int i = 0; i < SCANNERS; i++)
        pthread_join(scanners[i], NULL);
    printf("scanned %lld bytes\n", (long long)scanned);
    return qd_threads_destroy(threads);
}
