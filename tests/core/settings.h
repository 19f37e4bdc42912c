/* Shorthand for settings, with their size filled in. */
#ifndef TESTS_CORE_SETTINGS_H
#define TESTS_CORE_SETTINGS_H

#include "../test.h"

#define MS QD_MILLISECOND

#define CONTROLLER(...)                                                                            \
    (&(qd_controller_config){.struct_size = sizeof(qd_controller_config), __VA_ARGS__})
#define STREAM(...) (&(qd_stream_config){.struct_size = sizeof(qd_stream_config), __VA_ARGS__})
#define PATH(...) (&(qd_path_config){.struct_size = sizeof(qd_path_config), __VA_ARGS__})
#define CAP(...) (&(qd_cap_config){.struct_size = sizeof(qd_cap_config), __VA_ARGS__})
#define FIXED(limit) .window = {.mode = QD_WINDOW_FIXED, .depth = (limit)}

#endif
