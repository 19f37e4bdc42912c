#include "options.h"

#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/arguments.h"

#define DEFAULT_NAME "iqn.2000-01.invalid.qdepth:example"

static const char usage[] =
    "Usage: qdepth-iscsi [OPTION]... URL...\n"
    "Runs a load on one logical unit over several paths, and logs what happens to them.\n"
    "Each URL is a path: iscsi://[USER%PASSWORD@]HOST[:PORT]/TARGET/LUN\n"
    "\n"
    "  --write           also write, and verify it. DESTROYS the data in the first --size MiB\n"
    "  --size MIB        how much of the unit to use, from its start (64)\n"
    "  --io-size KIB     the size of each request (4)\n"
    "  --depth N         requests that the load keeps outstanding (64)\n"
    "  --seconds S       how long to run; an interrupt ends it sooner (10)\n"
    "  --read BLOCK      run no load: read this one block and report how that ended\n"
    "  --timeout S       how long a command, an abort or a login may take (5)\n"
    "  --quiesce S       how long a lost write is held before it is sent again (30)\n"
    "  --fence-on-login  release held writes at the next login. Unsafe unless the target\n"
    "                    ends all of the old session's commands first, which tgt does not\n"
    "  --check S         the time between checks of each path and of its unit (1)\n"
    "  --name IQN        this initiator's name (" DEFAULT_NAME ")\n"
    "  --settings TEXT   the library's settings, such as 'window.latency_goal=5ms max_retries=2'.\n"
    "                    They override the options above\n"
    "  --help            show this\n";

static const struct option known[] = {
    {"write", no_argument, NULL, 'w'},          {"size", required_argument, NULL, 'z'},
    {"io-size", required_argument, NULL, 'i'},  {"depth", required_argument, NULL, 'd'},
    {"seconds", required_argument, NULL, 's'},  {"read", required_argument, NULL, 'r'},
    {"timeout", required_argument, NULL, 't'},  {"quiesce", required_argument, NULL, 'q'},
    {"fence-on-login", no_argument, NULL, 'f'}, {"check", required_argument, NULL, 'c'},
    {"name", required_argument, NULL, 'n'},     {"settings", required_argument, NULL, 'S'},
    {"help", no_argument, NULL, 'h'},           {0},
};

static void take(struct options *options, int option, const char *value)
{
    qd_controller_config *config = &options->settings.controller;

    switch (option) {
    case 'w':
        options->load.write = true;
        break;
    case 'z':
        options->load.bytes = argument_number("--size", value, 1, 1 << 20) << 20;
        break;
    case 'i':
        options->load.io_bytes = (uint32_t)argument_number("--io-size", value, 1, 1024) << 10;
        break;
    case 'd':
        options->load.depth = (uint32_t)argument_number("--depth", value, 1, 1024);
        break;
    case 's':
        options->duration_ns = argument_seconds("--seconds", value);
        break;
    case 'r':
        options->one_read = true;
        options->block = argument_number("--read", value, 0, UINT64_C(1) << 48);
        break;
    case 't':
        config->timeout_ns = argument_seconds("--timeout", value);
        break;
    case 'q':
        config->quiesce_ns = argument_seconds("--quiesce", value);
        break;
    case 'f':
        options->route.fence_on_login = true;
        break;
    case 'c':
        config->health.check_interval_ns = argument_seconds("--check", value);
        config->health.age_interval_ns = config->health.check_interval_ns;
        break;
    case 'n':
        options->route.initiator_name = value;
        break;
    case 'S':
        argument_keep_settings(&options->settings_text, value);
        break;
    case 'h':
        fputs(usage, stdout);
        exit(0);
    default:
        errx(2, "try --help");
    }
}

static void apply_settings(struct options *options)
{
    const qd_controller_config *config = &options->settings.controller;

    /* A worker's next request is submitted before the slot of its last one is free. */
    argument_settings(&options->settings, options->settings_text, true, options->load.depth + 1);
    /* Logins and aborts use it too, within the bounds of --timeout. */
    if (config->timeout_ns < QD_MILLISECOND || config->timeout_ns > 86400 * QD_SECOND)
        errx(2, "--settings: timeout: must be from 1ms to 24h");
    options->route.timeout_ns = config->timeout_ns;
}

struct options options_parse(int argc, char **argv)
{
    struct options options = {
        .settings = settings_default(),
        .route = {.initiator_name = DEFAULT_NAME},
        .load = {.bytes = 64 << 20, .io_bytes = 4096, .depth = 64},
        .duration_ns = 10 * QD_SECOND,
    };

    options.settings.controller.timeout_ns = 5 * QD_SECOND;
    /* Good paths are probed too, because a target can remap a LUN and give no notice. */
    options.settings.controller.health.restore = QD_RESTORE_ALL;
    for (int option; (option = getopt_long(argc, argv, "h", known, NULL)) != -1;)
        take(&options, option, optarg);
    apply_settings(&options);
    options.urls = argv + optind;
    options.url_count = (unsigned)(argc - optind);
    if (!options.url_count || options.url_count > MAX_PATHS)
        errx(2, "give from 1 to %d paths; try --help", MAX_PATHS);
    if (options.one_read && options.load.write)
        errx(2, "--read runs no load, so it does not go with --write");
    return options;
}
