#include "trace/curves.h"

#include <stdlib.h>
#include <string.h>

#include "trace/fio_json.h"
#include "trace/header.h"

static const char *const part_names[PARTS] = {"device", "rw|readwrite", "bs|blocksize"};

struct reader {
    const struct mapping *mapping;
    struct row row;
    struct column columns[ROLES];
    unsigned parts[PARTS];
    unsigned width;
    char separator; /* 0 until a table has started. */
    bool json;
    struct row title; /* The last line before that. */
    char title_text[TEXT_MAX_LINE + 8];
    uint64_t title_line;
    struct points points;
};

static bool names_columns(const struct row *row)
{
    return header_score(row, ROLE_DEPTH, ROLE_IOPS) >= 2;
}

static bool find_column(struct reader *reader, const struct row *header, enum role role)
{
    struct column *column = &reader->columns[role];

    if (!header_find(header, reader->mapping, role, column))
        return false;
    if (column->index == ROW_NONE && role != ROLE_JOBS && !header->count && reader->width == 2)
        column->index = role == ROLE_IOPS;
    column->unit += !column->unit;
    return column->index != ROW_NONE || role == ROLE_JOBS ||
           text_fail_at(header->text, header->line,
                        "expected a header with columns named iodepth and iops: say which holds "
                        "the %s with --columns %s=NAME or %s=NUMBER",
                        role_name(role), role_name(role), role_name(role));
}

/* The line before the first row is its header if it has as many names, or some that are known. */
static bool start_table(struct reader *reader)
{
    const struct row *row = &reader->row;
    struct row *header = &reader->title;

    row_split_copy(header, row->text, reader->title_text, reader->title_line, row->separator);
    bool aligned = header->count == row->count;
    bool known = header_score(header, ROLE_DEPTH, ROLE_IOPS) ||
                 mapping_places(reader->mapping, ROLE_DEPTH, ROLE_IOPS);
    /* As words, a title such as "IOPS by depth" would pass for a header. */
    bool words = row->separator == ROW_WORDS;

    if (aligned && row_count_numbers(header) && !known)
        return text_fail_at(row->text, header->line, "not a header or a row of numbers: \"%.80s\"",
                            reader->title_text);
    if (aligned ? words && !known : words || header->count < 2 || !known)
        row_split_copy(header, row->text, "", row->line, row->separator);
    reader->separator = row->separator;
    reader->width = header->count ? header->count : row->count;
    for (int i = 0; i < PARTS; i++)
        reader->parts[i] = row_find(header, part_names[i]);
    return find_column(reader, header, ROLE_DEPTH) && find_column(reader, header, ROLE_JOBS) &&
           find_column(reader, header, ROLE_IOPS);
}

static bool add_row(struct reader *reader)
{
    const struct row *row = &reader->row;
    const struct column *columns = reader->columns;
    struct measurement measurement = {.jobs = 1, .line = row->line};

    if (row->count > reader->width)
        return text_fail(row->text, "%u fields in a table of %u columns", row->count,
                         reader->width);
    if (!row_whole(row, columns[ROLE_DEPTH].index, "depth", &measurement.depth) ||
        !row_real(row, columns[ROLE_IOPS].index, "IOPS figure", &measurement.iops) ||
        (columns[ROLE_JOBS].index != ROW_NONE &&
         !row_whole(row, columns[ROLE_JOBS].index, "number of jobs", &measurement.jobs)))
        return false;
    bool fits = measurement.depth <= UINT32_MAX && measurement.jobs <= UINT32_MAX;
    measurement.depth = fits ? measurement.depth * measurement.jobs : UINT64_MAX;
    measurement.iops *= (double)columns[ROLE_IOPS].unit;
    for (int i = 0; i < PARTS; i++) {
        measurement.parts[i] =
            reader->parts[i] == ROW_NONE ? NULL : row_field(row, reader->parts[i]);
        if (measurement.parts[i] && !*measurement.parts[i])
            return text_fail(row->text, "the %.*s is missing", (int)strcspn(part_names[i], "|"),
                             part_names[i]);
    }
    return points_add(&reader->points, &measurement);
}

