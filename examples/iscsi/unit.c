#include "unit.h"

#include <iscsi/iscsi.h>
#include <iscsi/scsi-lowlevel.h>

static uint64_t big_endian(const unsigned char *data, size_t bytes)
{
    uint64_t value = 0;

    while (bytes--)
        value = value << 8 | *data++;
    return value;
}

/* FNV-1a. */
static uint64_t hash(const unsigned char *data, size_t bytes)
{
    uint64_t value = UINT64_C(0xcbf29ce484222325);

    while (bytes--)
        value = (value ^ *data++) * UINT64_C(0x100000001b3);
    return value;
}

/* The page and each designator have a header of four bytes, which ends with the length. */
bool unit_read_name(struct unit *unit, const unsigned char *page, size_t bytes)
{
    bool found = false;

    if (bytes >= 4 && bytes > 4 + big_endian(page + 2, 2))
        bytes = 4 + (size_t)big_endian(page + 2, 2);
    unit->name = 0;
    for (size_t at = 4; at + 4 <= bytes && at + 4 + page[at + 3] <= bytes;
         at += 4U + page[at + 3]) {
        /* Other associations name the port or the target, which may differ between paths. */
        if ((page[at + 1] & 0x30) == 0) {
            unit->name += hash(page + at + 4, page[at + 3]);
            found = true;
        }
    }
    return found;
}

bool unit_read_capacity(struct unit *unit, const unsigned char *reply, size_t bytes)
{
    if (bytes < 12)
        return false;
    unit->blocks = big_endian(reply, 8) + 1;
    unit->block_bytes = (uint32_t)big_endian(reply + 8, 4);
    return unit->blocks && unit->block_bytes && unit->blocks <= UINT64_MAX / unit->block_bytes;
}

bool unit_equal(const struct unit *a, const struct unit *b)
{
    return a->name == b->name && a->blocks == b->blocks && a->block_bytes == b->block_bytes;
}

/*
 * Every unit attention counts, not only "reported LUNs data has changed": a target may keep just
 * the highest-ranking one, such as a reset. A LUN that is unmapped or not ready counts because it
 * can come back as another disk with no unit attention at all, as tgt's does after being offline.
 */
bool unit_may_have_changed(qd_result result)
{
    uint32_t status = (uint32_t)result.native_status;
    uint8_t key = (uint8_t)(status >> 16);

    return status >> 24 == SCSI_STATUS_CHECK_CONDITION &&
           (key == SCSI_SENSE_UNIT_ATTENTION || key == SCSI_SENSE_NOT_READY ||
            (uint16_t)status == SCSI_SENSE_ASCQ_LOGICAL_UNIT_NOT_SUPPORTED);
}
