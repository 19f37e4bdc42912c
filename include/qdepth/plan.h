/** @file
 * Policy: plan a port's queue groups, and give its vSQs addresses.
 */
#ifndef QDEPTH_PLAN_H
#define QDEPTH_PLAN_H

#include <qdepth/hub.h>

QD_BEGIN_DECLS

/** The buckets in a histogram of sizes. */
#define QD_SIZE_BUCKETS 16

/** What a client expects to submit. */
typedef struct qd_workload {
    /** Bucket `i` counts commands of up to `512 << i` bytes, and the last all larger ones too. */
    uint32_t sizes[QD_SIZE_BUCKETS];
    uint32_t share_permille; /**< Its share of the bandwidth, in thousandths; all of it. */
    uint32_t threads;        /**< How many submit at once; 1. */
    /**
     * Makes the share one of bytes: a client whose mean command is larger than this gets fewer
     * slots in proportion. Use one value for all ports. 0: the share is one of commands.
     */
    uint32_t slot_bytes;
    uint32_t reserved[5]; /**< Zero. */
} qd_workload;

/**
 * Writes the `share_permille` and `groups` of `config`, whose `struct_size` must be set.
 *
 * Every size gets a group. Larger sizes get deeper vSQs and later sSQs, commoner sizes get more
 * vSQs, and so do more threads. The slots add up to no more than the share of one sSQ, so ports
 * planned for one hub never promise more than an sSQ holds, however they are mapped. NULL hub
 * settings are the defaults. Fails with INVALID, or with CONFIG for bad hub settings or a share of
 * less than a slot.
 */
QD_API int qd_vport_plan(const qd_hub_config *hub, const qd_workload *workload,
                         qd_vport_config *config);

/**
 * Writes the `sizes` of `workload`, and nothing else, from the commands that the hub has taken from
 * a port. Whenever a bucket reaches 65,536 all are halved, so that recent commands count most.
 * Call it from the hub's thread; a controller's hooks may. Fails with INVALID or NOT_FOUND.
 */
QD_API int qd_hub_get_sizes(const qd_hub *hub, uint32_t vport, qd_workload *workload);

/** A range of addresses divided equally among vSQs, as for a device's registers. */
typedef struct qd_address_map {
    uint64_t base;         /**< Where vSQ 1 starts. */
    uint64_t stride_bytes; /**< The length of each vSQ's range. */
    uint32_t queues;       /**< The highest id. */
    uint32_t reserved[3];  /**< Zero. */
} qd_address_map;

/** The id of the vSQ whose range holds an address, or 0. */
QD_API uint32_t qd_address_to_queue(const qd_address_map *map, uint64_t address);

/** Where a vSQ's range starts; `UINT64_MAX` if it has none. */
QD_API uint64_t qd_address_of_queue(const qd_address_map *map, uint32_t id);

QD_END_DECLS

#endif
