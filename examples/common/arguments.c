#include "common/arguments.h"

#include <ctype.h>
#include <err.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

uint64_t argument_number(const char *option, const char *text, uint64_t min, uint64_t max)
{
    char *end;

    errno = 0;
    uint64_t value = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end || errno || value < min || value > max)
        errx(2, "%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'", option, min,
             max, text);
    return value;
}

uint64_t argument_seconds(const char *option, const char *text)
{
    char *end;
    double seconds = strtod(text, &end);

    if (*end || !(seconds >= 0.001 && seconds <= 86400))
        errx(2, "%s takes seconds from 0.001 to 86400, not '%s'", option, text);
    return (uint64_t)(seconds * 1e9);
}

void argument_keep_settings(const char **kept, const char *text)
{
    if (*kept)
        errx(2, "--settings is given twice; put them all in one text");
    *kept = text;
}

void argument_settings(struct settings *settings, const char *text, bool has_paths,
                       uint32_t outstanding)
{
    char message[SETTINGS_MESSAGE_BYTES];

    if (!settings_parse(settings, text, has_paths, message))
        errx(2, "--settings: %s", message);
    if (settings->controller.max_requests && settings->controller.max_requests < outstanding)
        errx(2, "--settings: max_requests: the load needs at least %" PRIu32, outstanding);
}
