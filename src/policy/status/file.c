/* The results of system calls on local files, there and back. */
#include <qdepth/status.h>

#include <errno.h>

#include "util/math.h"

/* Linux keeps the numbers up to this one for errors. Other systems use fewer. */
#define MAX_ERRNO 4095

static qd_outcome outcome_of(int error, bool may_lack_room)
{
    if (error == EINTR)
        return QD_IO_RETRY;
    return error == EAGAIN && may_lack_room ? QD_IO_FULL : QD_IO_DEVICE_ERROR;
}

qd_result qd_result_from_file(const qd_io *io, int64_t returned, bool asynchronous)
{
    bool transfers = io && (io->op == QD_OP_READ || io->op == QD_OP_WRITE);

    if (returned >= 0)
        return (qd_result){.residual_bytes =
                               transfers ? qdi_sub(io->bytes, (uint64_t)returned) : 0};
    int error = returned < -MAX_ERRNO ? EIO : (int)-returned;
    return (qd_result){.outcome = outcome_of(error, transfers && asynchronous),
                       .native_status = -error,
                       .residual_bytes = io ? io->bytes : 0};
}

int qd_result_to_errno(qd_result result)
{
    bool has_errno = result.native_status < 0 && result.native_status >= -MAX_ERRNO;

    switch (result.outcome) {
    case QD_IO_OK:
        return 0;
    case QD_IO_CANCELLED:
    case QD_IO_SHUTDOWN:
        return ECANCELED;
    case QD_IO_DEADLINE:
        return ETIMEDOUT;
    case QD_IO_NO_PATH:
        return EIO;
    default:
        return has_errno ? -result.native_status : EIO;
    }
}
