/* Traces that are tables: a record on each line, with the same columns. */
#include <inttypes.h>
#include <string.h>

#include "trace/format.h"
#include "trace/header.h"

#define IN_BYTES " is taken to be in bytes; if it is not, give --units "

static unsigned score(const struct row *header)
{
    return header_score(header, ROLE_TIME, ROLE_SIZE);
}

/* Such as the dashes under a header. */
static bool is_rule(const char *line)
{
    return !line[strspn(line, "-=+|#_*,; \t")];
}

/* As in "# times in milliseconds". */
static void hear_unit(struct trace_reader *reader)
{
    struct table *table = &reader->table;

    row_split(&reader->row, &reader->text, ROW_WORDS);
    for (unsigned i = 0; !table->mentioned_unit && i < reader->row.count; i++) {
        table->mentioned_unit = header_time_unit(reader->row.fields[i]);
        table->mention_line = reader->text.number;
    }
}

static void overhear(struct trace_reader *reader)
{
    struct table *table = &reader->table;
    struct text *text = &reader->text;
    struct heading heading = {.line = text->number, .comment = text_is_comment(text)};

    if (is_rule(text->line))
        return;
    if (!reader->started)
        hear_unit(reader);
    snprintf(heading.text, sizeof heading.text, "%s", text->line + strspn(text->line, "# "));
    for (const char *separator = ROW_SEPARATORS; *separator; separator++) {
        /* Scoring is slow, and a table may have a comment on every other line. */
        if (table->layout.separator && table->layout.separator != *separator)
            continue;
        row_split_copy(&reader->row, text, heading.text, heading.line, *separator);
        unsigned named = reader->row.count > 1 ? score(&reader->row) : 0;
        heading.score = named > heading.score ? named : heading.score;
    }
    if (!heading.comment)
        table->last = heading;
    if (heading.score && heading.score >= table->best.score)
        table->best = heading;
}

/* Prose often has a word such as "size", so spaces and comments need more proof. */
static bool is_header(struct trace_reader *reader, const struct heading *heading,
                      struct row *header)
{
    const struct row *record = &reader->row;

    if (!heading->line)
        return false;
    row_split_copy(header, record->text, heading->text, heading->line, record->separator);
    unsigned proof = record->separator == ROW_WORDS;
    if (header->count != record->count)
        return !heading->comment && score(header) >= 2 + proof;
    if (heading->comment)
        return score(header) >= 2;
    return score(header) >= proof || mapping_places(&reader->options.mapping, ROLE_TIME, ROLE_SIZE);
}

/* Of the present record. Leaves `header` empty if there is none. */
static bool find_header(struct trace_reader *reader, struct row *header)
{
    const struct table *table = &reader->table;

    if (is_header(reader, &table->last, header) || is_header(reader, &table->best, header))
        return true;
    row_split_copy(header, &reader->text, "", reader->row.line, reader->row.separator);
    return false;
}

/* A damaged first record must pass neither for a header nor for a title below one. */
static bool check_last_heading(struct trace_reader *reader, const struct row *header)
{
    const struct heading *last = &reader->table.last;
    struct row row;

    if (last->line < header->line)
        return true;
    row_split_copy(&row, &reader->text, last->text, last->line, header->separator);
    return score(&row) >= 2 || row_count_numbers(&row) < (last->line == header->line ? 2U : 1U) ||
           text_fail_at(&reader->text, last->line, "not a record or a header: \"%.80s\"",
                        last->text);
}

/* A title may be about anything, so it only raises a doubt. */
static void note_mention(struct trace_reader *reader, const struct row *header)
{
    const struct table *table = &reader->table;
    uint64_t unit = table->layout.columns[ROLE_TIME].unit;
    struct unit_name mentioned = unit_name(ROLE_TIME, table->mentioned_unit);

    if (table->layout.usual[ROLE_TIME] && table->mentioned_unit && table->mentioned_unit != unit &&
        table->mention_line != header->line)
        text_note(&reader->text, table->mention_line,
                  "this line speaks of %s, but the time is taken to be in %s; if it is not, give "
                  "--units time=%s",
                  mentioned.text, unit_name(ROLE_TIME, unit).text, mentioned.text);
}

static bool settle(struct trace_reader *reader, const struct schema *schema,
                   const struct row *header)
{
    struct table *table = &reader->table;
    struct trace_summary *summary = reader->summary;

    if (!layout_settle(&table->layout, &reader->options.mapping, schema, header, &reader->row))
        return false;
    if (!summary->format) {
        note_mention(reader, header);
        summary->format = schema ? schema->name : TRACE_ANY_TABLE;
        memcpy(summary->columns, table->layout.columns, sizeof summary->columns);
        memcpy(summary->assumed, table->layout.assumed, sizeof summary->assumed);
    }
    for (enum role role = 0; role < TRACE_ROLES; role++)
        if (summary->columns[role].unit != table->layout.columns[role].unit)
            text_note(&reader->text, header->line, "from this header on, the %s is in %s",
                      role_name(role), unit_name(role, table->layout.columns[role].unit).text);
    return true;
}

