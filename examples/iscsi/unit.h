/* A logical unit's identity, to make sure that all paths lead to the same one. */
#ifndef EXAMPLES_ISCSI_UNIT_H
#define EXAMPLES_ISCSI_UNIT_H

#include <qdepth/qdepth.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct unit {
    uint64_t name; /* A hash of its designators. */
    uint64_t blocks;
    uint32_t block_bytes;
};

/* From the Device Identification page. Returns false if that names no logical unit. */
bool unit_read_name(struct unit *unit, const unsigned char *page, size_t bytes);

/* From the reply to READ CAPACITY (16). Returns false if that makes no sense. */
bool unit_read_capacity(struct unit *unit, const unsigned char *reply, size_t bytes);

bool unit_equal(const struct unit *a, const struct unit *b);

/* Whether a result of qd_result_from_scsi() gives notice that a LUN may lead elsewhere now. */
bool unit_may_have_changed(qd_result result);

#endif
