/* fio's iolog: "[microseconds] file action [offset length]", with the time only in version 3. */
#include <string.h>

#include "trace/format.h"

#define FILE_ACTIONS "add|open|close"
#define FLUSH_ACTIONS "sync|datasync|syncfilerange"
#define IO_ACTIONS "read|write|trim|wait|" FLUSH_ACTIONS
/* fio ignores a shorter wait. */
#define LEAST_WAIT_US 100

static bool is_header(const struct row *row, const char *version)
{
    if (!row_is(row, 0, "fio") || !row_is(row, 1, "version") || !row_is(row, 3, "iolog"))
        return false;
    if (!row_is(row, 2, "2|3"))
        return text_fail(row->text, "only versions 2 and 3 of the iolog are known");
    return row_is(row, 2, version);
}

/* It is found from the end, since a file's name may have spaces. 0 if there is none. */
static unsigned find_action(const struct row *row)
{
    if (row->count >= 4 && row_is(row, row->count - 3, IO_ACTIONS))
        return row->count - 3;
    if (row->count >= 2 && row_is(row, row->count - 1, FILE_ACTIONS "|sync|datasync"))
        return row->count - 1;
    return 0;
}

/* A piece cut from a log has no header, and shows its version by its shape. */
static bool is_transfer(const struct row *row, unsigned action)
{
    return row->count == action + 3 && row_is(row, action, IO_ACTIONS) &&
           row_is_number(row, action + 1) && row_is_number(row, action + 2) &&
           !row_is_number(row, action - 1);
}

/* With commas or tabs it is some other table, whose time may be in any unit. */
static bool is_piece(const struct trace_reader *reader, unsigned action)
{
    return is_transfer(&reader->row, action) &&
           (reader->options.format || !strpbrk(reader->text.line, ",;\t"));
}

static bool claims2(struct trace_reader *reader)
{
    row_split(&reader->row, &reader->text, ROW_WORDS);
    return is_header(&reader->row, "2") || is_piece(reader, 1);
}

static bool claims3(struct trace_reader *reader)
{
    row_split(&reader->row, &reader->text, ROW_WORDS);
    return is_header(&reader->row, "3") || (is_piece(reader, 2) && row_is_number(&reader->row, 0));
}

/* A wait comes back as a request for no operation, with its length for an offset. */
static enum trace_line parse_action(struct trace_reader *reader, struct trace_entry *entry)
{
    const struct row *row = &reader->row;
    unsigned action = find_action(row);

    if (!action) {
        text_fail(row->text, "no known action, or one without its offset and length: \"%.80s\"",
                  row->text->line);
        return TRACE_SHORT;
    }
    if (row_is(row, action, FILE_ACTIONS))
        return TRACE_NOTHING;
    if (row_is(row, action, FLUSH_ACTIONS)) {
        entry->operation.op = QD_OP_FLUSH;
        return TRACE_REQUEST;
    }
    if (ops_from_word(row->fields[action], &entry->operation) && reader->text.unended)
        trace_doubt_end(reader);
    bool good = row_whole(row, action + 1, "offset", &entry->offset) &&
                row_whole(row, action + 2, "length", &entry->bytes);
    return good ? TRACE_REQUEST : TRACE_BROKEN;
}

static bool is_wait(enum trace_line line, const struct trace_entry *entry)
{
    return line == TRACE_REQUEST && entry->operation.op == QD_OP_OTHER;
}

static enum trace_line parse2(struct trace_reader *reader, struct trace_entry *entry)
{
    const struct row *row = &reader->row;

    row_split(&reader->row, &reader->text, ROW_WORDS);
    if (is_header(row, "2"))
        return TRACE_NOTHING;
    if (is_transfer(row, 2) && row_is_number(row, 0)) {
        text_fail(row->text, "a time column, which version 2 does not have: is this version 3?");
        return TRACE_BROKEN;
    }
    enum trace_line line = parse_action(reader, entry);
    entry->at_ns = reader->fio_clock_ns;
    if (!is_wait(line, entry))
        return line;
    uint64_t unit_ns = reader->summary->columns[ROLE_TIME].unit;
    if (entry->offset > (UINT64_MAX - reader->fio_clock_ns) / unit_ns) {
        text_fail(row->text, "the time is too large");
        return TRACE_BROKEN;
    }
    if (entry->offset * unit_ns >= LEAST_WAIT_US * QD_MICROSECOND)
        reader->fio_clock_ns += entry->offset * unit_ns;
    return TRACE_NOTHING;
}

static enum trace_line parse3(struct trace_reader *reader, struct trace_entry *entry)
{
    row_split(&reader->row, &reader->text, ROW_WORDS);
    /* fio appends each run to the log, with a header and a clock of its own. */
    if (is_header(&reader->row, "3")) {
        reader->seam = SEAM_CLOCK;
        return TRACE_NOTHING;
    }
    if (!row_time(&reader->row, 0, "time", reader->summary->columns[ROLE_TIME].unit, &entry->at_ns))
        return TRACE_BROKEN;
    enum trace_line line = parse_action(reader, entry);
    return is_wait(line, entry) ? TRACE_NOTHING : line;
}

const struct trace_format trace_fio2 = {"fio2",         true, claims2, parse2, NULL,
                                        QD_MICROSECOND, 1,    1,       NULL};
const struct trace_format trace_fio3 = {"fio3",         false, claims3, parse3, NULL,
                                        QD_MICROSECOND, 1,     1,       NULL};
