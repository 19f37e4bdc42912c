/** @file
 * qdepth-uring: I/O on local files through io_uring, with the program's own SQEs and `user_data`.
 *
 * A library of its own: link with `pkg-config --libs qdepth-uring`. Include `<liburing.h>` too.
 *
 * One thread at a time may use it, and no hook. The calls that queue, submit, wait and reap fail
 * as liburing's do, with minus an errno: -EINVAL for a NULL argument, and others as they say.
 */
#ifndef QDEPTH_URING_H
#define QDEPTH_URING_H

#include <qdepth/qdepth.h>

QD_BEGIN_DECLS

/** @cond */
struct io_uring;
struct io_uring_cqe;
struct io_uring_sqe;
/** @endcond */

/** A controller with a path to device 0, and the ring that carries its requests. */
typedef struct qd_uring qd_uring;

/** Says what is wrong with the arguments of qd_uring_create(). */
QD_API const char *qd_uring_check(const struct io_uring *ring, const qd_hooks *hooks,
                                  const qd_controller_config *config);

/**
 * Makes one, which the caller owns. NULL hooks or settings are the defaults. Of the hooks, only
 * `now`, `event`, `allocate` and `release` may be given.
 *
 * With a NULL `ring` it sets up its own. Otherwise the ring must outlast it, and serve no other
 * qd_uring. The program may go on putting SQEs straight on that ring, unless the upper half of
 * their `user_data` is 0xd1ce7164, but must take all completions through qd_uring_reap().
 *
 * Fails with INVALID, CONFIG or NO_MEMORY, or with NOT_FOUND and `errno` set if the kernel gives
 * it no ring.
 */
QD_API int qd_uring_create(struct io_uring *ring, const qd_hooks *hooks,
                           const qd_controller_config *config, qd_uring **uring);

/**
 * Frees it with its controller, and drops what is waiting or unreaped; NULL is allowed. Fails with
 * BUSY, and changes nothing, while a request is in flight.
 */
QD_API int qd_uring_destroy(qd_uring *uring);

/**
 * Lends the controller: to add or change streams, paths and devices, take snapshots, cancel or
 * shut down. Do not submit, complete, fence or destroy it. Returns NULL for NULL.
 */
QD_API qd_controller *qd_uring_controller(const qd_uring *uring);

/**
 * Copies a prepared SQE into a stream of this controller. It will be reaped exactly once. Its file,
 * buffers and iovecs must last until then. `id` is for qd_cancel(), and may be NULL.
 *
 * Fails with -EAGAIN until some of `max_requests` are reaped, with -ECANCELED after a shutdown, or
 * with -EOPNOTSUPP if the SQE links, drains or skips its CQE, or is not a read, write (plain,
 * vectored or fixed), fsync, sync_file_range or fallocate.
 */
QD_API int qd_uring_queue(qd_uring *uring, qd_stream *stream, const struct io_uring_sqe *sqe,
                          qd_id *id);

/**
 * Starts what may start, along with the program's own SQEs, and does not wait. Unless NULL,
 * `wake_ns` gets the time by which to reap and call again, on `CLOCK_MONOTONIC` or the `now` hook,
 * or #QD_NEVER. Fails as io_uring_submit() does, apart from errors that pass by themselves.
 */
QD_API int qd_uring_submit(qd_uring *uring, uint64_t *wake_ns);

/**
 * Submits, and goes on doing so until there is something to reap. Fails as qd_uring_submit() does,
 * with -ETIME after `timeout_ns` (which may be 0 or #QD_FOREVER), with -EINTR after a signal, or
 * with -EDEADLK if it would wait for ever on a ring of its own with nothing queued.
 */
QD_API int qd_uring_wait(qd_uring *uring, uint64_t timeout_ns);

/**
 * Copies out the oldest completion, or fails with -EAGAIN if there is none. `res` is the kernel's,
 * short counts included, or -ECANCELED if the request was cancelled before it started.
 */
QD_API int qd_uring_reap(qd_uring *uring, struct io_uring_cqe *cqe);

QD_END_DECLS

#endif
