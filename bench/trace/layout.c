#include "trace/layout.h"

#include <qdepth/base.h>
#include <string.h>

#include "trace/header.h"

#define DISK_NAMES                                                                                 \
    "host|hostname|asu|unit|lun|disk|diskid|disknumber|dev|device|deviceid|volume|volumeid|file"
#define PROCESS_NAMES "comm|process|processname|task"

unsigned layout_field(const struct layout *layout, const struct row *record, unsigned column)
{
    /* A name may be any number of words, so what follows it is counted from the end. */
    return column > layout->name_column ? column + record->count - layout->most_fields : column;
}

static void find_shape(struct layout *layout, const struct row *header, const struct row *record)
{
    layout->separator = record->separator;
    layout->name_column =
        record->separator == ROW_WORDS ? row_find(header, PROCESS_NAMES) : ROW_NONE;
    layout->least_fields = record->count;
    layout->most_fields = header->count;
    for (unsigned i = 0; i < header->count; i++)
        layout->disk_columns |= (uint64_t)row_is(header, i, DISK_NAMES) << i;
}

/* A column that the header does not name is in its usual place only if the others are too. */
static void fill_from_schema(struct layout *layout, const struct row *usual_header)
{
    static const struct mapping nothing;
    struct column usual[TRACE_ROLES];
    bool in_order = true;

    for (enum role role = 0; role < TRACE_ROLES; role++) {
        unsigned index = layout->columns[role].index;
        header_find(usual_header, &nothing, role, &usual[role]);
        in_order &= index == ROW_NONE || index == usual[role].index;
    }
    for (enum role role = 0; in_order && role < TRACE_ROLES; role++)
        layout->columns[role].index = usual[role].index;
}

static bool check_columns(const struct layout *layout, const struct row *header)
{
    for (enum role role = 0; role < TRACE_ROLES; role++) {
        unsigned index = layout->columns[role].index;
        if (index == ROW_NONE)
            return text_fail_at(header->text, header->line,
                                "no column is known to hold the %s: say which with --columns "
                                "%s=NAME or %s=NUMBER",
                                role_name(role), role_name(role), role_name(role));
        for (enum role other = 0; other < role; other++)
            if (layout->columns[other].index == index)
                return text_fail_at(header->text, header->line,
                                    "column %u would be both the %s and the %s: set both with "
                                    "--columns",
                                    index + 1, role_name(other), role_name(role));
    }
    return true;
}

/* A date in seconds, ms or us may as well be the nanoseconds since a machine started. */
static bool proves_unit(const struct row *record, unsigned field, uint64_t date_unit)
{
    return date_unit == 1 || date_unit == UNIT_FILETIME ||
           (date_unit == QD_SECOND && strpbrk(row_field(record, field), ".,"));
}

static bool settle_time_unit(struct layout *layout, const struct row *record)
{
    struct column *time = &layout->columns[ROLE_TIME];
    unsigned field = layout_field(layout, record, time->index);
    const char *value = row_field(record, field);
    uint64_t date_unit = schema_date_unit(record, field);
    uint64_t usual = layout->schema ? layout->schema->units[ROLE_TIME] : 0;
    bool fraction = strpbrk(value, ".,") && !strpbrk(value, "eE");
    uint64_t at_ns;

    layout->calendar = calendar_read(value, &at_ns);
    /* Anything else that is no number is refused as that, when it is read. */
    if (!row_is_number(record, field))
        time->unit = QD_SECOND;
    if (time->unit)
        return true;
    layout->usual[ROLE_TIME] = !date_unit;
    if (usual && (date_unit ? date_unit == usual : usual == QD_SECOND || !fraction))
        time->unit = usual;
    else if (!usual && proves_unit(record, field, date_unit))
        time->unit = date_unit;
    else if (date_unit)
        return text_fail(record->text,
                         "the unit of the time \"%.40s\" is not given, though in %s it is a recent "
                         "date: settle it with --units time=%s",
                         value, unit_name(ROLE_TIME, date_unit).text,
                         unit_name(ROLE_TIME, date_unit).text);
    return time->unit || text_fail(record->text,
                                   "the unit of the time \"%.40s\" is not given: settle it with "
                                   "--units time=s, ms, us, 100ns or ns",
                                   value);
}

static void settle_size_unit(struct layout *layout, enum role role)
{
    struct column *column = &layout->columns[role];

    layout->usual[role] = !column->unit && layout->schema;
    if (layout->usual[role])
        column->unit = layout->schema->units[role];
    layout->assumed[role] = !column->unit;
    if (!column->unit)
        column->unit = 1;
}

bool layout_settle(struct layout *layout, const struct mapping *mapping,
                   const struct schema *schema, const struct row *header, const struct row *record)
{
    bool headless = !header->count;
    struct row usual_header;

    *layout = (struct layout){.schema = schema};
    if (schema)
        schema_header(schema, record->text, &usual_header);
    if (schema && headless)
        header = &usual_header;
    find_shape(layout, header, record);
    if (headless && layout->name_column == ROW_NONE)
        layout->most_fields = record->count;
    if (record->separator == ROW_WORDS && layout->name_column == ROW_NONE &&
        layout->most_fields > record->count)
        return text_fail_at(header->text, header->line,
                            "the header has %u words, but the first record %u: take the spaces out "
                            "of its names",
                            header->count, record->count);
    for (enum role role = 0; role < TRACE_ROLES; role++)
        if (!header_find(header, mapping, role, &layout->columns[role]))
            return false;
    if (schema)
        fill_from_schema(layout, &usual_header);
    settle_size_unit(layout, ROLE_OFFSET);
    settle_size_unit(layout, ROLE_SIZE);
    return check_columns(layout, header) && settle_time_unit(layout, record);
}
