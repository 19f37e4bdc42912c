/* Preloaded, it makes liburing's probes as version 2.5 does: from memory that free() rejects. */
#include <liburing.h>

#define OPS 256

static struct {
    _Alignas(16) unsigned char header[16];
    unsigned char probe[sizeof(struct io_uring_probe) + OPS * sizeof(struct io_uring_probe_op)];
} memory;

struct io_uring_probe *io_uring_get_probe_ring(struct io_uring *ring)
{
    struct io_uring_probe *probe = (void *)memory.probe;

    return io_uring_register_probe(ring, probe, OPS) < 0 ? NULL : probe;
}

void io_uring_free_probe(struct io_uring_probe *probe)
{
    (void)probe;
}
