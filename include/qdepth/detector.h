/** @file
 * Policy: tell a new congestion event from the echoes of the last one.
 *
 * One overload rejects many commands. Stamp each with the epoch in which it was sent, and only the
 * first signal from an epoch counts as news.
 */
#ifndef QDEPTH_DETECTOR_H
#define QDEPTH_DETECTOR_H

#include <qdepth/base.h>

QD_BEGIN_DECLS

/** Severities run from 1, the mildest, to this. */
#define QD_SEVERITIES 4

/** What a signal turned out to be. */
typedef enum qd_verdict {
    QD_VERDICT_IGNORE,     /**< The same event, and no worse. */
    QD_VERDICT_NEW,        /**< A new event. A new epoch has begun. */
    QD_VERDICT_ESCALATION, /**< The same event, but more severe. */
    QD_VERDICT_EASING      /**< Less severe. The detector never says so: see qd_ceiling_ease(). */
} qd_verdict;

/** The state for one type of event on one port. Start it zeroed, or at any epoch. */
typedef struct qd_detector {
    uint32_t epoch;       /**< Stamp each command with this. It wraps. */
    uint32_t severity;    /**< The worst signal of the last event. */
    uint32_t reserved[2]; /**< Zero. */
} qd_detector;

/** Judges a signal from a command stamped with `epoch`. A severity out of range is ignored. */
QD_API qd_verdict qd_detector_signal(qd_detector *detector, uint32_t epoch, uint32_t severity);

QD_END_DECLS

#endif
