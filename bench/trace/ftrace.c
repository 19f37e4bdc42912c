/*
 * The tracepoint block_rq_issue, as ftrace, trace-cmd and `perf script` print it:
 *
 *     process ... seconds: [block:]block_rq_issue: major,minor flags bytes (command) sector + count
 *
 * What comes before the time varies, and a process's name may hold anything.
 */
#include <ctype.h>
#include <string.h>

#include "trace/format.h"

/* From the event's name. */
enum {
    MAJOR = 1,
    FLAGS = 3
};

struct event {
    unsigned time, name; /* Their fields. */
};

static bool ends_in_colon(const char *field)
{
    return *field && field[strlen(field) - 1] == ':';
}

/* perf may put a count of samples between the time and the name. */
static bool find_event(const struct row *row, struct event *event)
{
    for (unsigned i = 0; i < row->count; i++) {
        const char *time = row->fields[i];
        size_t length = strspn(time, "0123456789.");
        *event = (struct event){.time = i, .name = i + 1 + row_is_number(row, i + 1)};
        const char *name = row_field(row, event->name);
        if (length && !strcmp(time + length, ":") && isalpha((unsigned char)*name) &&
            ends_in_colon(name) && strpbrk(name, "_-"))
            return true;
    }
    return false;
}

/* Returns NULL if the line is no event. Only perf names the event's subsystem. */
static const struct trace_format *printer_of(struct trace_reader *reader)
{
    struct event event;

    row_split(&reader->row, &reader->text, ROW_WORDS);
    if (!find_event(&reader->row, &event))
        return NULL;
    return strchr(reader->row.fields[event.name], ':')[1] ? &trace_perf : &trace_ftrace;
}

static bool claims_ftrace(struct trace_reader *reader)
{
    return printer_of(reader) == &trace_ftrace;
}

static bool claims_perf(struct trace_reader *reader)
{
    return printer_of(reader) == &trace_perf;
}

/* A frame of a call chain, or one of the lines with which trace-cmd starts. */
static enum trace_line parse_other(struct trace_reader *reader)
{
    const char *line = reader->text.line;

    if (!strncmp(line, "cpus=", 5))
        reader->seam = SEAM_HEADING;
    else if (strstr(line, "block_rq_issue:") ||
             (line[strlen(line) - 1] != ')' && !row_is(&reader->row, 0, "|version|cpu"))) {
        text_fail(&reader->text, "not an event with its time: \"%.60s\"", line);
        return TRACE_SHORT;
    }
    return TRACE_NOTHING;
}

static bool parse_time(struct trace_reader *reader, unsigned field, uint64_t *time_ns)
{
    char digits[64];
    struct row alone;

    snprintf(digits, sizeof digits, "%.*s", (int)strcspn(reader->row.fields[field], ":"),
             reader->row.fields[field]);
    if (!strchr(digits, '.') && !reader->options.mapping.units[ROLE_TIME])
        return text_fail(&reader->text,
                         "the time \"%s\" is from a clock that does not count seconds: give its "
                         "unit with --units time=UNIT",
                         digits);
    row_split_copy(&alone, &reader->text, digits, reader->text.number, ROW_WORDS);
    return row_time(&alone, 0, "time", reader->summary->columns[ROLE_TIME].unit, time_ns);
}

static enum trace_line parse(struct trace_reader *reader, struct trace_entry *entry)
{
    const struct row *row = &reader->row;
    struct events *events = &reader->events;
    struct event event;

    row_split(&reader->row, &reader->text, ROW_WORDS);
    if (!find_event(row, &event))
        return parse_other(reader);
    if (row_is(row, event.name, "blockrqremap|blockblockrqremap"))
        return events_remap(events, row, event.name + FLAGS) ? TRACE_NOTHING : TRACE_SHORT;
    bool issued = row_is(row, event.name, "blockrqissue|blockblockrqissue");
    if (!issued && !row_is(row, event.name, "blockrqrequeue|blockblockrqrequeue"))
        return TRACE_NOTHING;
    if (!parse_time(reader, event.time, &entry->at_ns))
        return TRACE_BROKEN;
    entry->disk = events_device(row, event.name + MAJOR);
    if (!events_read(events, row, event.name + FLAGS, entry))
        return TRACE_SHORT;
    if (!issued)
        events_requeue(events, entry);
    else if (events_is_new(events, entry))
        return TRACE_REQUEST;
    reader->summary->repeats += issued;
    return TRACE_NOTHING;
}

static void overhear(struct trace_reader *reader)
{
    if (!strncmp(reader->text.line, "# tracer:", 9) ||
        !strncmp(reader->text.line, "# captured on", 13))
        reader->seam = SEAM_HEADING;
}

/* clang-format off */
const struct trace_format trace_ftrace = {"ftrace", false, claims_ftrace, parse, overhear,
    QD_SECOND, UNIT_SECTOR, UNIT_SECTOR, "block_rq_issue"};
const struct trace_format trace_perf = {"perf", false, claims_perf, parse, overhear,
    QD_SECOND, UNIT_SECTOR, UNIT_SECTOR, "block_rq_issue"};
/* clang-format on */
