/** @file
 * Policy: when a request turns urgent, when a cap lets it go, and whose turn it is.
 */
#ifndef QDEPTH_URGENCY_H
#define QDEPTH_URGENCY_H

#include <qdepth/base.h>

QD_BEGIN_DECLS

/** Levels of urgency. Below #QD_URGENT, they choose path limits, and with `level_order` turns. */
typedef enum qd_urgency {
    QD_LOW = 1, /**< Scrubs, rebuilds, prefetch. */
    QD_NORMAL,  /**< The default. */
    QD_HIGH,    /**< Nearly urgent. */
    QD_URGENT   /**< Goes first, and may exceed the window and path limits. */
} qd_urgency;

/** The length of an array indexed by #qd_urgency. Element 0 is unused. */
#define QD_LEVELS 5

/** Spaces sends at a rate without losing any to rounding or lateness. Start it zeroed. */
typedef struct qd_pacer {
    uint64_t next_ns;   /**< When the next send is due (a floor) or allowed (a cap). */
    uint64_t remainder; /**< The fraction of a nanosecond carried over. */
    uint64_t reserved;  /**< Zero. */
} qd_pacer;

/**
 * Counts `units` (one send, or its bytes) against a rate, be it a floor or a cap. An early send
 * restarts the spacing. A late one is made up, by at most 100 ms or two spacings; after a gap of
 * four times that, nothing is.
 */
QD_API void qd_pacer_charge(qd_pacer *pacer, uint64_t per_second, uint64_t units, uint64_t now_ns);

/** Where a waiting request stands. */
typedef struct qd_standing {
    uint64_t due_ns;      /**< When it turns urgent, or #QD_NEVER. */
    uint64_t next_ns;     /**< When its level next rises, or #QD_NEVER. */
    uint32_t level;       /**< Its #qd_urgency now. */
    uint32_t reserved[3]; /**< Zero. */
} qd_standing;

/** A stream's targets, and the request at its head. */
typedef struct qd_targets {
    uint64_t arrived_ns;   /**< When the request arrived. */
    uint64_t max_delay_ns; /**< How long it may wait; 0: no target. */
    uint64_t floor_ns;     /**< `next_ns` of the stream's floor pacer. */
    uint32_t min_iops;     /**< The floor; 0: none. */
    uint32_t urgency;      /**< The #qd_urgency at which requests start. */
    uint64_t reserved[2];  /**< Zero. */
} qd_targets;

/** Raises a request's level in equal steps until the earlier of its targets makes it urgent. */
QD_API qd_standing qd_urgency_standing(const qd_targets *targets, uint64_t now_ns);

/** The greatest weight. */
#define QD_MAX_WEIGHT 65535

/** What a send adds to its stream's virtual time. The stream with the least goes next. */
QD_API uint64_t qd_share_cost(uint32_t weight, uint64_t bytes);

/** How far past `limit` an urgent request may go: born urgent, or else aged into it. */
QD_API uint64_t qd_urgency_allowance(uint64_t limit, bool born_urgent);

QD_END_DECLS

#endif
