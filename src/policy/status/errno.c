/* What an errno says about an attempt. */
#include <qdepth/status.h>

#include <errno.h>

#include "util/math.h"

#define LOST QD_IO_PATH_ERROR, QD_RESULT_MAY_EXECUTE

/* A table and not a switch, because some platforms give two of these names one value. */
static const struct row {
    int error;
    uint8_t outcome;
    uint8_t flags;
} rows[] = {
    {0, QD_IO_OK, 0},
    {EAGAIN, QD_IO_FULL, 0},
    {EWOULDBLOCK, QD_IO_FULL, 0},
    {EBUSY, QD_IO_FULL, 0},
    {ENOMEM, QD_IO_BUSY, QD_RESULT_HOST_RESOURCES},
    {ENOBUFS, QD_IO_BUSY, QD_RESULT_HOST_RESOURCES},
    {EINTR, QD_IO_RETRY, 0},
    {ECANCELED, QD_IO_RETRY, 0},

    /* The command may have arrived before the connection was lost. */
    {ENODEV, LOST},
    {ETIMEDOUT, LOST},
    {ECONNRESET, LOST},
    {EPIPE, LOST},
    {ENOTCONN, LOST},
    {ECONNABORTED, LOST},
    {EHOSTUNREACH, LOST},
    {ENETDOWN, LOST},
    {ENETRESET, LOST},
    {ENETUNREACH, LOST},
    {EPROTO, LOST},
#ifdef ENOLINK
    {ENOLINK, LOST},
#endif
#ifdef EHOSTDOWN
    {EHOSTDOWN, LOST},
#endif
#ifdef ENONET
    {ENONET, LOST},
#endif
#ifdef ECOMM
    {ECOMM, LOST},
#endif
#ifdef ESHUTDOWN
    {ESHUTDOWN, LOST},
#endif

    /* It never left. */
    {ECONNREFUSED, QD_IO_PATH_ERROR, 0},
    {ENXIO, QD_IO_PATH_ERROR, 0},

    /* The target's verdict, which no other path would change. */
    {EOPNOTSUPP, QD_IO_DEVICE_ERROR, 0},
    {ENOTSUP, QD_IO_DEVICE_ERROR, 0},
    {ENOSPC, QD_IO_DEVICE_ERROR, 0},
    {EILSEQ, QD_IO_DEVICE_ERROR, 0},
#ifdef EREMOTEIO
    {EREMOTEIO, QD_IO_DEVICE_ERROR, 0},
#endif
#ifdef EBADE
    {EBADE, QD_IO_DEVICE_ERROR, 0},
#endif
#ifdef ENODATA
    {ENODATA, QD_IO_DEVICE_ERROR, 0},
#endif
#ifdef ETIME
    {ETIME, QD_IO_DEVICE_ERROR, 0},
#endif
#ifdef ETOOMANYREFS
    {ETOOMANYREFS, QD_IO_DEVICE_ERROR, 0},
#endif

    /* The request itself is wrong, or not allowed. */
    {EINVAL, QD_IO_DEVICE_ERROR, 0},
    {EROFS, QD_IO_DEVICE_ERROR, 0},
    {EFBIG, QD_IO_DEVICE_ERROR, 0},
    {EACCES, QD_IO_DEVICE_ERROR, 0},
    {EPERM, QD_IO_DEVICE_ERROR, 0},
    {EBADF, QD_IO_DEVICE_ERROR, 0},
    {EFAULT, QD_IO_DEVICE_ERROR, 0},
    {EOVERFLOW, QD_IO_DEVICE_ERROR, 0},
#ifdef EDQUOT
    {EDQUOT, QD_IO_DEVICE_ERROR, 0},
#endif
};

qd_result qd_result_from_errno(int error)
{
    for (const struct row *row = rows; row < rows + QDI_COUNT(rows); row++)
        if (error == row->error || error == -row->error)
            return (qd_result){row->outcome, row->flags, error, 0, 0, 0};
    /* EIO, and whatever else: it may be the path, or it may be a bad block. */
    return (qd_result){QD_IO_PATH_ERROR, QD_RESULT_AMBIGUOUS, error, 0, 0, 0};
}
