/** @file
 * qdepth-threads: blocking I/O on local files, from any number of POSIX threads.
 *
 * A library of its own: link with `pkg-config --libs qdepth-threads`. It starts no thread. Each
 * caller waits for its turn and then makes its own system call.
 *
 * Any thread may call these functions, but no hook or signal handler, and no child after `fork`.
 * A stream must be one of this object's controller, and must outlast the calls that name it.
 */
#ifndef QDEPTH_THREADS_H
#define QDEPTH_THREADS_H

#include <qdepth/qdepth.h>

QD_BEGIN_DECLS

/** A controller with a path to device 0, and the lock that lets threads share it. */
typedef struct qd_threads qd_threads;

/** Says what is wrong with the arguments of qd_threads_create(). */
QD_API const char *qd_threads_check(const qd_hooks *hooks, const qd_controller_config *config);

/**
 * Makes one, which the caller owns. NULL hooks or settings are the defaults. Of the hooks, only
 * `now`, `event`, `allocate` and `release` may be given. They run under the lock, on any thread,
 * and only `event` may reach a cancellation point. Fails with INVALID, CONFIG or NO_MEMORY.
 */
QD_API int qd_threads_create(const qd_hooks *hooks, const qd_controller_config *config,
                             qd_threads **threads);

/**
 * Frees it with its controller; NULL is allowed. No other call on it may be running. Fails with
 * BUSY, and changes nothing, while a request is unfinished or the caller holds the lock.
 */
QD_API int qd_threads_destroy(qd_threads *threads);

/**
 * Takes the lock, and lends the controller until qd_threads_unlock(): to add or change streams,
 * paths and devices, take snapshots or shut down. Do not submit, complete, fence or destroy it.
 * The thread cannot be cancelled meanwhile. Returns NULL for NULL, or if it has the lock already.
 */
QD_API qd_controller *qd_threads_lock(qd_threads *threads);

/** Gives back the lock, and wakes those that may now go. Only its holder may call this. */
QD_API void qd_threads_unlock(qd_threads *threads);

/**
 * Waits until `io` may start, and returns a tag for qd_threads_leave(). `io->user` is ignored.
 * Signals do not end the wait. It is a cancellation point if it has to wait.
 *
 * Leaves `errno` alone, or returns 0 and sets it: ETIMEDOUT after `io->deadline_ns`, ECANCELED
 * after a shutdown, EIO if the stream's device has no path, EDEADLK if the caller holds the lock,
 * or EINVAL for an argument that qd_submit() would refuse.
 */
QD_API qd_tag qd_threads_enter(qd_threads *threads, qd_stream *stream, const qd_io *io);

/**
 * Ends what qd_threads_enter() let start. Only a success counts as a sample of latency. Nothing is
 * repeated, and `errno` is left alone. Any thread may do this; one that can be cancelled in between
 * needs a cleanup handler for it.
 * Fails with INVALID, with STALE, or with BUSY if the caller holds the lock.
 */
QD_API int qd_threads_leave(qd_threads *threads, qd_tag tag, bool succeeded);

/**
 * `pread`, in its turn. Returns its count, which may be short, or -1 with its `errno` or one of
 * qd_threads_enter(). It goes again after EINTR, and after nothing else. A cancellation point.
 */
QD_API int64_t qd_threads_pread(qd_threads *threads, qd_stream *stream, int fd, void *buffer,
                                size_t bytes, int64_t offset);

/** `pwrite`, likewise. */
QD_API int64_t qd_threads_pwrite(qd_threads *threads, qd_stream *stream, int fd, const void *buffer,
                                 size_t bytes, int64_t offset);

/** `fsync`, likewise. */
QD_API int qd_threads_fsync(qd_threads *threads, qd_stream *stream, int fd);

/** `fdatasync`, likewise. */
QD_API int qd_threads_fdatasync(qd_threads *threads, qd_stream *stream, int fd);

QD_END_DECLS

#endif
