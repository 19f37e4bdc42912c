/* Times that are written as dates or as times of day. */
#ifndef TRACE_CALENDAR_H
#define TRACE_CALENDAR_H

#include <stdbool.h>
#include <stdint.h>

enum calendar_form {
    CALENDAR_NONE,
    CALENDAR_TIME_OF_DAY, /* 14:05:09.25 */
    CALENDAR_DATE         /* 2024-01-31T14:05:09.25+01:00; the T may be a space, the zone absent. */
};

/* Gives the time since midnight, or since 1970. */
enum calendar_form calendar_read(const char *text, uint64_t *time_ns);

/* Puts a time of day on the day that makes it follow `last_ns`, which is 0 for the first. */
uint64_t calendar_follow(uint64_t time_of_day_ns, uint64_t last_ns);

#endif
