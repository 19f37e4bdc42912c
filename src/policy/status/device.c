/* What a SCSI or NVMe status says about an attempt. doc/status-codes.md names the codes. */
#include <qdepth/status.h>

/* Both protocols count their retry delays in this unit. */
#define DELAY_UNIT_NS (100 * QD_MILLISECOND)

/* A range of codes. The first row that holds a code decides, and each table's last holds all. */
struct row {
    uint32_t first;
    uint32_t last;
    uint8_t outcome;
    uint8_t flags;
};

#define ONE(code) (code), (code)

/* By status, sense key, ASC and ASCQ, a byte each. */
static const struct row scsi_rows[] = {
    {ONE(0x00000000), QD_IO_OK, 0},
    {ONE(0x04000000), QD_IO_OK, 0},
    {ONE(0x08000000), QD_IO_BUSY, 0},
    {ONE(0x18000000), QD_IO_DEVICE_ERROR, 0},
    {ONE(0x28000000), QD_IO_FULL, 0},
    {ONE(0x30000000), QD_IO_BUSY, 0},
    /* RECOVERED ERROR */
    {0x02010000, 0x0201ffff, QD_IO_OK, 0},
    /* NOT READY */
    {ONE(0x02020401), QD_IO_BUSY, 0},
    {ONE(0x02020402), QD_IO_STATE, 0},
    {0x02020404, 0x02020409, QD_IO_BUSY, QD_RESULT_MAINTENANCE},
    {0x0202040a, 0x0202040c, QD_IO_STATE, 0},
    {ONE(0x02020411), QD_IO_BUSY, 0},
    {ONE(0x02020414), QD_IO_BUSY, QD_RESULT_MAINTENANCE},
    {0x0202041a, 0x0202041b, QD_IO_BUSY, QD_RESULT_MAINTENANCE},
    {ONE(0x0202041d), QD_IO_BUSY, QD_RESULT_MAINTENANCE},
    {0x02020424, 0x02020425, QD_IO_DEVICE_ERROR, 0},
    /* No medium: that may be true of one target only. */
    {0x02023a00, 0x02023aff, QD_IO_PATH_ERROR, QD_RESULT_AMBIGUOUS},
    {0x02020000, 0x0202ffff, QD_IO_PATH_ERROR, 0},
    /* MEDIUM ERROR */
    {0x02031100, 0x020311ff, QD_IO_DEVICE_ERROR, 0},
    {0x02031300, 0x020314ff, QD_IO_DEVICE_ERROR, 0},
    /* HARDWARE ERROR, which may be that of a link or bridge */
    {0x02040800, 0x020408ff, QD_IO_PATH_ERROR, QD_RESULT_AMBIGUOUS},
    {0x02044500, 0x02044bff, QD_IO_PATH_ERROR, QD_RESULT_AMBIGUOUS},
    /* The rest of it, and ILLEGAL REQUEST. A LUN may be unmapped on one port only. */
    {ONE(0x02052500), QD_IO_PATH_ERROR, 0},
    {0x02040000, 0x0205ffff, QD_IO_DEVICE_ERROR, 0},
    /* UNIT ATTENTION */
    {ONE(0x0206040a), QD_IO_STATE, 0},
    {0x02062a06, 0x02062a07, QD_IO_STATE, 0},
    /* DATA PROTECT, BLANK CHECK and COPY ABORTED */
    {0x02070000, 0x0208ffff, QD_IO_DEVICE_ERROR, 0},
    {0x020a0000, 0x020affff, QD_IO_DEVICE_ERROR, 0},
    /* ABORTED COMMAND: first for a fault of the transport or of one target, then for good. */
    {0x020b0800, 0x020b08ff, QD_IO_PATH_ERROR, 0},
    {0x020b0c0c, 0x020b0c0d, QD_IO_PATH_ERROR, 0},
    {0x020b0e00, 0x020b0eff, QD_IO_PATH_ERROR, 0},
    {ONE(0x020b1113), QD_IO_PATH_ERROR, 0},
    {0x020b4300, 0x020b4eff, QD_IO_PATH_ERROR, 0},
    {0x020b1000, 0x020b10ff, QD_IO_DEVICE_ERROR, 0},
    {0x020b2e01, 0x020b2e03, QD_IO_DEVICE_ERROR, 0},
    /* VOLUME OVERFLOW and MISCOMPARE */
    {0x020d0000, 0x020effff, QD_IO_DEVICE_ERROR, 0},
    {0, UINT32_MAX, QD_IO_RETRY, 0},
};

