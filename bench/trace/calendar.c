#include "trace/calendar.h"

#include <ctype.h>
#include <qdepth/base.h>
#include <string.h>

#define MINUTE_NS (60 * QD_SECOND)
#define HOUR_NS (60 * MINUTE_NS)
#define DAY_NS (24 * HOUR_NS)
/* 64 bits of nanoseconds last until 2554. */
#define FIRST_YEAR 1970
#define LAST_YEAR 2500

/* Each of these moves `*at` past what it has read. */
static bool take_mark(const char **at, const char *marks)
{
    bool found = **at && strchr(marks, **at);

    *at += found;
    return found;
}

static bool take_number(const char **at, unsigned digits, unsigned most, unsigned *value)
{
    const char *start = *at;

    for (*value = 0; *at < start + digits && isdigit((unsigned char)**at); ++*at)
        *value = *value * 10 + (unsigned)(**at - '0');
    return *at > start && *value <= most;
}

static unsigned leap_years_before(unsigned year)
{
    return (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
}

static unsigned days_in(unsigned year, unsigned month)
{
    static const unsigned days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

    return days[month - 1] + (month == 2 && leap_years_before(year + 1) > leap_years_before(year));
}

static bool take_date(const char **at, uint64_t *time_ns)
{
    unsigned year, month, day;

    if (!(take_number(at, 4, LAST_YEAR, &year) && year >= FIRST_YEAR && take_mark(at, "-/") &&
          take_number(at, 2, 12, &month) && month && take_mark(at, "-/") &&
          take_number(at, 2, days_in(year, month), &day) && day && take_mark(at, "Tt ")))
        return false;
    day += 365 * (year - FIRST_YEAR) + leap_years_before(year) - leap_years_before(FIRST_YEAR);
    while (--month)
        day += days_in(year, month);
    *time_ns = (day - 1) * DAY_NS;
    return true;
}

static bool take_time_of_day(const char **at, uint64_t *time_ns)
{
    unsigned hours, minutes, seconds;

    /* A leap second is the 60th. */
    if (!(take_number(at, 2, 23, &hours) && take_mark(at, ":") &&
          take_number(at, 2, 59, &minutes) && take_mark(at, ":") &&
          take_number(at, 2, 60, &seconds)))
        return false;
    *time_ns += hours * HOUR_NS + minutes * MINUTE_NS + seconds * QD_SECOND;
    if (take_mark(at, ".,"))
        for (uint64_t digit_ns = QD_SECOND / 10; isdigit((unsigned char)**at); digit_ns /= 10)
            *time_ns += digit_ns * (unsigned)(*(*at)++ - '0');
    return true;
}

static bool take_zone(const char **at, uint64_t *time_ns)
{
    bool east = **at == '+';
    unsigned hours, minutes = 0;

    if (!**at || take_mark(at, "Zz"))
        return true;
    if (!take_mark(at, "+-") || !take_number(at, 2, 23, &hours))
        return false;
    if ((take_mark(at, ":") || **at) && !take_number(at, 2, 59, &minutes))
        return false;
    uint64_t zone_ns = hours * HOUR_NS + minutes * MINUTE_NS;
    if (east && zone_ns > *time_ns)
        return false;
    *time_ns = east ? *time_ns - zone_ns : *time_ns + zone_ns;
    return true;
}

enum calendar_form calendar_read(const char *text, uint64_t *time_ns)
{
    const char *at = text;

    if (take_date(&at, time_ns) && take_time_of_day(&at, time_ns) && take_zone(&at, time_ns))
        return *at ? CALENDAR_NONE : CALENDAR_DATE;
    *time_ns = 0;
    return take_time_of_day(&text, time_ns) && !*text ? CALENDAR_TIME_OF_DAY : CALENDAR_NONE;
}

/* A step back of up to an hour is disorder, so the first time leaves a day's room before it. */
uint64_t calendar_follow(uint64_t time_of_day_ns, uint64_t last_ns)
{
    uint64_t earliest_ns = last_ns > HOUR_NS ? last_ns - HOUR_NS : DAY_NS;

    return earliest_ns + (time_of_day_ns + DAY_NS - earliest_ns % DAY_NS) % DAY_NS;
}
