#include "trace/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

/* The length of the well-formed UTF-8 character that starts here, or 0. */
static int character_length(const unsigned char *at)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    int length = (*at >= 0xC0) * 2 + (*at >= 0xE0) + (*at >= 0xF0);
    uint32_t code = *at & (0xFFU >> length);

    if (*at < 0x80)
        return 1;
    for (int i = 1; i < length; i++) {
        if ((at[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (at[i] & 0x3FU);
    }
    return code >= least[length] && code <= 0x10FFFF && code >> 11 != 0x1B ? length : 0;
}

bool text_mend(char *string)
{
    bool whole = true;

    for (int length; *string; string += length ? length : 1) {
        length = character_length((const unsigned char *)string);
        if (!length) {
            *string = '?';
            whole = false;
        }
    }
    return whole;
}

TEXT_PRINTF(4, 0)
static void compose(char to[1024], const struct text *text, uint64_t line, const char *format,
                    va_list arguments)
{
    char what[480];

    vsnprintf(what, sizeof what, format, arguments);
    text_mend(what);
    snprintf(to, 1024, "%.512s:%" PRIu64 ": %s", text->name, line ? line : 1, what);
}

bool text_fail(struct text *text, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    if (!text->error[0])
        compose(text->error, text, text->number, format, arguments);
    va_end(arguments);
    return false;
}

bool text_fail_at(struct text *text, uint64_t line, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    if (!text->error[0])
        compose(text->error, text, line, format, arguments);
    va_end(arguments);
    return false;
}

void text_note(struct text *text, uint64_t line, const char *format, ...)
{
    va_list arguments;

    for (unsigned i = 0; i < text->note_count; i++)
        if (text->notes[i].kind == format)
            return;
    if (text->note_count == TEXT_MAX_NOTES)
        return;
    struct text_note *note = &text->notes[text->note_count++];
    note->kind = format;
    va_start(arguments, format);
    compose(note->message, text, line, format, arguments);
    va_end(arguments);
}

bool text_same(const char *a, const char *b)
{
    for (; *a && tolower((unsigned char)*a) == tolower((unsigned char)*b); a++)
        b++;
    return !*a && !*b;
}

static bool refill(struct text *text)
{
    text->used = 0;
    text->held = source_read(&text->source, text->bytes);
    if (!text->held && text->source.error[0])
        text_fail(text, "%s", text->source.error);
    return text->held;
}

void text_start(struct text *text, FILE *file, const char *name)
{
    memset(text, 0, sizeof *text);
    text->name = name;
    text->source.file = file;
    if (!refill(text) || text->held < 2)
        return;
    int first = text->bytes[0];
    int second = text->bytes[1];

    /* Without a mark, UTF-16 shows in the zero half of its first character. */
    if ((first == 0xFF && second == 0xFE) || (first && !second))
        text->encoding = TEXT_UTF16_LITTLE;
    else if ((first == 0xFE && second == 0xFF) || (!first && second))
        text->encoding = TEXT_UTF16_BIG;
}

void text_end(struct text *text)
{
    source_end(&text->source);
}

int text_peek(struct text *text)
{
    if (text->used == text->held && !refill(text))
        return EOF;
    const unsigned char *at = text->bytes + text->used;
    if (text->encoding == TEXT_BYTES)
        return *at;
    /* Only the last filling of the buffer can have an odd length. */
    if (text->held - text->used < 2) {
        text_fail(text, "the file ends in the middle of a UTF-16 character");
        return EOF;
    }
    return text->encoding == TEXT_UTF16_BIG ? at[0] << 8 | at[1] : at[1] << 8 | at[0];
}

int text_take(struct text *text)
{
    int unit = text_peek(text);

    if (unit != EOF)
        text->used += text->encoding == TEXT_BYTES ? 1 : 2;
    return unit;
}

/* Only names hold what is not ASCII, so a character outside the basic plane may become "??". */
static size_t put_unit(const struct text *text, int unit, char *to)
{
    if ((unit < ' ' && unit != '\t') || (unit >= 0xD800 && unit < 0xE000))
        unit = unit == '\f' || unit == 0x1A ? ' ' : '?'; /* 0x1A ends a DOS file. */
    if (unit < 0x80 || text->encoding == TEXT_BYTES) {
        to[0] = (char)unit;
        return 1;
    }
    size_t length = unit < 0x800 ? 2 : 3;
    for (size_t i = length - 1; i; i--, unit >>= 6)
        to[i] = (char)(0x80 | (unit & 0x3F));
    to[0] = (char)((length == 2 ? 0xC0 : 0xE0) | unit);
    return length;
}

/* Most of a file needs no translation, and is copied a stretch at a time. */
static size_t copy_printable(struct text *text, char *to, size_t room)
{
    const unsigned char *from = text->bytes + text->used;
    size_t most = text->held - text->used < room ? text->held - text->used : room;
    size_t length = 0;

    while (text->encoding == TEXT_BYTES && length < most && from[length] >= ' ')
        length++;
    memcpy(to, from, length);
    text->used += length;
    return length;
}

static bool read_line(struct text *text)
{
    size_t length = 0;
    int unit = text_take(text);

    if (unit == '\n' && text->after_return)
        unit = text_take(text);
    if (unit == EOF)
        return false;
    text->number++;
    for (; unit != EOF && unit != '\n' && unit != '\r'; unit = text_take(text)) {
        if (!unit)
            return text_fail(text, "a NUL byte: this is not UTF-8 or UTF-16 text");
        length += put_unit(text, unit, text->line + length);
        if (length > TEXT_MAX_LINE)
            return text_fail(text, "the line is longer than %d bytes", TEXT_MAX_LINE);
        length += copy_printable(text, text->line + length, TEXT_MAX_LINE - length);
    }
    text->after_return = unit == '\r';
    text->unended = unit == EOF;
    text->line[length] = '\0';
    return !text->error[0];
}

/* The length of a byte-order mark or an unusual space at this place, or 0. */
static size_t invisible(const char *at)
{
    static const char *const marks[] = {"\xEF\xBB\xBF", "\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x8B",
                                        "\xE3\x80\x80"};

    for (size_t i = 0; (unsigned char)*at >= 0x80 && i < sizeof marks / sizeof marks[0]; i++)
        if (!strncmp(at, marks[i], strlen(marks[i])))
            return strlen(marks[i]);
    return 0;
}

/* A leading tab stays, since it may stand for an empty column. */
static void tidy(char *line)
{
    char *to = line;

    while (*line != ' ' && *to && (unsigned char)*to < 0x80)
        to++;
    for (const char *from = to; *from;) {
        size_t skip = invisible(from);
        *to = *from;
        if (skip)
            *to = ' ';
        to += to > line || *to != ' ';
        from += skip ? skip : 1;
    }
    while (to > line && (to[-1] == ' ' || to[-1] == '\t'))
        to--;
    *to = '\0';
}

/* A cell that a spreadsheet could not work out starts like a comment, but hides a record. */
bool text_is_comment(const struct text *text)
{
    static const char *const errors[] = {"#DIV/0!", "#N/A",  "#NAME?", "#NULL!",
                                         "#NUM!",   "#REF!", "#VALUE!"};
    const char *line = text->line + strspn(text->line, " \t,;\"");

    for (size_t i = 0; *line == '#' && i < sizeof errors / sizeof errors[0]; i++)
        if (!strncmp(line, errors[i], strlen(errors[i])))
            return false;
    return *line == '#';
}

/* Spreadsheets save an empty row as bare separators, and Markdown fences what was pasted. */
static bool is_blank(const char *line)
{
    line += strspn(line, " \t,;\"");
    return !*line || !strncmp(line, "```", 3);
}

bool text_next_any(struct text *text)
{
    if (text->error[0] || !read_line(text))
        return false;
    tidy(text->line);
    if (is_blank(text->line))
        text->line[0] = '\0';
    return true;
}

bool text_next(struct text *text)
{
    while (text_next_any(text))
        if (text->line[0])
            return true;
    return false;
}

bool text_opens_object(struct text *text)
{
    if (text->encoding == TEXT_BYTES && text->held - text->used >= 3 &&
        !memcmp(text->bytes + text->used, "\xEF\xBB\xBF", 3))
        text->used += 3;
    for (int unit; (unit = text_peek(text)) != '{'; text_take(text)) {
        if (unit != ' ' && unit != '\r' && unit != '\n' && unit != 0xFEFF)
            return false;
        text->number += unit == '\r' || (unit == '\n' && !text->after_return);
        text->after_return = unit == '\r';
    }
    return true;
}
