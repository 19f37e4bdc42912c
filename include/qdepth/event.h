/** @file
 * What the controller tells the optional event hook.
 */
#ifndef QDEPTH_EVENT_H
#define QDEPTH_EVENT_H

#include <qdepth/detector.h>
#include <qdepth/io.h>

QD_BEGIN_DECLS

/** What happened. The comments give the meaning of `before` and `after`. */
typedef enum qd_event_kind {
    QD_EVENT_WINDOW,         /**< A device's request limit changed. */
    QD_EVENT_WINDOW_BYTES,   /**< A device's byte limit changed. */
    QD_EVENT_GOAL_MISSED,    /**< 1: the device cannot meet its latency goal; 0: it can again. */
    QD_EVENT_CEILING,        /**< A port's ceiling changed. */
    QD_EVENT_PAUSE,          /**< A path or port pauses for `after` nanoseconds. */
    QD_EVENT_PATH_LIMITS,    /**< A path's self-adjusting limits changed, in percent. */
    QD_EVENT_HEALTH,         /**< A path's #qd_health_state changed. */
    QD_EVENT_THROTTLE,       /**< A path's #qd_throttle changed. */
    QD_EVENT_ACCESS,         /**< A path's #qd_access changed. */
    QD_EVENT_ACCESS_REPORT,  /**< A reply, with native status `after`, was #QD_IO_STATE. */
    QD_EVENT_TIMEOUT,        /**< Attempt `tag` has been out for `after` nanoseconds. */
    QD_EVENT_DEFERRED_ERROR, /**< An earlier command failed, with native status `after`. */
    QD_EVENT_LOST,           /**< Hooks caused `after` more events than could be queued. */
    QD_EVENT_PATH_CEILING,   /**< A path's own ceiling changed, on a port that devices share. */
    QD_EVENT_TARGET_MISSED,  /**< 1: slowing others cannot meet a stream's target; 0: it is met. */
    QD_EVENT_NO_PATH         /**< 1: a device has lost every path; 0: it has one again. */
} qd_event_kind;

/** Why it happened. */
typedef enum qd_reason {
    QD_REASON_NONE,         /**< Nothing happened. */
    QD_REASON_HOST,         /**< The host or its operator said so. */
    QD_REASON_EXPLORE,      /**< The window is trying another depth. */
    QD_REASON_KNEE,         /**< The window settled on a knee. */
    QD_REASON_LATENCY_LOW,  /**< Latency is low. */
    QD_REASON_LATENCY_HIGH, /**< Latency is high. */
    QD_REASON_STALL,        /**< Requests are not coming back. */
    QD_REASON_BACKLOG,      /**< Too many requests are waiting or pending. */
    QD_REASON_QUEUE_FULL,   /**< A queue-full reply. */
    QD_REASON_BUSY,         /**< A busy reply. */
    QD_REASON_TIMEOUT,      /**< An attempt timed out. */
    QD_REASON_RESOURCES,    /**< The host is out of resources. */
    QD_REASON_RECOVERY,     /**< A recovery period ended. */
    QD_REASON_REPLY,        /**< An attempt came back. */
    QD_REASON_PATH_ERROR,   /**< An attempt came back with a path error. */
    QD_REASON_CHECK_PASSED, /**< A probe or trial passed. */
    QD_REASON_CHECK_FAILED, /**< A probe or trial failed. */
    QD_REASON_FLAPPING,     /**< Requests keep failing here that succeed elsewhere. */
    QD_REASON_LINK,         /**< A port's link counters. */
    QD_REASON_FAILOVER,     /**< The last active path was lost. */
    QD_REASON_FAILBACK,     /**< The preferred side is trusted again. */
    QD_REASON_PATHS         /**< A path came, went or changed its state. */
} qd_reason;

/** One event. It and its pointers are valid while the hook runs. */
typedef struct qd_event {
    uint32_t struct_size; /**< How much of this struct the library knows. */
    uint32_t kind;        /**< A #qd_event_kind. Ignore any that you do not know. */
    uint32_t reason;      /**< A #qd_reason. */
    uint32_t device;      /**< The device concerned; 0 for an event of a port. */
    uint64_t before;      /**< The old value. */
    uint64_t after;       /**< The new value. */
    qd_tag tag;           /**< The attempt concerned, or 0. */
    qd_path *path;        /**< The path concerned, or NULL. */
    qd_port *port;        /**< The target port concerned, or NULL. */
    qd_stream *stream;    /**< The stream concerned, or NULL. */
    uintptr_t reserved;   /**< Zero. */
    uint32_t severity;    /**< Of the congestion signal that moved a ceiling, or 0. */
    uint32_t verdict;     /**< The #qd_verdict on that signal, or 0. */
} qd_event;

/** The name of a #qd_event_kind, such as "ceiling". Static, never NULL. */
QD_API const char *qd_event_name(uint32_t kind);

/** The name of a #qd_reason, such as "queue full". Static, never NULL. */
QD_API const char *qd_reason_name(uint32_t reason);

QD_END_DECLS

#endif
