/* What qdepth-run needs of qdepth-threads beyond its public API. */
#ifndef QDI_ADAPTERS_THREADS_WAIT_H
#define QDI_ADAPTERS_THREADS_WAIT_H

#include <qdepth/threads.h>

/*
 * As qd_threads_enter(), but about every 20 ms of its wait it calls `give_up`, and fails with EINTR
 * once that returns true. It runs on this thread and under the lock, so it must be quick, and must
 * neither call the library nor reach a cancellation point. NULL never gives up.
 */
qd_tag qdi_threads_enter_unless(qd_threads *threads, qd_stream *stream, const qd_io *io,
                                bool (*give_up)(void *context), void *context);

#endif
