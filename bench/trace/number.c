/* The fields of a row as numbers. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "trace/row.h"

#define BILLION UINT64_C(1000000000)

/* A decimal number as it was written. It is never put through a double, which would round it. */
struct numeral {
    const char *digits; /* The whole part, a mark, and the fraction. */
    long whole, fraction, exponent;
    char mark;
};

static long count_digits(const char *at)
{
    long count = 0;

    while (at[count] >= '0' && at[count] <= '9')
        count++;
    return count;
}

static bool scan(const char *at, struct numeral *numeral)
{
    at += *at == '+';
    *numeral = (struct numeral){.digits = at, .whole = count_digits(at)};
    at += numeral->whole;
    if (*at == '.' || *at == ',') {
        numeral->mark = *at++;
        numeral->fraction = count_digits(at);
        at += numeral->fraction;
    }
    if (*at == 'e' || *at == 'E') {
        const char *power = at + 1 + (at[1] == '+' || at[1] == '-');
        long length = count_digits(power);
        if (!length || length > 3)
            return false;
        numeral->exponent = strtol(at + 1, NULL, 10);
        at = power + length;
    }
    return !*at && numeral->whole + numeral->fraction > 0;
}

/* Such as 0x1F00. */
static bool is_hexadecimal(const char *field)
{
    return field[0] == '0' && (field[1] == 'x' || field[1] == 'X') && field[2] &&
           !field[2 + strspn(field + 2, "0123456789abcdefABCDEF")];
}

bool row_is_number(const struct row *row, unsigned index)
{
    struct numeral numeral;
    const char *field = row_field(row, index);

    return scan(field + (*field == '-'), &numeral) || is_hexadecimal(field);
}

unsigned row_count_numbers(const struct row *row)
{
    unsigned numbers = 0;

    for (unsigned i = 0; i < row->count; i++)
        numbers += row_is_number(row, i);
    return numbers;
}

bool row_is_data(const struct row *row)
{
    unsigned numbers = row_count_numbers(row);

    return numbers >= 2 && 2 * numbers > row->count;
}

static bool refuse(const struct row *row, unsigned index, const char *what, const char *why)
{
    return text_fail(row->text, "the %s \"%.40s\" %s", what, row_field(row, index), why);
}

static bool read_numeral(const struct row *row, unsigned index, const char *what,
                         struct numeral *numeral)
{
    const char *field = row_field(row, index);

    if (scan(field, numeral))
        return true;
    if (!*field)
        return text_fail(row->text, "the %s is missing", what);
    if (row_is_number(row, index))
        return refuse(row, index, what, *field == '-' ? "is negative" : "is not decimal");
    return refuse(row, index, what, "is not a plain number, free of units and digit grouping");
}

/* Such as 4.096 or 4,096. */
static bool may_be_grouped(const struct numeral *numeral)
{
    return numeral->fraction == 3 && numeral->whole >= 1 && numeral->whole <= 3 &&
           numeral->digits[0] != '0' && !numeral->digits[numeral->whole + 4];
}

/* Where a fraction is expected, a point marks one unless the separator hints at decimal commas. */
static bool is_doubtful(const struct row *row, const struct numeral *numeral)
{
    return may_be_grouped(numeral) &&
           (numeral->mark != '.' || (row->separator != ',' && row->separator != ROW_WORDS));
}

static bool refuse_grouped(const struct row *row, unsigned index, const char *what)
{
    return refuse(row, index, what, "is ambiguous: the mark may be decimal or for thousands");
}

/* The value times ten to the `places`, rounded down. Returns false if it does not fit. */
static bool evaluate(const struct numeral *numeral, long places, uint64_t *value, bool *exact)
{
    long kept = numeral->whole + numeral->exponent + places;
    long given = numeral->whole + numeral->fraction;

    *value = 0;
    *exact = true;
    for (long i = 0; i < kept || i < given; i++) {
        unsigned digit = i < given ? (unsigned)numeral->digits[i + (i >= numeral->whole)] - '0' : 0;
        if (i >= kept)
            *exact &= !digit;
        else if (*value >= UINT64_MAX / 10 && *value > (UINT64_MAX - digit) / 10)
            return false;
        else
            *value = *value * 10 + digit;
    }
    return true;
}

bool row_whole(const struct row *row, unsigned index, const char *what, uint64_t *value)
{
    struct numeral numeral;
    bool exact;

    if (is_hexadecimal(row_field(row, index))) {
        errno = 0;
        *value = strtoull(row_field(row, index), NULL, 16);
        return !errno || refuse(row, index, what, "is too large");
    }
    if (!read_numeral(row, index, what, &numeral))
        return false;
    if (may_be_grouped(&numeral))
        return refuse_grouped(row, index, what);
    if (!evaluate(&numeral, 0, value, &exact))
        return refuse(row, index, what, "is too large");
    return exact || refuse(row, index, what, "is not a whole number");
}

static bool read_billionths(const struct row *row, unsigned index, const char *what,
                            uint64_t *billionths)
{
    struct numeral numeral;
    bool exact;

    if (!read_numeral(row, index, what, &numeral))
        return false;
    if (is_doubtful(row, &numeral))
        return refuse_grouped(row, index, what);
    return evaluate(&numeral, 9, billionths, &exact) || refuse(row, index, what, "is too large");
}

bool row_real(const struct row *row, unsigned index, const char *what, double *value)
{
    uint64_t billionths = 0;
    bool good = read_billionths(row, index, what, &billionths);

    *value = (double)billionths / 1e9;
    return good;
}

bool row_bytes(const struct row *row, unsigned index, const char *what, uint64_t unit_bytes,
               uint64_t *bytes)
{
    /* Half a KiB is a size, but half a sector or byte is damage. */
    bool fractional = unit_bytes >= 1024 && strpbrk(row_field(row, index), ".,");
    uint64_t count = 0;
    uint64_t part = 0;

    if (!(fractional ? read_billionths : row_whole)(row, index, what, &count))
        return false;
    if (fractional) {
        part = (count % BILLION * unit_bytes + BILLION / 2) / BILLION;
        count /= BILLION;
    }
    *bytes = count * unit_bytes + part;
    return unit_bytes == 1 || count < UINT64_MAX / unit_bytes ||
           refuse(row, index, what, "is too large");
}

bool row_time(const struct row *row, unsigned index, const char *what, uint64_t unit_ns,
              uint64_t *time_ns)
{
    struct numeral numeral;
    long places = 0;
    uint64_t factor = unit_ns;
    bool exact;

    for (; factor % 10 == 0; factor /= 10)
        places++;
    if (!read_numeral(row, index, what, &numeral))
        return false;
    /* Seconds often come with three decimals, and seldom by the thousand. */
    if (unit_ns < BILLION && is_doubtful(row, &numeral))
        return refuse_grouped(row, index, what);
    if (!evaluate(&numeral, places, time_ns, &exact) ||
        (factor > 1 && *time_ns > UINT64_MAX / factor))
        return refuse(row, index, what, "is too large");
    *time_ns *= factor;
    /* A date that has lost its milliseconds to an exponent. */
    if (*time_ns >= ROW_LEAST_DATE_NS && numeral.exponent > numeral.fraction &&
        numeral.exponent - numeral.fraction + places > 6)
        return refuse(row, index, what, "was rounded, as by a spreadsheet");
    return true;
}

bool row_is_within(const struct row *row, unsigned index, uint64_t least, uint64_t limit)
{
    struct numeral numeral;
    uint64_t value;
    bool exact;

    return scan(row_field(row, index), &numeral) && evaluate(&numeral, 0, &value, &exact) &&
           value >= least && value < limit;
}
