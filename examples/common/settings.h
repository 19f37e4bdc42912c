/* The library's settings, for a host with one device. */
#ifndef EXAMPLES_COMMON_SETTINGS_H
#define EXAMPLES_COMMON_SETTINGS_H

#include <qdepth/settings.h>

struct settings {
    qd_controller_config controller;
    qd_path_config path;
    qd_stream_config stream;
};

#define SETTINGS_MESSAGE_BYTES 256

/* The library's defaults. */
struct settings settings_default(void);

/*
 * Sets what the text names, if there is one. A host that does not create its own paths refuses
 * their settings. Returns false with the reason in `message`.
 */
bool settings_parse(struct settings *settings, const char *text, bool has_paths,
                    char message[SETTINGS_MESSAGE_BYTES]);

#endif
