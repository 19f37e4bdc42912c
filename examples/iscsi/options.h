/* The command line of qdepth-iscsi. */
#ifndef EXAMPLES_ISCSI_OPTIONS_H
#define EXAMPLES_ISCSI_OPTIONS_H

#include "load.h"

struct options {
    struct settings settings;
    const char *settings_text;
    struct route_options route;
    struct load_options load;
    uint64_t duration_ns;
    bool one_read;
    uint64_t block; /* For that read. */
    char **urls;
    unsigned url_count;
};

/* Ends the program after --help or a mistake. */
struct options options_parse(int argc, char **argv);

#endif
