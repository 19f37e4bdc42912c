/* The command line. */
#ifndef EXAMPLES_URING_OPTIONS_H
#define EXAMPLES_URING_OPTIONS_H

#include "common/settings.h"
#include "loads.h"

struct options {
    const char *directory;
    unsigned rounds;
    uint64_t duration_ns;
    const struct load *loads[LOADS];
    unsigned load_count; /* 0 without --load. */
    const struct urgent *urgent;
    uint32_t depth;        /* 0 if not given. */
    uint64_t window_bytes; /* 0 if not given, and QD_UNLIMITED_BYTES for no limit. */
    struct settings settings;
    const char *settings_text;
    bool model, verbose;
};

/* Ends the program after --help, and with status 2 after a mistake. */
struct options options_parse(int argc, char **argv);

#endif
