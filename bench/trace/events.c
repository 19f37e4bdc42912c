#include "trace/events.h"

#include <stdlib.h>
#include <string.h>

#include "trace/units.h"

uint32_t events_device(const struct row *row, unsigned major)
{
    const char *first = row_field(row, major);

    /* Linux has 20 bits for the minor number. */
    return (uint32_t)(strtoul(first + (*first == '('), NULL, 10) << 20 |
                      strtoul(row_field(row, major + 1), NULL, 10));
}

static bool opens(const struct row *row, unsigned index, const char *brackets)
{
    return *row_field(row, index) && strchr(brackets, *row_field(row, index));
}

/* The first field from `from` on that is a plus sign or starts a process's name. */
static unsigned find_plus(const struct row *row, unsigned from)
{
    while (from < row->count && !opens(row, from, "[") && strcmp(row->fields[from], "+") != 0)
        from++;
    return from;
}

/* The sector of a request without data may be anything, such as 2^64 - 1. */
static bool read_extent(const struct row *row, unsigned plus, struct trace_entry *entry)
{
    return row_bytes(row, plus + 1, "sector count", UNIT_SECTOR, &entry->bytes) &&
           (!entry->bytes || row_bytes(row, plus - 1, "sector", UNIT_SECTOR, &entry->offset));
}

bool events_read(struct events *events, const struct row *row, unsigned flags,
                 struct trace_entry *entry)
{
    unsigned plus = find_plus(row, flags + 1);
    bool named = false;

    if (!ops_from_flags(row_field(row, flags), &entry->operation))
        return text_fail(row->text, "the flags \"%.40s\" name no operation", row_field(row, flags));
    /* In blkparse a flush has no extent, and neither has a pass-through command. */
    if (opens(row, plus, "["))
        return true;
    for (unsigned i = plus; i < row->count; i++)
        named |= opens(row, i, "[");
    if (plus == row->count || (events->named && !named))
        return text_fail(row->text, "the event does not end in \"sector + count [process]\"");
    events->named = named;
    return read_extent(row, plus, entry);
}

static bool has_device(const struct events *events, uint32_t device)
{
    for (unsigned i = 0; i < events->device_count; i++)
        if (events->devices[i] == device)
            return true;
    return false;
}

static void remove_echo(struct events *events, unsigned index)
{
    events->echo_count--;
    memmove(&events->echoes[index], &events->echoes[index + 1],
            (events->echo_count - index) * sizeof events->echoes[0]);
}

static void add_echo(struct events *events, struct echo echo)
{
    if (events->echo_count == EVENTS_ECHOES)
        remove_echo(events, 0);
    events->echoes[events->echo_count++] = echo;
}

/* Removes the newest echo of this extent, if there is one. */
static bool take_echo(struct events *events, uint64_t offset, uint64_t bytes, struct echo *echo)
{
    for (unsigned i = events->echo_count; i--;) {
        if (events->echoes[i].offset == offset && events->echoes[i].bytes == bytes) {
            *echo = events->echoes[i];
            remove_echo(events, i);
            return true;
        }
    }
    return false;
}

bool events_remap(struct events *events, const struct row *row, unsigned flags)
{
    unsigned plus = find_plus(row, flags + 1);
    struct trace_entry to = {.bytes = 0};
    struct echo echo = {.origin = events_device(row, plus + 3)};
    uint64_t from_offset = 0;

    if (strcmp(row_field(row, plus + 2), "<-") != 0)
        return text_fail(row->text, "the remap does not end in \"<- (major,minor) sector\"");
    if (!read_extent(row, plus, &to) ||
        (to.bytes && !row_bytes(row, plus + 5, "sector", UNIT_SECTOR, &from_offset)))
        return false;
    /* It comes from a traced device, either straight or by way of a partition. */
    if (has_device(events, echo.origin) || take_echo(events, from_offset, to.bytes, &echo))
        add_echo(events, (struct echo){to.offset, to.bytes, echo.origin, false});
    return true;
}

void events_requeue(struct events *events, const struct trace_entry *entry)
{
    add_echo(events, (struct echo){entry->offset, entry->bytes, entry->disk, true});
}

bool events_is_new(struct events *events, const struct trace_entry *entry)
{
    struct echo echo;

    if (!has_device(events, entry->disk) && events->device_count < EVENTS_DEVICES)
        events->devices[events->device_count++] = entry->disk;
    /* A trace of a partition shows each request remapped from that partition to itself. */
    return !take_echo(events, entry->offset, entry->bytes, &echo) ||
           (echo.origin == entry->disk) != echo.requeued;
}
