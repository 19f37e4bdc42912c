/*
 * The default output of blkparse. A request is counted where it is first queued (Q), or, in a run
 * that has no such events, where it is issued (D).
 */
#include <ctype.h>
#include <string.h>

#include "trace/format.h"

enum {
    MAJOR,
    MINOR,
    CPU,
    SEQUENCE,
    TIME,
    PID,
    ACTION,
    FLAGS
};

static bool is_event(const struct row *row)
{
    const char *action = row_field(row, ACTION);

    return row_is_number(row, MAJOR) && row_is_number(row, MINOR) && row_is_number(row, CPU) &&
           row_is_number(row, SEQUENCE) && row_is_number(row, PID) &&
           isalpha((unsigned char)*action) && strlen(action) <= 2 && row->count > FLAGS;
}

static bool claims(struct trace_reader *reader)
{
    const struct row *row = &reader->row;

    row_split(&reader->row, &reader->text, ROW_WORDS);
    return is_event(row) && strchr(row_field(row, TIME), '.') && !row_is_number(row, FLAGS);
}

/* "CPU0 (sda):", "Reads Queued: ...", "fio (1234)" and "Input file ... added". */
static enum trace_line parse_summary(struct trace_reader *reader)
{
    const struct row *row = &reader->row;
    const char *line = reader->text.line;
    char last = line[strlen(line) - 1];

    if (!row_is_number(row, MAJOR) && last != ']' && strchr(line, ':')) {
        reader->seam = SEAM_HEADING;
        reader->events.queues = false;
        reader->events.issues = 0;
    } else if (last != ')' && !row_is(row, 0, "input")) {
        text_fail(&reader->text, "not a blkparse event or summary: \"%.60s\"", line);
        return TRACE_SHORT;
    }
    return TRACE_NOTHING;
}

static enum trace_line parse_request(struct trace_reader *reader, char action,
                                     struct trace_entry *entry)
{
    struct events *events = &reader->events;

    entry->disk = events_device(&reader->row, MAJOR);
    if (!events_read(events, &reader->row, FLAGS, entry))
        return TRACE_SHORT;
    if (action == 'R') {
        events_requeue(events, entry);
        return TRACE_NOTHING;
    }
    /* The D events so far belong to requests that were queued before the trace began. */
    if (action == 'Q' && !events->queues) {
        reader->withdrawn = events->issues;
        events->queues = true;
    }
    if (!events_is_new(events, entry)) {
        reader->summary->repeats++;
        return TRACE_NOTHING;
    }
    events->issues += action == 'D';
    return TRACE_REQUEST;
}

static enum trace_line parse(struct trace_reader *reader, struct trace_entry *entry)
{
    const struct row *row = &reader->row;

    row_split(&reader->row, &reader->text, ROW_WORDS);
    if (!is_event(row))
        return parse_summary(reader);
    if (!row_time(row, TIME, "time", reader->summary->columns[ROLE_TIME].unit, &entry->at_ns))
        return TRACE_BROKEN;
    if (row->fields[ACTION][1])
        return TRACE_NOTHING;
    char action = (char)toupper((unsigned char)*row->fields[ACTION]);
    if (action == 'A')
        return events_remap(&reader->events, row, FLAGS) ? TRACE_NOTHING : TRACE_SHORT;
    if (action == 'Q' || (!reader->events.queues && (action == 'D' || action == 'R')))
        return parse_request(reader, action, entry);
    return TRACE_NOTHING;
}

const struct trace_format trace_blkparse = {.name = "blkparse",
                                            .claims = claims,
                                            .parse = parse,
                                            .time_ns = QD_SECOND,
                                            .offset_bytes = UNIT_SECTOR,
                                            .size_bytes = UNIT_SECTOR,
                                            .counted = "Q or D"};
