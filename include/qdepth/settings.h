/** @file
 * Settings as text, such as `timeout=10s window.latency_goal=2ms stream.weight=4`.
 *
 * The manual's page on settings has the grammar and the names. These functions touch only their
 * arguments, so any hook or thread may call them. A freestanding build leaves them out.
 */
#ifndef QDEPTH_SETTINGS_H
#define QDEPTH_SETTINGS_H

#include <qdepth/cap.h>
#include <qdepth/controller.h>
#include <qdepth/path.h>
#include <qdepth/stream.h>

QD_BEGIN_DECLS

/** The structs that a text stands for. Each has its own `struct_size` set, or is NULL. */
typedef struct qd_settings {
    size_t struct_size;               /**< `sizeof(qd_settings)`. */
    qd_controller_config *controller; /**< With its window, routing, health and port. */
    qd_path_config *path;             /**< For names such as `path.id`. */
    qd_stream_config *stream;         /**< For names such as `stream.weight`. */
    qd_cap_config *cap;               /**< For names such as `cap.burst`. */
} qd_settings;

/**
 * Sets the fields that `text` names, and leaves the others. The result passes the `qd_*_check`
 * functions. Fails with INVALID, or with CONFIG for a bad text or one that names a struct which is
 * NULL; then no setting is changed, and `message` has a line that names the setting, the cause and
 * what is allowed. That is cut to fit `message_bytes`, for which 256 is ample. It may be NULL.
 */
QD_API int qd_settings_parse(const qd_settings *settings, const char *text, char *message,
                             size_t message_bytes);

/**
 * Writes a line for each setting that is not zero. Parsed into zeroed structs, the text gives the
 * same settings. As with `snprintf`, it returns the length of the whole text, and writes as much as
 * fits in `text_bytes` with a terminator; `text` may be NULL.
 * Fails with INVALID, or with CONFIG for settings that are bad or have no name, and then leaves
 * `text` empty.
 */
QD_API int qd_settings_print(const qd_settings *settings, char *text, size_t text_bytes);

QD_END_DECLS

#endif
