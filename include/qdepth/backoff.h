/** @file
 * Policy: how far a port backs off after congestion, and how it recovers.
 */
#ifndef QDEPTH_BACKOFF_H
#define QDEPTH_BACKOFF_H

#include <qdepth/detector.h>

QD_BEGIN_DECLS

/** How hard a port competes for a congested target. */
typedef enum qd_utilisation {
    QD_UTILISATION_NORMAL, /**< Keep the target busy. */
    QD_UTILISATION_DEFER   /**< Give way to other hosts. */
} qd_utilisation;

/** The response to one severity. Each quantity is the sum of its fixed and its relative part. */
typedef struct qd_backoff_cell {
    uint32_t backoff;            /**< Commands to cut. */
    uint32_t backoff_permille;   /**< Thousandths of the depth to cut. */
    uint32_t increment;          /**< Commands to add each period. The sum is at least 1. */
    uint32_t increment_permille; /**< Thousandths of the depth to add each period. */
    uint64_t period_ns;          /**< The recovery period. */
    uint32_t period_trips;       /**< Round trips in the recovery period. */
    /**
     * Keeps rejections to about one in this many sends: the first period after an event is
     * stretched to suit, and the slots of rejected commands are withheld. 0: neither.
     */
    uint32_t sends_per_rejection;
} qd_backoff_cell;

/** The back-off, period and increment tables in one. All zero stands for the default. */
typedef struct qd_backoff_table {
    qd_backoff_cell cells[2][QD_SEVERITIES]; /**< By #qd_utilisation, then severity - 1. */
    uint64_t reserved[4];                    /**< Zero. */
} qd_backoff_table;

/** The default table, in fractions of the depth and round trips. Static. */
QD_API const qd_backoff_table *qd_backoff_default(void);

/** The classic table, in commands and seconds, for depths in the hundreds. Static. */
QD_API const qd_backoff_table *qd_backoff_classic(void);

/** Says what is wrong with a table. */
QD_API const char *qd_backoff_check(const qd_backoff_table *table);

/** A hard limit on commands in flight. Set the first three fields and zero the rest. */
typedef struct qd_ceiling {
    uint32_t limit;       /**< The ceiling; at least 1. */
    uint32_t max;         /**< Where recovery ends. */
    uint32_t utilisation; /**< A #qd_utilisation. It may be changed at any time. */
    uint32_t withheld;    /**< Slots under `limit` that the target refused: leave them empty. */
    uint32_t severity;    /**< Of the last event; 0 if there was none. */
    uint32_t depth;       /**< What that event cut from. */
    uint64_t next_ns;     /**< After an event: when the period ends, or #QD_NEVER. */
    uint64_t reserved[2]; /**< Zero. */
} qd_ceiling;

/** A congestion signal, as the detector judged it. */
typedef struct qd_congestion {
    uint32_t verdict;       /**< A #qd_verdict. */
    uint32_t severity;      /**< 1 to #QD_SEVERITIES. */
    uint32_t in_flight;     /**< Commands in flight, not counting a rejected one. */
    uint8_t rejected;       /**< The signal is a rejected command. */
    uint8_t keep_period;    /**< Let a recovery period that is running run on. */
    uint8_t reserved[10];   /**< Zero. */
    uint64_t round_trip_ns; /**< Recent latency. */
} qd_congestion;

/** Applies a signal. It never raises the ceiling. A NULL table is the default one. */
QD_API void qd_ceiling_cut(qd_ceiling *ceiling, const qd_backoff_table *table,
                           const qd_congestion *signal, uint64_t now_ns);

/**
 * If a signal is milder than the event that cut the ceiling, raises it to where the milder one
 * would have left it, and returns true. The signal's verdict is then #QD_VERDICT_EASING, for
 * qd_ceiling_cut() to take next, and its severity should replace the detector's.
 */
QD_API bool qd_ceiling_ease(qd_ceiling *ceiling, const qd_backoff_table *table,
                            const qd_congestion *signal, uint64_t now_ns);

/** Adds an increment for each period that has ended. A NULL table is the default one. */
QD_API void qd_ceiling_recover(qd_ceiling *ceiling, const qd_backoff_table *table,
                               uint64_t round_trip_ns, uint64_t now_ns);

/** How long to pause after `repeats` pauses that did not help: doubling, up to 250 ms. */
QD_API uint64_t qd_backoff_pause_ns(uint32_t repeats, uint64_t round_trip_ns);

QD_END_DECLS

#endif
