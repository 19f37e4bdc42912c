/** @file
 * A snapshot of all of a controller's devices, streams and paths, as text.
 *
 * The manual's page on monitoring has the names. Any hook may call this. A freestanding build
 * leaves it out.
 */
#ifndef QDEPTH_SNAPSHOT_H
#define QDEPTH_SNAPSHOT_H

#include <qdepth/stats.h>

QD_BEGIN_DECLS

/** The forms that a snapshot can take. */
typedef enum qd_format {
    QD_FORMAT_JSON,      /**< One object, on one line. */
    QD_FORMAT_PROMETHEUS /**< Prometheus's text format, version 0.0.4. */
} qd_format;

/** How to write a snapshot. Names are UTF-8; each byte that is not becomes U+FFFD. */
typedef struct qd_snapshot_config {
    size_t struct_size;     /**< `sizeof(qd_snapshot_config)`. */
    const char *controller; /**< Its name, to tell it from others; none. */
    /**
     * Optional. An object's name, or NULL. It is asked several times, and each answer need last
     * only until the next. It must change nothing in the controller.
     */
    const char *(*name)(void *user, const qd_object *object);
    void *user;        /**< The first argument of `name`. */
    uint32_t format;   /**< A #qd_format; JSON. */
    uint32_t reserved; /**< Zero. */
} qd_snapshot_config;

/**
 * Writes a snapshot. NULL settings are the defaults. As with `snprintf`, it returns the length of
 * the whole text, and writes as much as fits in `text_bytes` with a terminator; `text` may be NULL.
 * Fails with INVALID, or with FULL if an `int` cannot hold the length.
 */
QD_API int qd_snapshot_print(const qd_controller *controller, const qd_snapshot_config *config,
                             char *text, size_t text_bytes);

QD_END_DECLS

#endif