/* Leaves the line split if it is a row. */
static bool is_first_row(struct reader *reader, struct text *text)
{
    for (const char *separator = ROW_SEPARATORS; *separator; separator++) {
        row_split(&reader->row, text, *separator);
        row_split_copy(&reader->title, text, reader->title_text, 0, *separator);
        bool headed = reader->title.count == reader->row.count && reader->row.count > 1 &&
                      names_columns(&reader->title) && !names_columns(&reader->row);
        if (headed || row_is_data(&reader->row) ||
            (*separator != ROW_WORDS && row_count_numbers(&reader->row) >= 2))
            return true;
    }
    return false;
}

/* A comment counts only if it names the columns, and no later title hides such a header. */
static void keep_title(struct reader *reader, struct text *text)
{
    const char *line = text->line + strspn(text->line, "# ");

    row_split_copy(&reader->title, text, line, 0, ROW_WORDS);
    if (!names_columns(&reader->title)) {
        row_split_copy(&reader->title, text, reader->title_text, 0, ROW_WORDS);
        if (text_is_comment(text) || (names_columns(&reader->title) && !strpbrk(line, "\t;,")))
            return;
    }
    snprintf(reader->title_text, sizeof reader->title_text, "%s", line);
    reader->title_line = text->number;
}

static void take_line(struct reader *reader, struct text *text)
{
    if (reader->separator && !text_is_comment(text)) {
        row_split(&reader->row, text, reader->separator);
        /* Files that were joined repeat their header. */
        if (!names_columns(&reader->row) || row_count_numbers(&reader->row))
            add_row(reader);
        else
            reader->separator = 0;
    } else if (!text_is_comment(text) && is_first_row(reader, text) && start_table(reader)) {
        add_row(reader);
    }
    if (!reader->separator)
        keep_title(reader, text);
}

/* fio writes its warnings, and perhaps its plain report, around the JSON. */
static void read_all(struct reader *reader, struct text *text)
{
    while (!*text->error) {
        if (!reader->separator && text_opens_object(text)) {
            reader->json = true;
            text->number++;
            fio_json_read(&reader->points);
            text->number--;
        } else if (!text_next_any(text)) {
            break;
        } else if (!reader->json && *text->line) {
            take_line(reader, text);
        }
    }
}

static void describe(const struct reader *reader, struct curves_origin *origin)
{
    const struct column *columns = reader->columns;
    char jobs[40] = "";

    if (columns[ROLE_JOBS].index != ROW_NONE)
        snprintf(jobs, sizeof jobs, " times jobs in column %u", columns[ROLE_JOBS].index + 1);
    if (reader->json)
        snprintf(origin->text, sizeof origin->text, "fio's JSON: iodepth times numjobs, and IOPS");
    else
        snprintf(origin->text, sizeof origin->text,
                 "a table: depth in column %u%s, %s in column %u", columns[ROLE_DEPTH].index + 1,
                 jobs, columns[ROLE_IOPS].unit == 1 ? "IOPS" : "thousands of IOPS",
                 columns[ROLE_IOPS].index + 1);
}

unsigned curves_read_mapped(struct text *text, const struct mapping *mapping,
                            struct model_curve *curves, unsigned room, struct curves_origin *origin)
{
    struct reader *reader = calloc(1, sizeof *reader);
    unsigned count = 0;

    if (reader) {
        reader->mapping = mapping;
        reader->points.text = text;
        reader->points.curves = curves;
        reader->points.room = room < CURVES_MOST ? room : CURVES_MOST;
        read_all(reader, text);
        if (!reader->json && !reader->points.count)
            text_fail(text, "expected fio's JSON, or a header with columns named iodepth and iops "
                            "and rows below it");
        count = points_check(&reader->points) && !*text->error ? reader->points.count : 0;
        describe(reader, origin);
    } else {
        text_fail(text, "out of memory");
    }
    free(reader);
    text_end(text);
    return count;
}

unsigned curves_read(struct text *text, struct model_curve *curves, unsigned room)
{
    static const struct mapping nothing;
    struct curves_origin origin;

    return curves_read_mapped(text, &nothing, curves, room, &origin);
}
