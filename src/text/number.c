#include "text/number.h"

#define DIGITS "0123456789"
#define PER_SECOND "/s"

struct unit {
    const char *name;
    uint64_t scale;
};

/* From the smallest to the largest. Returns NULL for a kind that has none. */
static const struct unit *units_of(enum qdi_setting_kind kind)
{
    /* clang-format off */
    static const struct unit times[] = {
        {"ns", 1}, {"us", QD_MICROSECOND}, {"ms", QD_MILLISECOND}, {"s", QD_SECOND},
        {"min", 60 * QD_SECOND}, {"h", 3600 * QD_SECOND}, {NULL, 0}};
    /* A bare k or M is left out: programs differ on whether it is decimal or binary. */
    static const struct unit sizes[] = {
        {"B", 1}, {"kB", 1000}, {"KiB", 1 << 10}, {"MB", 1000000}, {"MiB", 1 << 20},
        {"GB", 1000000000}, {"GiB", 1 << 30}, {NULL, 0}};
    /* clang-format on */

    if (kind == QDI_SETTING_TIME)
        return times;
    return kind == QDI_SETTING_SIZE || kind == QDI_SETTING_RATE ? sizes : NULL;
}

/* Returns 0 for an unknown unit. */
static uint64_t scale_of(enum qdi_setting_kind kind, struct qdi_slice name)
{
    if (kind == QDI_SETTING_RATE)
        qdi_slice_drop_suffix(&name, PER_SECOND);
    for (const struct unit *unit = units_of(kind); unit && unit->name; unit++) {
        if (qdi_slice_is(name, unit->name))
            return unit->scale;
    }
    return !name.length && kind != QDI_SETTING_TIME ? 1 : 0;
}

static uint64_t digit_at(struct qdi_slice digits, size_t index)
{
    return (uint64_t)(digits.start[index] - '0');
}

static const char *multiply(struct qdi_slice whole, struct qdi_slice fraction, uint64_t scale,
                            uint64_t *product)
{
    uint64_t units = 0;
    uint64_t rest = 0;

    /* From the last digit back. If the result is whole, so is each step on the way. */
    for (size_t i = fraction.length; i--; rest /= 10) {
        rest += digit_at(fraction, i) * scale;
        if (rest % 10)
            return "is not a whole number of the smallest unit";
    }
    for (size_t i = 0; i < whole.length; i++) {
        if (units > (UINT64_MAX - digit_at(whole, i)) / 10)
            return "is too large";
        units = units * 10 + digit_at(whole, i);
    }
    *product = units * scale + rest;
    return units > (UINT64_MAX - rest) / scale ? "is too large" : NULL;
}

const char *qdi_number_parse(enum qdi_setting_kind kind, struct qdi_slice text, uint64_t *number)
{
    struct qdi_slice whole = qdi_slice_take(&text, DIGITS);
    struct qdi_slice fraction = {text.start, 0};
    bool has_point = qdi_slice_drop_prefix(&text, ".");

    if (has_point)
        fraction = qdi_slice_take(&text, DIGITS);
    if (!whole.length && qdi_slice_drop_prefix(&text, "-"))
        return "is negative";
    if (has_point ? !fraction.length : !whole.length)
        return "is not a number";
    if (!units_of(kind) && (has_point || text.length))
        return "is not a whole number";
    uint64_t scale = scale_of(kind, text);
    /* 4.000 with no unit may well mean four thousand. */
    if (!text.length && (!scale || has_point))
        return "has no unit";
    return scale ? multiply(whole, fraction, scale, number) : "has an unknown unit";
}

void qdi_number_print(enum qdi_setting_kind kind, uint64_t number, struct qdi_writer *out)
{
    struct unit best = {"", 1};

    for (const struct unit *unit = units_of(kind); unit && unit->name; unit++) {
        if (number ? number % unit->scale == 0 : unit->scale == QD_SECOND)
            best = *unit;
    }
    qdi_write_number(out, number / best.scale);
    qdi_write(out, best.name);
    if (kind == QDI_SETTING_RATE)
        qdi_write(out, PER_SECOND);
}

void qdi_number_list_units(enum qdi_setting_kind kind, struct qdi_writer *out)
{
    const struct unit *first = units_of(kind);

    for (const struct unit *unit = first; unit && unit->name; unit++) {
        qdi_write(out, unit == first ? " (units: " : ", ");
        qdi_write(out, unit->name);
        qdi_write(out, kind == QDI_SETTING_RATE ? PER_SECOND : "");
        qdi_write(out, unit[1].name ? "" : ")");
    }
}
