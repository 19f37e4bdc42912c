#include "options.h"

#include <stdlib.h>
#include <string.h>

#include "kit.h"
#include "uri.h"

#define LONGEST_NS (UINT64_C(24) * 3600 * QD_SECOND)
#define DEFAULT_WAIT_NS (30 * QD_SECOND)
/* Reads wait this long on a silent server. It is ample for one block, even from a busy disk. */
#define PROBE_TIMEOUT_NS (5 * QD_SECOND)

/* The forms that a time may take, beside a positive number with a unit. */
enum {
    BARE_SECONDS = 1,
    ZERO = 2,
    FOREVER = 4
};

/* Returns 0 for an unknown one. */
static uint64_t unit_ns(const char *unit, unsigned forms)
{
    if (!strcmp(unit, "us"))
        return QD_MICROSECOND;
    if (!strcmp(unit, "ms"))
        return QD_MILLISECOND;
    return !strcmp(unit, "s") || (!*unit && forms & BARE_SECONDS) ? QD_SECOND : 0;
}

static int set_time(uint64_t *time_ns, const char *key, const char *value, unsigned forms)
{
    char *unit;
    double number = strtod(value, &unit);
    uint64_t scale = unit_ns(unit, forms);
    double ns = number * (double)scale;

    if (forms & FOREVER && !strcmp(value, "forever")) {
        *time_ns = QD_FOREVER;
        return 0;
    }
    if (unit == value || unit != value + strspn(value, "0123456789.") || !scale) {
        nbdkit_error("%s=%s: expected a time such as 500us, 20ms or 1.5s%s", key, value,
                     forms & FOREVER ? ", or forever" : "");
        return -1;
    }
    if (ns > (double)LONGEST_NS || (ns < (double)QD_MICROSECOND && !(forms & ZERO))) {
        nbdkit_error("%s=%s: must be from %s to a day", key, value, forms & ZERO ? "0" : "1us");
        return -1;
    }
    *time_ns = ns >= 1 ? (uint64_t)ns : QD_NO_WAIT;
    return 0;
}

static int set_cache(struct options *options, const char *value)
{
    static const char *const names[] = {"writethrough", "separate", "shared"};

    for (enum cache_mode mode = CACHE_WRITETHROUGH; mode <= CACHE_SHARED; mode++) {
        if (!strcmp(value, names[mode])) {
            options->cache = mode;
            return 0;
        }
    }
    nbdkit_error("cache=%s: expected writethrough, separate or shared", value);
    return -1;
}

static int add_path(struct options *options, const char *value)
{
    if (strncmp(value, "nbd", 3) != 0 || !strstr(value, "://")) {
        nbdkit_error("path=%s: expected a URI such as nbd://HOST or nbd+unix:///?socket=FILE",
                     value);
        return -1;
    }
    if (options->paths == MAX_PATHS) {
        nbdkit_error("path=%s: there can be at most %d paths", value, MAX_PATHS);
        return -1;
    }
    options->uris[options->paths] = uri_make_absolute(value);
    return options->uris[options->paths++] ? 0 : -1;
}

static int set_flag(bool *flag, const char *key, const char *value)
{
    int parsed = nbdkit_parse_bool(value);

    if (parsed < 0)
        nbdkit_error("%s=%s: expected true or false", key, value);
    *flag = parsed > 0;
    return parsed < 0 ? -1 : 0;
}

/* nbdkit keeps the string for as long as the plugin is loaded. */
static int keep_settings(struct options *options, const char *text)
{
    if (options->settings_text) {
        nbdkit_error("settings= is given twice; put them all in one text");
        return -1;
    }
    options->settings_text = text;
    return 0;
}

void options_init(struct options *options)
{
    *options = (struct options){.settings = settings_default()};
    options->settings.controller.health.check_timeout_ns = PROBE_TIMEOUT_NS;
}

int options_set(struct options *options, const char *key, const char *value)
{
    qd_controller_config *config = &options->settings.controller;

    if (!strcmp(key, "path"))
        return add_path(options, value);
    if (!strcmp(key, "latency-goal"))
        return set_time(&config->window.latency_goal_ns, key, value, 0);
    if (!strcmp(key, "urgent-reads"))
        return set_flag(&options->urgent_reads, key, value);
    if (!strcmp(key, "timeout"))
        return set_time(&config->timeout_ns, key, value, BARE_SECONDS | FOREVER);
    if (!strcmp(key, "quiesce"))
        return set_time(&config->quiesce_ns, key, value, BARE_SECONDS | ZERO);
    if (!strcmp(key, "no-path-wait"))
        return set_time(&config->routing.no_path_wait_ns, key, value,
                        BARE_SECONDS | ZERO | FOREVER);
    if (!strcmp(key, "cache"))
        return set_cache(options, value);
    if (!strcmp(key, "assume-durable"))
        return set_flag(&options->assume_durable, key, value);
    if (!strcmp(key, "assume-multi-conn"))
        return set_flag(&options->assume_multi_conn, key, value);
    if (!strcmp(key, "settings"))
        return keep_settings(options, value);
    nbdkit_error("unknown parameter '%s'; these are known:\n%s", key, OPTIONS_HELP);
    return -1;
}

static int apply_settings(struct options *options)
{
    qd_controller_config *config = &options->settings.controller;
    char message[SETTINGS_MESSAGE_BYTES];

    if (!settings_parse(&options->settings, options->settings_text, true, message)) {
        nbdkit_error("settings: %s", message);
        return -1;
    }
    /* The connections and the log use these two as well. */
    config->timeout_ns = config->timeout_ns ? config->timeout_ns : DEFAULT_WAIT_NS;
    config->quiesce_ns = config->quiesce_ns ? config->quiesce_ns : DEFAULT_WAIT_NS;
    if (config->timeout_ns > LONGEST_NS && config->timeout_ns != QD_FOREVER) {
        nbdkit_error("settings: timeout: must be at most 24h, or forever");
        return -1;
    }
    /* NBD cannot fence a server, so nothing else would ever release a held write. */
    if (config->quiesce_ns > LONGEST_NS) {
        nbdkit_error("settings: quiesce: must be at most 24h");
        return -1;
    }
    return 0;
}

int options_finish(struct options *options)
{
    if (options->paths)
        return apply_settings(options);
    nbdkit_error("give at least one path=URI");
    return -1;
}
