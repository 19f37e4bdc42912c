/* Command-line values. Each function exits with status 2 and a message if the value is bad. */
#ifndef EXAMPLES_COMMON_ARGUMENTS_H
#define EXAMPLES_COMMON_ARGUMENTS_H

#include "common/settings.h"

/* A whole number from `min` to `max`. */
uint64_t argument_number(const char *option, const char *text, uint64_t min, uint64_t max);

/* Seconds, from a millisecond to a day, as nanoseconds. */
uint64_t argument_seconds(const char *option, const char *text);

/* Keeps the text of --settings, which may be given once. */
void argument_keep_settings(const char **kept, const char *text);

/* As settings_parse(). `max_requests` must cover the `outstanding` requests of the load. */
void argument_settings(struct settings *settings, const char *text, bool has_paths,
                       uint32_t outstanding);

#endif
