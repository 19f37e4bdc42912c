#include "common/settings.h"

#include <stdio.h>

struct settings settings_default(void)
{
    return (struct settings){.controller.struct_size = sizeof(qd_controller_config),
                             .path.struct_size = sizeof(qd_path_config),
                             .stream.struct_size = sizeof(qd_stream_config)};
}

bool settings_parse(struct settings *settings, const char *text, bool has_paths,
                    char message[SETTINGS_MESSAGE_BYTES])
{
    qd_settings structs = {.struct_size = sizeof structs,
                           .controller = &settings->controller,
                           .path = has_paths ? &settings->path : NULL,
                           .stream = &settings->stream};

    if (qd_settings_parse(&structs, text ? text : "", message, SETTINGS_MESSAGE_BYTES))
        return false;
    if (!settings->path.device && !settings->stream.device)
        return true;
    snprintf(message, SETTINGS_MESSAGE_BYTES, "%s.device: there is only device 0",
             settings->path.device ? "path" : "stream");
    return false;
}
