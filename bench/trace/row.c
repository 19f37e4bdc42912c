#include "trace/row.h"

#include <ctype.h>
#include <string.h>

static bool is_blank(char letter)
{
    return letter == ' ' || letter == '\t';
}

static bool breaks_words(char letter)
{
    return is_blank(letter) || letter == ',' || letter == ';' || letter == '"';
}

/* Both copy one field, move `*cursor` to where it ended, and return the end of the copy. */
static char *copy_field(const char **cursor, char separator, char *to)
{
    const char *from = *cursor;
    char *start = to;
    bool quoted = false;

    for (; *from && (quoted || *from != separator); from++) {
        if (*from == '"' && (quoted || to == start))
            quoted = !quoted;
        else if (to > start || !is_blank(*from))
            *to++ = *from;
    }
    while (to > start && is_blank(to[-1]))
        to--;
    *cursor = from;
    return to;
}

static char *copy_word(const char **cursor, char *to)
{
    const char *from = *cursor;

    while (breaks_words(*from))
        from++;
    while (*from && !breaks_words(*from))
        *to++ = *from++;
    *cursor = from;
    return to;
}

void row_split_copy(struct row *row, struct text *text, const char *copy, uint64_t line,
                    char separator)
{
    char *to = row->store;

    row->text = text;
    row->line = line;
    row->separator = separator;
    row->count = row->cells = 0;
    do {
        char *end =
            separator == ROW_WORDS ? copy_word(&copy, to) : copy_field(&copy, separator, to);
        row->fields[row->cells++] = to;
        if (end > to)
            row->count = row->cells;
        *end = '\0';
        to = end + 1;
    } while (*copy++ && row->cells < ROW_MAX_FIELDS);
}

void row_split(struct row *row, struct text *text, char separator)
{
    row_split_copy(row, text, text->line, text->number, separator);
}

const char *row_field(const struct row *row, unsigned index)
{
    return index < row->count ? row->fields[index] : "";
}

static bool matches(const char *field, const char *word, size_t length)
{
    for (; *field; field++) {
        if (ispunct((unsigned char)*field) || *field == ' ')
            continue;
        if (!length-- || tolower((unsigned char)*field) != *word++)
            return false;
    }
    return !length;
}

bool row_is(const struct row *row, unsigned index, const char *words)
{
    for (;; words++) {
        size_t length = strcspn(words, "|");
        if (matches(row_field(row, index), words, length))
            return true;
        words += length;
        if (!*words)
            return false;
    }
}

unsigned row_find(const struct row *row, const char *words)
{
    for (unsigned i = 0; i < row->count; i++)
        if (row_is(row, i, words))
            return i;
    return ROW_NONE;
}

/* FNV-1a. */
uint32_t row_hash(const struct row *row, unsigned index, uint32_t hash)
{
    for (const char *at = row_field(row, index); *at; at++)
        hash = (hash ^ (unsigned char)*at) * 16777619U;
    return (hash ^ ',') * 16777619U;
}
