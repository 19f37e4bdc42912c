/* The plugin's parameters. A function that returns -1 has told nbdkit why. */
#ifndef EXAMPLES_NBDKIT_OPTIONS_H
#define EXAMPLES_NBDKIT_OPTIONS_H

#include "common/settings.h"

#define MAX_PATHS 16

/* What is known about where the servers keep writes that have not been flushed. */
enum cache_mode {
    CACHE_WRITETHROUGH, /* Nothing, so each write is made durable before it is answered. */
    CACHE_SEPARATE,     /* Each has its own cache, which may be lost with its path. */
    CACHE_SHARED        /* A flush through any of them covers all. */
};

struct options {
    const char *uris[MAX_PATHS];
    unsigned paths;
    struct settings settings; /* Its `timeout_ns` and `quiesce_ns` are never 0. */
    const char *settings_text;
    enum cache_mode cache;
    bool urgent_reads;
    bool assume_durable;
    bool assume_multi_conn;
};

#define OPTIONS_HELP                                                                               \
    "path=URI                (required) An NBD server of the disk. Give one for each path.\n"      \
    "latency-goal=TIME       Keep the servers' latency under this, such as 5ms.\n"                 \
    "urgent-reads=BOOL       Send reads ahead of everything else (false).\n"                       \
    "timeout=TIME            Drop a connection that is this slow to answer (30s, or forever).\n"   \
    "quiesce=TIME            Then wait this long before resending its writes (30s).\n"             \
    "no-path-wait=TIME       Fail a request after this long without a path (60s, or forever).\n"   \
    "cache=MODE              writethrough (the default), separate or shared.\n"                    \
    "assume-durable=BOOL     A server with neither flush nor FUA syncs every write (false).\n"     \
    "assume-multi-conn=BOOL  All connections see the same data, even without multi-conn "          \
    "(false).\n"                                                                                   \
    "settings=TEXT           The library's settings, such as 'window.max_depth=32 max_retries=2'."

void options_init(struct options *options);
int options_set(struct options *options, const char *key, const char *value);
int options_finish(struct options *options);

#endif
