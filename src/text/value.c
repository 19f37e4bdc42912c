#include "text/value.h"

#include "text/number.h"
#include "util/compiler.h"

/* In the order of the words in the table. */
static const qd_backoff_table *built_in_backoff(uint64_t index)
{
    return index ? qd_backoff_classic() : qd_backoff_default();
}

static uint64_t all_ones(const struct qdi_setting *setting)
{
    return setting->bytes == sizeof(uint32_t) ? UINT32_MAX : UINT64_MAX;
}

static uint64_t load(const struct qdi_setting *setting, const void *field)
{
    return setting->bytes == sizeof(uint32_t) ? *(const uint32_t *)field : *(const uint64_t *)field;
}

static void store(const struct qdi_setting *setting, void *field, uint64_t value)
{
    if (setting->kind == QDI_SETTING_BACKOFF)
        *(qd_backoff_table *)field = *built_in_backoff(value);
    else if (setting->bytes == sizeof(uint32_t))
        *(uint32_t *)field = (uint32_t)value;
    else
        *(uint64_t *)field = value;
}

static const char *parse_word(const struct qdi_setting *setting, struct qdi_slice text,
                              uint64_t *index)
{
    for (*index = setting->least; *index <= setting->most; ++*index) {
        if (qdi_slice_is(text, setting->words[*index]))
            return NULL;
    }
    return "is not one of the choices";
}

static const char *parse_set(const struct qdi_setting *setting, struct qdi_slice text,
                             uint64_t *bits)
{
    do {
        uint64_t index;
        const char *problem = parse_word(setting, qdi_slice_take_until(&text, "+"), &index);

        if (problem)
            return problem;
        *bits |= QD_BIT(index);
    } while (qdi_slice_drop_prefix(&text, "+"));
    return NULL;
}

static const char *parse_number(const struct qdi_setting *setting, struct qdi_slice text,
                                uint64_t *value)
{
    if (setting->endless && qdi_slice_is(text, setting->endless)) {
        *value = all_ones(setting);
        return NULL;
    }
    const char *problem = qdi_number_parse(setting->kind, text, value);
    if (problem)
        return problem;
    if (*value < setting->least)
        return "is too small";
    if (*value > setting->most)
        return "is too large";
    *value = *value ? *value : setting->zero;
    return NULL;
}

const char *qdi_value_parse(const struct qdi_setting *setting, struct qdi_slice text,
                            struct qdi_configs *configs)
{
    void *field = (char *)configs + setting->offset;
    const char *problem;
    uint64_t value = 0;

    if (!text.length)
        return "has no value";
    if (*text.start == '"' || *text.start == '\'')
        return "must not be in quotes";
    if (qdi_slice_is(text, "default")) {
        memset(field, 0, setting->bytes);
        return NULL;
    }
    if (setting->kind == QDI_SETTING_SET)
        problem = parse_set(setting, text, &value);
    else if (setting->words)
        problem = parse_word(setting, text, &value);
    else
        problem = parse_number(setting, text, &value);
    if (!problem)
        store(setting, field, value);
    return problem;
}

static bool print_backoff(const struct qdi_setting *setting, const void *field,
                          struct qdi_writer *out)
{
    for (uint64_t i = setting->least; i <= setting->most; i++) {
        if (memcmp(field, built_in_backoff(i), setting->bytes) == 0) {
            qdi_write(out, setting->words[i]);
            return true;
        }
    }
    return false;
}

static bool print_set(const struct qdi_setting *setting, uint64_t bits, struct qdi_writer *out)
{
    for (uint64_t i = setting->least; i <= setting->most; i++) {
        if (bits & QD_BIT(i)) {
            bits -= QD_BIT(i);
            qdi_write(out, setting->words[i]);
            qdi_write(out, bits ? "+" : "");
        }
    }
    return !bits;
}

bool qdi_value_print(const struct qdi_setting *setting, const struct qdi_configs *configs,
                     struct qdi_writer *out)
{
    const void *field = (const char *)configs + setting->offset;

    if (setting->kind == QDI_SETTING_BACKOFF)
        return print_backoff(setting, field, out);
    uint64_t value = load(setting, field);
    if (setting->kind == QDI_SETTING_SET)
        return print_set(setting, value, out);
    if (setting->endless && value == all_ones(setting))
        qdi_write(out, setting->endless);
    else if (value == setting->zero)
        qdi_number_print(setting->kind, 0, out);
    else if (value < setting->least || value > setting->most)
        return false;
    else if (setting->words)
        qdi_write(out, setting->words[value]);
    else
        qdi_number_print(setting->kind, value, out);
    return true;
}

static void describe_words(const struct qdi_setting *setting, struct qdi_writer *out)
{
    for (uint64_t i = setting->least; i <= setting->most; i++) {
        qdi_write(out, setting->words[i]);
        qdi_write(out, i < setting->most ? ", " : "");
    }
    if (setting->kind == QDI_SETTING_SET)
        qdi_write(out, ", joined by +");
}

static void describe_count(const struct qdi_setting *setting, struct qdi_writer *out)
{
    qdi_write_number(out, setting->least);
    qdi_write(out, " to ");
    qdi_write_number(out, setting->most);
}

void qdi_value_describe(const struct qdi_setting *setting, struct qdi_writer *out)
{
    if (setting->words)
        describe_words(setting, out);
    else if (setting->kind == QDI_SETTING_COUNT)
        describe_count(setting, out);
    else if (setting->kind == QDI_SETTING_TIME)
        qdi_write(out, setting->least ? "a time above 0" : "a time");
    else
        qdi_write(out, setting->kind == QDI_SETTING_SIZE ? "a size above 0" : "a rate above 0");
    if (setting->endless) {
        qdi_write(out, ", ");
        qdi_write(out, setting->endless);
    }
}
