/* What an io_uring SQE asks for, in the controller's terms. */
#ifndef QDI_ADAPTERS_SQE_H
#define QDI_ADAPTERS_SQE_H

#include <liburing.h>
#include <qdepth/io.h>

/* Sets the operation, offset and size. Returns 0, or minus an errno if it cannot be scheduled. */
int qdi_sqe_describe(const struct io_uring_sqe *sqe, qd_io *io);

/* Whether the program asked for EAGAIN in place of a wait. It may make a system call. */
bool qdi_sqe_is_nonblocking(const struct io_uring_sqe *sqe);

#endif
