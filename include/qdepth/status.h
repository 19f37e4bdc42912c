/** @file
 * Policy: turn a transport's own status into a #qd_result.
 *
 * Only qd_result_from_file() sets `residual_bytes`. With the others, add it if the transfer was
 * short. A freestanding build of the library lacks the three functions that deal in errnos.
 */
#ifndef QDEPTH_STATUS_H
#define QDEPTH_STATUS_H

#include <qdepth/io.h>

QD_BEGIN_DECLS

/**
 * Maps what a call on a **local file or block device** returned: a count of bytes, or minus an
 * errno, as in an io_uring CQE. After a plain system call, pass `n < 0 ? -errno : n`.
 *
 * Every error is final, and `native_status` is minus the errno. Only EINTR goes again, and EAGAIN
 * from a read or write if `asynchronous` is set. Leave that clear if the request asked not to wait.
 */
QD_API qd_result qd_result_from_file(const qd_io *io, int64_t returned, bool asynchronous);

/**
 * Maps an errno from a **transport**, such as a socket, whose errors another try or another path
 * may cure. It may have either sign; 0 is success, and a byte count is no errno. `native_status` is
 * `error` as given. An unknown one is treated like EIO.
 *
 * @warning Not for local files: a failed `fsync` that is repeated can succeed with the data lost.
 */
QD_API qd_result qd_result_from_errno(int error);

/**
 * The errno with which to end a request: 0 for a success, even a short one; ECANCELED after a
 * cancel or shutdown; ETIMEDOUT after a deadline; EIO with no path. Otherwise it is the errno in a
 * negative `native_status`, or EIO, since a positive one may be another protocol's status.
 */
QD_API int qd_result_to_errno(qd_result result);

/**
 * Maps a SCSI status. `qualifier` is the status qualifier, or 0 if the transport has none.
 * `sense` is read only for CHECK CONDITION; it may be in fixed or descriptor format, cut short or
 * NULL. In hexadecimal, `native_status` is SSKKCCQQ: status, sense key, ASC and ASCQ.
 */
QD_API qd_result qd_result_from_scsi(uint8_t status, uint16_t qualifier, const void *sense,
                                     size_t sense_bytes);

/**
 * Maps an NVMe status field **without the phase bit**: bits 31:17 of a completion's last dword, so
 * that the status code is in bits 7:0. `native_status` is `status` as given. `crdt` is the
 * controller's three Command Retry Delay Times, in units of 100 ms, or NULL.
 */
QD_API qd_result qd_result_from_nvme(uint16_t status, const uint16_t crdt[3]);

QD_END_DECLS

#endif