static bool settle_by_header(struct trace_reader *reader, const struct row *header)
{
    const char *wanted = reader->options.format;

    return check_last_heading(reader, header) &&
           settle(reader, wanted ? schema_named(wanted) : schema_of_header(header), header);
}

static void forget_headings(struct table *table)
{
    table->last.line = table->best.line = 0;
    table->best.score = 0;
}

static const struct schema *fitting_schema(const struct row *record)
{
    const struct schema *found = NULL;

    for (const struct schema *schema = schemas; schema->name; schema++) {
        if (!schema->fits(record))
            continue;
        if (found)
            text_fail(record->text, "this could be %s or %s: say which with --format", found->name,
                      schema->name);
        found = schema;
    }
    return found;
}

static bool claims_as_split(struct trace_reader *reader)
{
    const struct row *record = &reader->row;
    const struct schema *schema = schema_named(reader->options.format);
    bool told =
        reader->options.format || mapping_places(&reader->options.mapping, ROLE_TIME, ROLE_SIZE);
    struct row header;

    if (record->count < 3)
        return false;
    if (find_header(reader, &header))
        return row_count_numbers(record) >= 2 && settle_by_header(reader, &header);
    if (!told)
        schema = fitting_schema(record);
    bool fits = schema && schema->fits(record);
    return (fits || (told && record->count >= TRACE_ROLES && row_count_numbers(record) >= 3)) &&
           settle(reader, schema, &header);
}

static bool claims(struct trace_reader *reader)
{
    for (const char *separator = ROW_SEPARATORS; *separator && !*reader->text.error; separator++) {
        row_split(&reader->row, &reader->text, *separator);
        if (claims_as_split(reader)) {
            forget_headings(&reader->table);
            return true;
        }
    }
    return false;
}

static unsigned field_of(const struct trace_reader *reader, enum role role)
{
    const struct layout *layout = &reader->table.layout;

    return layout_field(layout, &reader->row, layout->columns[role].index);
}

static bool parse_op(struct trace_reader *reader, struct operation *operation)
{
    const struct mapping *mapping = &reader->options.mapping;
    const struct schema *schema = reader->table.layout.schema;
    const char *word = row_field(&reader->row, field_of(reader, ROLE_OP));

    for (unsigned i = 0; i < mapping->op_count; i++) {
        operation->op = mapping->ops[i].op;
        if (text_same(word, mapping->ops[i].word))
            return true;
    }
    if (schema && schema->numbered_ops && (*word == '0' || *word == '1') && !word[1]) {
        operation->op = *word == '1' ? QD_OP_WRITE : QD_OP_READ;
        return true;
    }
    if (ops_from_word(word, operation) || (schema && schema->blank_ops && !*word))
        return true;
    return text_fail(&reader->text,
                     "the operation \"%.40s\" is not a read, write, flush or discard: say what it "
                     "is with an option such as --ops read=0,write=1",
                     word);
}

static bool parse_bytes(struct trace_reader *reader, enum role role, uint64_t *bytes)
{
    const struct layout *layout = &reader->table.layout;

    if (!row_bytes(&reader->row, field_of(reader, role), role_name(role),
                   layout->columns[role].unit, bytes))
        return false;
    if (*bytes % UNIT_SECTOR == 0 || !(layout->assumed[role] || layout->usual[role]))
        return true;
    if (role == ROLE_SIZE && layout->assumed[role])
        return text_fail(&reader->text,
                         "a size of %" PRIu64 " may be in bytes or in sectors: settle it with "
                         "--units size=bytes or size=sectors",
                         *bytes);
    /* A known format seldom has another unit, and few models look at the offset. */
    if (role == ROLE_SIZE)
        text_note(&reader->text, reader->text.number, "the size %" PRIu64 IN_BYTES "size=sectors",
                  *bytes);
    else
        text_note(&reader->text, reader->text.number,
                  "the offset %" PRIu64 IN_BYTES "offset=sectors", *bytes);
    return true;
}

static bool parse_time(struct trace_reader *reader, uint64_t *at_ns)
{
    const struct layout *layout = &reader->table.layout;
    unsigned field = field_of(reader, ROLE_TIME);

    if (!layout->calendar)
        return row_time(&reader->row, field, "time", layout->columns[ROLE_TIME].unit, at_ns);
    const char *value = row_field(&reader->row, field);
    if (calendar_read(value, at_ns) != layout->calendar)
        return text_fail(&reader->text, "the time \"%.40s\" is not a %s, as the first is", value,
                         layout->calendar == CALENDAR_DATE ? "date and time" : "time of day");
    if (layout->calendar == CALENDAR_TIME_OF_DAY)
        *at_ns = calendar_follow(*at_ns, reader->table.last_ns);
    return true;
}

static bool parse_times(struct trace_reader *reader, struct trace_entry *entry)
{
    const struct layout *layout = &reader->table.layout;
    const struct row *row = &reader->row;

    if (!parse_time(reader, &entry->at_ns))
        return false;
    if (!layout->schema || !layout->schema->at_completion)
        return true;
    return row_time(row, row->count - 1, "latency", QD_MILLISECOND, &entry->lag_ns) &&
           (entry->lag_ns <= ENTRY_MOST_LAG_NS ||
            text_fail(&reader->text, "the latency is over a day"));
}

