#include "trace/reader.h"

#include <string.h>

#define MOST_TITLE_LINES 100

/* The first to claim a line gets it. A table goes before fio, whose lines could be any table's. */
static const struct trace_format *const formats[] = {&trace_blkparse, &trace_ftrace, &trace_perf,
                                                     &trace_table,    &trace_fio2,   &trace_fio3};
#define FORMATS (sizeof formats / sizeof formats[0])

const char *trace_format_name(unsigned index)
{
    for (size_t i = 0; i < FORMATS; i++)
        if (formats[i]->name && !index--)
            return formats[i]->name;
    for (const struct schema *schema = schemas; schema->name; schema++)
        if (!index--)
            return schema->name;
    return index ? NULL : TRACE_ANY_TABLE;
}

static bool is_wanted(const struct trace_options *options, const struct trace_format *format)
{
    if (!options->format)
        return !format->name || !mapping_places(&options->mapping, ROLE_TIME, ROLE_SIZE);
    if (format->name)
        return !strcmp(options->format, format->name);
    return schema_named(options->format) || !strcmp(options->format, TRACE_ANY_TABLE);
}

static bool looks_like_data(struct trace_reader *reader)
{
    const struct row *row = &reader->row;

    /* "sector + count" */
    row_split(&reader->row, &reader->text, ROW_WORDS);
    for (unsigned i = 1; i < row->count; i++)
        if (!strcmp(row->fields[i], "+") && row_is_number(row, i - 1) && row_is_number(row, i + 1))
            return true;
    for (const char *separator = ROW_SEPARATORS; *separator; separator++) {
        row_split(&reader->row, &reader->text, *separator);
        /* A record that has lost its start may no longer begin with a number. */
        if (row_is_data(row) &&
            (row_is_number(row, 0) || row_find(row, "read|write|r|w") != ROW_NONE))
            return true;
    }
    return false;
}

/* A format that is no table has fixed columns, but its clock may have been set otherwise. */
static bool take_units(struct trace_reader *reader, const struct trace_format *format)
{
    const struct mapping *mapping = &reader->options.mapping;
    struct column *columns = reader->summary->columns;
    uint64_t time_ns = mapping->units[ROLE_TIME];

    if (mapping->columns[ROLE_TIME][0] || mapping_mentions(mapping, ROLE_OP, ROLE_SIZE))
        return text_fail(&reader->text,
                         "this is %s, not a table: of --columns, --ops and --units, only --units "
                         "time=UNIT applies",
                         format->name);
    reader->summary->format = format->name;
    columns[ROLE_TIME] = (struct column){ROW_NONE, time_ns ? time_ns : format->time_ns};
    columns[ROLE_OP] = (struct column){ROW_NONE, 0};
    columns[ROLE_OFFSET] = (struct column){ROW_NONE, format->offset_bytes};
    columns[ROLE_SIZE] = (struct column){ROW_NONE, format->size_bytes};
    return true;
}

static const struct trace_format *find_claimant(struct trace_reader *reader)
{
    for (size_t i = 0; i < FORMATS && !*reader->text.error; i++)
        if (is_wanted(&reader->options, formats[i]) && formats[i]->claims(reader))
            return formats[i];
    return NULL;
}

static void refuse_record(struct trace_reader *reader)
{
    if (reader->options.format)
        text_fail(&reader->text, "not a record of %s: \"%.80s\"", reader->options.format,
                  reader->text.line);
    text_fail(&reader->text,
              "not a record of any known format: \"%.80s\"; if it is a table, give it a header, or "
              "options such as --columns time=1,op=2,offset=3,size=4 --units time=us",
              reader->text.line);
}

const struct trace_format *reader_recognise(struct trace_reader *reader)
{
    struct text *text = &reader->text;
    uint64_t first_line = 0;

    for (int titles = 0; titles < MOST_TITLE_LINES && text_next(text);) {
        if (!text_is_comment(text)) {
            const struct trace_format *format = find_claimant(reader);
            if (format)
                return !*text->error && (!format->name || take_units(reader, format)) ? format
                                                                                      : NULL;
            if (!titles && *text->line == '{')
                text_fail(text, "this is JSON, not a trace; give fio's JSON output to --curve");
            if (looks_like_data(reader))
                refuse_record(reader);
            first_line = titles++ ? first_line : text->number;
        }
        trace_table.overhear(reader);
    }
    if (!first_line)
        text_fail(text, "the file is empty");
    text_fail_at(text, first_line, "found no record of %s",
                 reader->options.format ? reader->options.format : "any known format; see --list");
    return NULL;
}

void trace_doubt_end(struct trace_reader *reader)
{
    text_note(&reader->text, reader->text.number,
              "the last line has no line end, so its last number may have been cut off");
}

/* "CPU:1 [LOST 9 EVENTS]", "Possibly lost 9 samples" and the like. */
static bool tells_of_loss(struct trace_reader *reader)
{
    const struct row *row = &reader->row;

    row_split(&reader->row, &reader->text, ROW_WORDS);
    return row_find(row, "lost|dropped") != ROW_NONE && row_find(row, "events|samples") != ROW_NONE;
}

/* Some lines that are no record say something of the trace, which is still good without them. */
static void excuse(struct trace_reader *reader, enum trace_line line)
{
    struct text *text = &reader->text;

    if (tells_of_loss(reader)) {
        text_note(text, text->number, "the tracer lost requests: \"%.60s\"", text->line);
    } else if (line == TRACE_SHORT && text->unended && reader->started) {
        text_note(text, text->number, "the last line is cut off, and was left out: \"%.80s\"",
                  text->line);
        reader->summary->cut_lines++;
    } else {
        return;
    }
    *text->error = '\0';
}

bool reader_parse(struct trace_reader *reader, const struct trace_format *format,
                  struct trace_entry *entry)
{
    if (text_is_comment(&reader->text)) {
        if (format->overhear)
            format->overhear(reader);
        return false;
    }
    *entry = (struct trace_entry){.line = reader->text.number};
    enum trace_line line = format->parse(reader, entry);
    if (line == TRACE_BROKEN || line == TRACE_SHORT)
        excuse(reader, line);
    if (line != TRACE_REQUEST)
        return false;
    entry->seam = reader->seam;
    reader->seam = SEAM_NONE;
    reader->started = true;
    return true;
}