/* By status code type and status code. */
static const struct row nvme_rows[] = {
    /* Host stacks make these up for what is outstanding, without word from the controller. */
    {ONE(0x007), QD_IO_RETRY, QD_RESULT_MAY_EXECUTE},
    {ONE(0x008), QD_IO_PATH_ERROR, QD_RESULT_MAY_EXECUTE},
    {0x370, 0x37f, QD_IO_PATH_ERROR, QD_RESULT_MAY_EXECUTE},
    /* Generic */
    {ONE(0x000), QD_IO_OK, 0},
    {0x001, 0x002, QD_IO_DEVICE_ERROR, 0},
    {ONE(0x004), QD_IO_PATH_ERROR, 0},
    {ONE(0x00b), QD_IO_DEVICE_ERROR, 0},
    {ONE(0x01d), QD_IO_BUSY, QD_RESULT_MAINTENANCE},
    {ONE(0x020), QD_IO_DEVICE_ERROR, 0},
    {ONE(0x021), QD_IO_BUSY, 0},
    {ONE(0x022), QD_IO_PATH_ERROR, 0},
    {ONE(0x082), QD_IO_BUSY, 0},
    {0x080, 0x083, QD_IO_DEVICE_ERROR, 0},
    {ONE(0x084), QD_IO_BUSY, QD_RESULT_MAINTENANCE},
    /* Command specific, then zones */
    {0x180, 0x183, QD_IO_DEVICE_ERROR, 0},
    {0x1b8, 0x1bf, QD_IO_DEVICE_ERROR, 0},
    /* Media and data integrity */
    {0x280, 0x288, QD_IO_DEVICE_ERROR, 0},
    /* Path related */
    {0x301, 0x303, QD_IO_STATE, 0},
    {0x300, 0x3ff, QD_IO_PATH_ERROR, 0},
    {0, UINT32_MAX, QD_IO_RETRY, 0},
};

static qd_result look_up(const struct row *row, uint32_t code)
{
    while (code < row->first || code > row->last)
        row++;
    return (qd_result){.outcome = row->outcome, .flags = row->flags};
}

enum {
    CHECK_CONDITION = 0x02
};

struct sense {
    uint32_t code; /* Key, ASC and ASCQ; 0, which is NO SENSE, unless all three are there. */
    bool deferred;
};

static struct sense read_sense(const uint8_t *data, size_t bytes)
{
    struct sense sense = {0};

    /* The response codes are 70 to 73: bit 0 means deferred, and bit 1 descriptor format. */
    if (!data || !bytes || (data[0] & 0x7c) != 0x70)
        return sense;
    sense.deferred = data[0] & 1;
    if (data[0] & 2) {
        if (bytes >= 4)
            sense.code = (data[1] & 0xfU) << 16 | (uint32_t)data[2] << 8 | data[3];
    } else if (bytes >= 14 && 8 + data[7] >= 14) { /* Byte 7 counts those that follow it. */
        sense.code = (data[2] & 0xfU) << 16 | (uint32_t)data[12] << 8 | data[13];
    }
    return sense;
}

static uint64_t qualifier_delay_ns(uint16_t qualifier)
{
    unsigned scope = qualifier >> 14;
    unsigned units = qualifier & 0x3fffU;

    return (scope == 1 || scope == 2) && units <= 0x3fef ? units * DELAY_UNIT_NS : 0;
}

qd_result qd_result_from_scsi(uint8_t status, uint16_t qualifier, const void *sense,
                              size_t sense_bytes)
{
    struct sense found = read_sense(sense, status == CHECK_CONDITION ? sense_bytes : 0);
    uint32_t code = (uint32_t)status << 24 | found.code;
    qd_result result = look_up(scsi_rows, code);

    /* Deferred sense is about an earlier command. This one has not run. */
    if (found.deferred)
        result = (qd_result){.outcome = QD_IO_RETRY, .flags = QD_RESULT_DEFERRED};
    if (result.outcome == QD_IO_BUSY || result.outcome == QD_IO_FULL)
        result.retry_delay_ns = qualifier_delay_ns(qualifier);
    result.native_status = (int32_t)code;
    return result;
}

qd_result qd_result_from_nvme(uint16_t status, const uint16_t crdt[3])
{
    qd_result result = look_up(nvme_rows, status & 0x7ffU);
    unsigned delay_index = status >> 11 & 3;
    bool do_not_retry = status >> 14 & 1;

    result.native_status = status;
    if (result.outcome == QD_IO_OK)
        return result;
    if (do_not_retry) {
        /* Final, but no more proof than before that the command is dead. */
        result.outcome = QD_IO_DEVICE_ERROR;
        result.flags &= QD_RESULT_MAY_EXECUTE;
    } else if (crdt && delay_index) {
        result.retry_delay_ns = crdt[delay_index - 1] * DELAY_UNIT_NS;
    }
    return result;
}