static bool parse_fields(struct trace_reader *reader, struct trace_entry *entry)
{
    const struct layout *layout = &reader->table.layout;
    const struct operation *operation = &entry->operation;

    if (!parse_op(reader, &entry->operation) || !parse_times(reader, entry))
        return false;
    for (unsigned column = 0; column < ROW_MAX_FIELDS && layout->disk_columns >> column; column++)
        if (layout->disk_columns >> column & 1)
            entry->disk =
                row_hash(&reader->row, layout_field(layout, &reader->row, column), entry->disk);
    /* A flush has no extent, and tracers put anything in its place. */
    if (operation->op == QD_OP_FLUSH || operation->op == QD_OP_OTHER)
        return true;
    return parse_bytes(reader, ROLE_SIZE, &entry->bytes) &&
           (!entry->bytes || parse_bytes(reader, ROLE_OFFSET, &entry->offset));
}

/* A file without a last line end was joined to the next. */
static bool is_two_records(const struct layout *layout, const struct row *row)
{
    unsigned second_op = layout->columns[ROLE_OP].index + layout->least_fields - 1;

    return row->count + 1 >= 2 * layout->least_fields && row_is(row, second_op, "r|w|read|write");
}

/* A line that was cut short, or run into the next, may still have numbers in the right places. */
static enum trace_line check_width(const struct layout *layout, const struct row *row)
{
    bool open_ended = layout->schema && layout->schema->open_ended;

    if ((open_ended || row->count > layout->most_fields) && is_two_records(layout, row)) {
        text_fail(row->text,
                  "two records have run together; join files with `awk 1 FILE...`, "
                  "which ends their last lines: \"%.80s\"",
                  row->text->line);
        return TRACE_BROKEN;
    }
    if (open_ended || layout->name_column != ROW_NONE)
        return TRACE_REQUEST;
    if (row->cells < layout->least_fields) {
        text_fail(row->text, "%u fields, where the first record has %u", row->cells,
                  layout->least_fields);
        return TRACE_SHORT;
    }
    if (row->count <= layout->most_fields)
        return TRACE_REQUEST;
    text_fail(row->text, "%u fields in a table of %u columns", row->count, layout->most_fields);
    return TRACE_BROKEN;
}

static bool lacks_fields(const struct trace_reader *reader)
{
    const struct layout *layout = &reader->table.layout;

    /* With a name of several words, the count proves nothing. */
    if (layout->name_column != ROW_NONE)
        return true;
    for (enum role role = 0; role < TRACE_ROLES; role++)
        if (layout->columns[role].index >= reader->row.count)
            return true;
    return reader->row.count < layout->least_fields;
}

/* Nothing shows whether the file's last digits are all there, but a time seldom gets shorter. */
static enum trace_line check_end(struct trace_reader *reader, uint64_t at_ns)
{
    const struct row *row = &reader->row;
    unsigned last = row->count - 1;
    const char *field = row->fields[last];
    bool shorter = strlen(field) < reader->table.last_length;
    bool earlier = at_ns < reader->table.last_ns;

    reader->table.last_ns = at_ns;
    reader->table.last_length = strlen(field);
    if (!reader->text.unended || row->cells > row->count)
        return TRACE_REQUEST;
    bool is_time = last == field_of(reader, ROLE_TIME);
    if (is_time && shorter && earlier) {
        text_fail(&reader->text, "the time \"%.40s\" has lost digits", field);
        return TRACE_SHORT;
    }
    if ((is_time && shorter) || last == field_of(reader, ROLE_SIZE))
        trace_doubt_end(reader);
    return TRACE_REQUEST;
}

/* Files that were joined repeat their titles and headers, perhaps with other columns. */
static bool passes_heading(struct trace_reader *reader)
{
    struct table *table = &reader->table;
    const struct row *row = &reader->row;
    struct row header;

    if (!row_is_number(row, field_of(reader, ROLE_TIME)) && row_count_numbers(row) < 2 &&
        (is_rule(reader->text.line) || score(row) >= 2)) {
        overhear(reader);
        return true;
    }
    if (!table->last.line && !table->best.line)
        return false;
    if (find_header(reader, &header)) {
        reader->seam = SEAM_HEADING;
        settle_by_header(reader, &header);
    }
    forget_headings(table);
    return false;
}

static enum trace_line parse(struct trace_reader *reader, struct trace_entry *entry)
{
    row_split(&reader->row, &reader->text, reader->table.layout.separator);
    if (passes_heading(reader))
        return TRACE_NOTHING;
    if (*reader->text.error)
        return TRACE_BROKEN;
    enum trace_line line = check_width(&reader->table.layout, &reader->row);
    if (line != TRACE_REQUEST)
        return line;
    if (parse_fields(reader, entry))
        return check_end(reader, entry->at_ns);
    return lacks_fields(reader) ? TRACE_SHORT : TRACE_BROKEN;
}

const struct trace_format trace_table = {.claims = claims, .parse = parse, .overhear = overhear};
