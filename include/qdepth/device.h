/** @file
 * Devices: what requests address. A number in path and stream settings makes one.
 *
 * Any hook may call these functions.
 */
#ifndef QDEPTH_DEVICE_H
#define QDEPTH_DEVICE_H

#include <qdepth/traffic.h>
#include <qdepth/window.h>

QD_BEGIN_DECLS

/** When to return to a more preferred side, once one of its paths is trusted again. */
typedef enum qd_failback {
    /** Only if this host left because that side was wholly dead, so hosts never fight. */
    QD_FAILBACK_FOLLOW,
    QD_FAILBACK_MANUAL,    /**< Only on qd_path_activate(). */
    QD_FAILBACK_IMMEDIATE, /**< At once. */
    QD_FAILBACK_DELAYED    /**< After `failback_delay_ns`. */
} qd_failback;

/** Settings of how a device's requests are ordered and routed. */
typedef struct qd_routing_config {
    uint32_t selection; /**< A #qd_selection; shortest service time. */
    uint32_t
        strict_order; /**< 1: order by time left, not by weight, even before requests are due. */
    /** How long a request waits without a path; 60 s. May be #QD_NO_WAIT or #QD_FOREVER. */
    uint64_t no_path_wait_ns;
    uint64_t failback_delay_ns; /**< For #QD_FAILBACK_DELAYED; 60 s. */
    uint32_t failback;          /**< A #qd_failback; follow. */
    uint32_t budget_weight;     /**< Its share of a budget, up to 1,000; 1. */
    uint32_t budget_id;         /**< What a budget's `wake` hook is to call it. */
    uint32_t level_order;       /**< 1: higher levels go first, and weights count within a level. */
    uint32_t reserved[6];       /**< Zero. */
} qd_routing_config;

/** Says what is wrong with routing settings. */
QD_API const char *qd_routing_check(const qd_routing_config *config);

/**
 * Starts a device's window afresh with these settings; NULL gives it the controller's. They last
 * while the device has a path or a stream. Fails with INVALID, CONFIG or NOT_FOUND.
 */
QD_API int qd_device_set_window(qd_controller *controller, uint32_t device,
                                const qd_window_config *config);

/** Replaces a device's routing settings, likewise. */
QD_API int qd_device_set_routing(qd_controller *controller, uint32_t device,
                                 const qd_routing_config *config);

QD_END_DECLS

#endif
