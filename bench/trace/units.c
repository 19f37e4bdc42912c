#include "trace/units.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST_BLOCK_BYTES (1 << 30)
#define MOST_TICK_NS UINT64_C(3600000000000)

/* The first spelling is the one that is printed. Offsets have the units of sizes. */
static const struct {
    enum role role;
    uint64_t unit;
    const char *words;
} units[] = {
    {ROLE_TIME, 1000000000, "s|sec|secs|second|seconds"},
    {ROLE_TIME, 1000000, "ms|msec|msecs|milli|millis|millisec|millisecond|milliseconds"},
    {ROLE_TIME, 1000, "us|usec|usecs|micro|micros|microsec|microsecond|microseconds"},
    {ROLE_TIME, UNIT_FILETIME, "100ns|filetime"},
    {ROLE_TIME, 1, "ns|nsec|nsecs|nano|nanos|nanosec|nanosecond|nanoseconds"},
    {ROLE_SIZE, 1, "bytes|byte|b"},
    {ROLE_SIZE, UNIT_SECTOR, "sectors|sector|sect|lba"},
    {ROLE_SIZE, 1 << 10, "KiB|kib|kb|k|kbyte|kbytes|kilobytes"},
    {ROLE_SIZE, 1 << 20, "MiB|mib|mb|mbyte|mbytes|megabytes"},
    {ROLE_IOPS, 1, "1"},
    {ROLE_IOPS, 1000, "k|thousands|1000"},
};
#define UNITS (sizeof units / sizeof units[0])

const char *role_name(enum role role)
{
    static const char *const names[ROLES] = {"time",  "op",   "offset", "size",
                                             "depth", "jobs", "iops"};

    return names[role];
}

bool word_is(const char *word, const char *words)
{
    for (;; words++) {
        size_t length = strcspn(words, "|");
        if (!strncmp(word, words, length) && !word[length])
            return true;
        words += length;
        if (!*words)
            return false;
    }
}

static enum role kind_of(enum role role)
{
    return role == ROLE_OFFSET ? ROLE_SIZE : role;
}

static uint64_t look_up(enum role role, const char *word)
{
    for (size_t i = 0; i < UNITS; i++)
        if (units[i].role == kind_of(role) && word_is(word, units[i].words))
            return units[i].unit;
    return 0;
}

uint64_t unit_find(enum role role, const char *word)
{
    if (role == ROLE_IOPS || *word < '1' || *word > '9')
        return look_up(role, word);

    /* Ticks of any length, such as 10us, and blocks of any size, such as 4096 or 4k. */
    char *rest;
    uint64_t count = strtoull(word, &rest, 10);
    uint64_t unit = *rest || kind_of(role) != ROLE_SIZE ? look_up(role, rest) : 1;
    if (role == ROLE_TIME)
        return unit && count <= MOST_TICK_NS / unit ? count * unit : 0;
    return unit && count <= MOST_BLOCK_BYTES / unit && count * unit % UNIT_SECTOR == 0
               ? count * unit
               : 0;
}

struct unit_name unit_name(enum role role, uint64_t unit)
{
    struct unit_name name;

    snprintf(name.text, sizeof name.text, "%" PRIu64 "%s", unit,
             role == ROLE_TIME ? "ns" : "-byte blocks");
    for (size_t i = 0; i < UNITS; i++)
        if (units[i].role == kind_of(role) && units[i].unit == unit)
            snprintf(name.text, sizeof name.text, "%.*s", (int)strcspn(units[i].words, "|"),
                     units[i].words);
    return name;
}
