/** @file
 * Shared caps: hard limits on the rate of several streams of one controller, on any of its devices.
 *
 * Any hook may call these functions.
 */
#ifndef QDEPTH_CAP_H
#define QDEPTH_CAP_H

#include <qdepth/base.h>

QD_BEGIN_DECLS

/** The most that may be sent each second. Every attempt counts. */
typedef struct qd_cap_rate {
    uint64_t max_bytes_per_second; /**< #QD_UNLIMITED_BYTES. Flushes and discards have none. */
    uint32_t max_iops;             /**< #QD_UNLIMITED. */
    uint32_t reserved;             /**< Zero. */
} qd_cap_rate;

/** Settings of a shared cap. */
typedef struct qd_cap_config {
    uint32_t struct_size; /**< `sizeof(qd_cap_config)`. */
    uint32_t reserved;    /**< Zero. */
    qd_cap_rate total;    /**< For all operations together, each at its cost. */
    qd_cap_rate read;     /**< For reads. */
    qd_cap_rate write;    /**< For writes. */
    /** Each rate saves what it leaves unused, up to this long's worth and at most a day's; none. */
    uint64_t burst_ns;
    /** By #qd_op, what it and its bytes count toward `total`; 100. Up to 1,000,000, or #QD_NONE. */
    uint32_t cost_percent[8];
} qd_cap_config;

/** Says what is wrong with the settings of a shared cap. */
QD_API const char *qd_cap_check(const qd_cap_config *config);

/**
 * Makes the cap with this number, which is not 0, or replaces its settings. Streams join it through
 * `cap` in their own. The controller owns it. NULL settings remove it.
 * Fails with INVALID, CONFIG or NO_MEMORY; a removal with NOT_FOUND, or BUSY while a stream has it.
 */
QD_API int qd_cap_set(qd_controller *controller, uint32_t cap, const qd_cap_config *config);

QD_END_DECLS

#endif
