/* Splitting a text into settings, and saying what is wrong with one. */
#include "text/number.h"
#include "text/suggest.h"
#include "text/value.h"

#define BLANKS " \t"
#define LINE_ENDS "\r\n"
#define SEPARATORS BLANKS LINE_ENDS ","
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

struct entry {
    struct qdi_slice name, value;
    bool has_equals;
};

/* Returns false at the end of the text. */
static bool next_entry(struct qdi_slice *text, struct entry *entry)
{
    qdi_slice_take(text, SEPARATORS);
    while (qdi_slice_drop_prefix(text, "#")) {
        qdi_slice_take_until(text, LINE_ENDS);
        qdi_slice_take(text, SEPARATORS);
    }
    entry->name = qdi_slice_take_until(text, SEPARATORS "#=");
    qdi_slice_take(text, BLANKS);
    entry->has_equals = qdi_slice_drop_prefix(text, "=");
    qdi_slice_take(text, BLANKS);
    entry->value = qdi_slice_take_until(text, entry->has_equals ? SEPARATORS "#" : "");
    return entry->name.length || entry->has_equals;
}

static const struct qdi_setting *find(struct qdi_slice name)
{
    for (const struct qdi_setting *setting = qdi_setting_table; setting->name; setting++) {
        if (qdi_slice_is(name, setting->name))
            return setting;
    }
    return NULL;
}

static void complain(const struct entry *entry, const char *problem, struct qdi_writer *out)
{
    qdi_write_escaped(out, entry->name);
    if (entry->has_equals) {
        qdi_write(out, "=");
        qdi_write_escaped(out, entry->value);
    }
    qdi_write(out, ": ");
    qdi_write(out, problem);
}

static void complain_of_name(const struct qdi_draft *draft, const struct entry *entry,
                             struct qdi_writer *out)
{
    const char *nearest = qdi_suggest_name(draft, entry->name);

    if (!entry->has_equals) {
        complain(entry, "is not name=value; a value has no space or comma in it", out);
        return;
    }
    complain(entry, "no setting has this name", out);
    if (nearest) {
        qdi_write(out, "; the nearest is ");
        qdi_write(out, nearest);
    }
}

static bool apply(struct qdi_draft *draft, const struct entry *entry, struct qdi_writer *out)
{
    const struct qdi_setting *setting = find(entry->name);

    if (!setting) {
        complain_of_name(draft, entry, out);
        return false;
    }
    if (!qdi_draft_has(draft, setting)) {
        complain(entry, "this program does not take that setting here", out);
        return false;
    }
    const char *problem = entry->has_equals
                              ? qdi_value_parse(setting, entry->value, &draft->configs)
                              : "has no = after it";
    if (problem) {
        complain(entry, problem, out);
        qdi_write(out, "; allowed: ");
        qdi_value_describe(setting, out);
        qdi_write(out, ", default");
        qdi_number_list_units(setting->kind, out);
    }
    return !problem;
}

static bool apply_all(struct qdi_draft *draft, struct qdi_slice text, struct qdi_writer *out)
{
    /* Such a text seems to end at its first character, which could be that of a comment. */
    if (qdi_slice_drop_prefix(&text, "\xff\xfe") || qdi_slice_drop_prefix(&text, "\xfe\xff")) {
        qdi_write(out, "the text is UTF-16; allowed: ASCII, UTF-8");
        return false;
    }
    qdi_slice_drop_prefix(&text, BYTE_ORDER_MARK);
    for (struct entry entry; next_entry(&text, &entry);) {
        if (!apply(draft, &entry, out))
            return false;
    }
    return true;
}

int qd_settings_parse(const qd_settings *settings, const char *text, char *message,
                      size_t message_bytes)
{
    struct qdi_writer out = qdi_writer_start(message, message_bytes);
    struct qdi_draft draft;
    const char *problem = text ? qdi_draft_load(&draft, settings) : "text: must not be NULL";

    if (problem) {
        qdi_write(&out, problem);
        return QD_ERR_INVALID;
    }
    if (!apply_all(&draft, qdi_slice_of(text), &out) || !qdi_draft_check(&draft, &out))
        return QD_ERR_CONFIG;
    qdi_draft_save(&draft);
    return 0;
}
