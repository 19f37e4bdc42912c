#include "options.h"

#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/arguments.h"
#include "disk.h"
#include "figures.h"

#define MAX_WINDOW_KIB (1 << 20)

static const char usage[] =
    "Usage: qdepth-uring [OPTION]...\n"
    "Runs bulk work beside light urgent requests on scratch files. With --load it compares no\n"
    "limit, libqdepth's automatic window and a hand-picked one. Without, it runs a checkpoint\n"
    "beside a log, at a fixed depth of 128 and through libqdepth.\n"
    "\n"
    "  --dir DIRECTORY  where to put the scratch files, which are always removed (.)\n"
    "  --rounds N       rounds of each kind (7)\n"
    "  --seconds S      the length of a round (1, or 2 with --load)\n"
    "  --depth N        requests in the hand-picked window (the load's own); without --load,\n"
    "                   give the library this fixed window (automatic)\n"
    "  --settings TEXT  the library's settings, such as 'window.latency_goal=5ms'. Those of a\n"
    "                   stream are for the bulk work. The hand-picked window stays as it is\n"
    "  --model          use a modelled device, and write nothing\n"
    "  --help           show this\n"
    "\n"
    "  --load NAME,...  the loads to run, or 'all'\n"
    "  --urgent NAME    the urgent request (read)\n"
    "  --window-kib N   KiB in the hand-picked window, or 0 for no limit (the load's own)\n"
    "  --verbose        show each round, on standard error\n";

static void print_help(void)
{
    printf("%s\nLoads:\n", usage);
    for (int i = 0; i < LOADS; i++)
        printf("  %-16s %s\n", loads[i].name, loads[i].summary);
    puts("\nUrgent requests, one a millisecond:");
    for (int i = 0; i < URGENTS; i++)
        printf("  %-16s %s\n", urgents[i].name, urgents[i].summary);
}

static void add_load(struct options *options, const struct load *load)
{
    for (unsigned i = 0; i < options->load_count; i++)
        if (options->loads[i] == load)
            return;
    options->loads[options->load_count++] = load;
}

static void parse_loads(struct options *options, char *list)
{
    options->load_count = 0;
    for (const char *name; (name = strsep(&list, ","));) {
        bool known = false;

        for (int i = 0; i < LOADS; i++) {
            if (!strcmp(name, loads[i].name) || !strcmp(name, "all")) {
                add_load(options, &loads[i]);
                known = true;
            }
        }
        if (!known)
            errx(2, "there is no load '%s'; try --help", name);
    }
}

static const struct urgent *parse_urgent(const char *name)
{
    for (int i = 0; i < URGENTS; i++)
        if (!strcmp(name, urgents[i].name))
            return &urgents[i];
    errx(2, "there is no urgent request '%s'; try --help", name);
}

static uint64_t parse_window_bytes(const char *text)
{
    uint64_t bytes = argument_number("--window-kib", text, 0, MAX_WINDOW_KIB) << 10;

    if (bytes && bytes < URGENT_BYTES)
        errx(2, "--window-kib takes 0, or at least %d", URGENT_BYTES >> 10);
    return bytes ? bytes : QD_UNLIMITED_BYTES;
}

static void parse_option(struct options *options, int option, char *value)
{
    switch (option) {
    case 'd':
        if (!*value)
            errx(2, "--dir takes a directory, not an empty name");
        options->directory = value;
        break;
    case 'r':
        options->rounds = (unsigned)argument_number("--rounds", value, 1, MAX_ROUNDS);
        break;
    case 's':
        options->duration_ns = argument_seconds("--seconds", value);
        break;
    case 'q':
        options->depth = (uint32_t)argument_number("--depth", value, 1, LOAD_MAX_REQUESTS);
        break;
    case 'k':
        options->window_bytes = parse_window_bytes(value);
        break;
    case 'l':
        parse_loads(options, value);
        break;
    case 'u':
        options->urgent = parse_urgent(value);
        break;
    case 'S':
        argument_keep_settings(&options->settings_text, value);
        break;
    case 'm':
        options->model = true;
        break;
    case 'v':
        options->verbose = true;
        break;
    case 'h':
        print_help();
        exit(0);
    default:
        errx(2, "try --help");
    }
}

struct options options_parse(int argc, char **argv)
{
    static const struct option known[] = {
        {"dir", required_argument, NULL, 'd'},
        {"rounds", required_argument, NULL, 'r'},
        {"seconds", required_argument, NULL, 's'},
        {"depth", required_argument, NULL, 'q'},
        {"window-kib", required_argument, NULL, 'k'},
        {"load", required_argument, NULL, 'l'},
        {"urgent", required_argument, NULL, 'u'},
        {"settings", required_argument, NULL, 'S'},
        {"model", no_argument, NULL, 'm'},
        {"verbose", no_argument, NULL, 'v'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    struct options options = {.directory = ".", .rounds = 7, .settings = settings_default()};

    for (int option; (option = getopt_long(argc, argv, "h", known, NULL)) != -1;)
        parse_option(&options, option, optarg);
    if (optind < argc)
        errx(2, "unexpected argument '%s'; try --help", argv[optind]);
    if (!options.load_count && (options.urgent || options.window_bytes || options.verbose))
        errx(2, "--urgent, --window-kib and --verbose need --load");
    if (!options.urgent)
        options.urgent = &urgents[options.load_count ? URGENT_READ : URGENT_WRITE];
    if (!options.duration_ns)
        options.duration_ns = options.load_count ? 2 * QD_SECOND : QD_SECOND;
    if (!options.load_count && options.depth)
        options.settings.controller.window =
            (qd_window_config){.mode = QD_WINDOW_FIXED, .depth = options.depth};
    argument_settings(&options.settings, options.settings_text, false, DISK_MAX_IN_FLIGHT);
    return options;
}
