/* What the comparison runs on: real files under io_uring, or a modelled device. */
#ifndef EXAMPLES_URING_DISK_H
#define EXAMPLES_URING_DISK_H

#include <qdepth/qdepth.h>
#include <stdbool.h>

/* Offsets start with the log, and the data follows. As in a database, each is a file of its own. */
#define DISK_LOG_BYTES (UINT64_C(16) << 20)
#define DISK_DATA_BYTES (UINT64_C(240) << 20)
#define DISK_MAX_WRITE (1 << 20)
#define DISK_MAX_IN_FLIGHT 512
/* A multiple of any disk's block size, as O_DIRECT demands. */
#define DISK_ALIGNMENT 4096

struct reply {
    void *user;  /* That of the request. */
    int32_t res; /* Bytes transferred, or minus an errno. */
};

struct disk {
    uint64_t (*now)(struct disk *disk);
    /* Puts a new controller in front of the disk, and takes it away again. */
    qd_controller *(*attach)(struct disk *disk, const qd_controller_config *config);
    void (*detach)(struct disk *disk);
    /* Queues a read into `buffer`, a write of noise, or a flush: on `stream`, if attached. */
    void (*send)(struct disk *disk, qd_stream *stream, const qd_io *io, void *buffer);
    /* Starts what is queued, and sleeps until a reply or `wake_ns`. It may return sooner. */
    void (*wait)(struct disk *disk, uint64_t wake_ns);
    /* Takes a reply, if there is one. */
    bool (*reap)(struct disk *disk, struct reply *reply);
    void (*close)(struct disk *disk);
    bool real; /* Its time is not simulated. */
};

/*
 * Filled scratch files in `directory`. Says why and returns NULL where io_uring or O_DIRECT is not
 * to be had. Any other failure ends the program.
 */
struct disk *disk_open_file(const char *directory);

/* A modelled device, in simulated time. */
struct disk *disk_open_model(void);

#endif
