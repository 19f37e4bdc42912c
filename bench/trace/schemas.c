#include "trace/schemas.h"

#include <ctype.h>
#include <string.h>

#include "trace/header.h"
#include "trace/ops.h"

#define READ_OR_WRITE "read|r|write|w"
#define MOST_HEADER 200
/* Digits that an MSR time needs if it is to keep its milliseconds. */
#define MSR_TIME_DIGITS 14
/* Dates count as recent up to 2049. */
#define MOST_DATE_NS UINT64_C(2500000000000000000)
#define FILETIME_1970 UINT64_C(116444736000000000)

uint64_t schema_date_unit(const struct row *row, unsigned index)
{
    for (uint64_t unit = 1; unit <= QD_SECOND; unit *= 1000)
        if (row_is_within(row, index, ROW_LEAST_DATE_NS / unit, MOST_DATE_NS / unit))
            return unit;
    bool filetime = row_is_within(row, index, FILETIME_1970 + ROW_LEAST_DATE_NS / UNIT_FILETIME,
                                  FILETIME_1970 + MOST_DATE_NS / UNIT_FILETIME);
    return filetime ? UNIT_FILETIME : 0;
}

/* Looser than a number, so that a damaged one is blamed itself, and not the whole line. */
static bool starts_with_digit(const struct row *row, unsigned index)
{
    return isdigit((unsigned char)*row_field(row, index));
}

/* MSR and SPC both have the operation fourth. Only MSR has a name second, or a long time first. */
static bool resembles_msr(const struct row *row)
{
    return !starts_with_digit(row, 1) || strlen(row_field(row, 0)) >= MSR_TIME_DIGITS;
}

static bool fits_msr(const struct row *row)
{
    return row->count >= 6 && row_is(row, 3, READ_OR_WRITE) &&
           (starts_with_digit(row, 4) || starts_with_digit(row, 5)) &&
           (resembles_msr(row) || (row->count == 7 && row_is(row, 3, "read|write")));
}

static bool fits_spc(const struct row *row)
{
    return row_is_number(row, 0) && row_is(row, 3, READ_OR_WRITE) && !resembles_msr(row) &&
           !schema_date_unit(row, 0);
}

static bool fits_alibaba(const struct row *row)
{
    return row->count == 5 && row_is(row, 1, READ_OR_WRITE) &&
           schema_date_unit(row, 4) == QD_MICROSECOND;
}

static bool fits_tencent(const struct row *row)
{
    return row->count == 5 && row_is(row, 3, "0|1|" READ_OR_WRITE) && starts_with_digit(row, 1) &&
           schema_date_unit(row, 0) == QD_SECOND;
}

static bool fits_systor(const struct row *row)
{
    return row->count == 6 && row_is(row, 2, "|" READ_OR_WRITE) &&
           schema_date_unit(row, 0) == QD_SECOND && (!*row->fields[1] || row_is_number(row, 1));
}

static bool fits_biosnoop(const struct row *row)
{
    struct operation operation;

    return row->separator == ROW_WORDS && row->count >= 8 && starts_with_digit(row, 0) &&
           strchr(row->fields[0], '.') && row_is_number(row, row->count - 6) &&
           !row_is_number(row, row->count - 5) &&
           ops_from_word(row->fields[row->count - 4], &operation) &&
           strchr(row->fields[row->count - 1], '.');
}

/* clang-format off */
const struct schema schemas[] = {
    {"msr", "timestamp,hostname|host,disknumber|disk,type,offset,size,responsetime|response",
     {UNIT_FILETIME, 0, 1, 1}, .fits = fits_msr},
    {"spc", "asu|unit,lba,size|bytes|length,opcode|type|op|operation|rw|readwrite,"
            "timestamp|time|seconds",
     {QD_SECOND, 0, UNIT_SECTOR, 1}, .fits = fits_spc, .open_ended = true},
    /* Its documentation has the second spelling of the time. */
    {"alibaba", "deviceid,opcode,offset,length,timestamp|timestmap",
     {QD_MICROSECOND, 0, 1, 1}, .fits = fits_alibaba},
    {"tencent", "timestamp,offset,size,iotype,volumeid",
     {QD_SECOND, 0, UNIT_SECTOR, UNIT_SECTOR}, .fits = fits_tencent, .numbered_ops = true},
    {"systor", "timestamp,response,iotype,lun,offset,size",
     {QD_SECOND, 0, 1, 1}, .fits = fits_systor, .blank_ops = true},
    {"biosnoop", "time|timestamp,comm,pid,disk,t,sector,bytes,lat",
     {QD_SECOND, 0, UNIT_SECTOR, 1}, .fits = fits_biosnoop, .at_completion = true},
    {.name = NULL},
};
/* clang-format on */

const struct schema *schema_named(const char *name)
{
    for (const struct schema *schema = schemas; name && schema->name; schema++)
        if (!strcmp(name, schema->name))
            return schema;
    return NULL;
}

static bool has_all(const struct row *header, const char *columns)
{
    for (;; columns++) {
        char words[MOST_HEADER];
        size_t length = strcspn(columns, ",");
        snprintf(words, sizeof words, "%.*s", (int)length, columns);
        if (!header_has(header, words))
            return false;
        columns += length;
        if (!*columns)
            return true;
    }
}

const struct schema *schema_of_header(const struct row *header)
{
    for (const struct schema *schema = schemas; schema->name; schema++)
        if (has_all(header, schema->header))
            return schema;
    return NULL;
}

void schema_header(const struct schema *schema, struct text *text, struct row *header)
{
    char line[MOST_HEADER];
    size_t length = 0;

    for (const char *at = schema->header; *at; at += *at == '|' ? strcspn(at, ",") : 0)
        line[length++] = *at++;
    line[length] = '\0';
    row_split_copy(header, text, line, text->number, ',');
}
