#include "trace/json.h"

#include <ctype.h>
#include <string.h>

#define MOST_LEVELS 32
#define MOST_TEXT 256

struct level {
    int closer;
    size_t path_length; /* Of the object or array itself. */
};

struct walk {
    struct text *text;
    json_visitor *visit;
    void *user;
    char path[MOST_TEXT];
    struct level levels[MOST_LEVELS];
    unsigned depth;
};

static int peek_token(struct text *text)
{
    int unit;

    while ((unit = text_peek(text)) == ' ' || unit == '\t' || unit == '\r' || unit == '\n')
        text->number += text_take(text) == '\n';
    return unit;
}

static bool take_if(struct text *text, int wanted)
{
    return peek_token(text) == wanted && text_take(text) == wanted;
}

static bool refuse(struct text *text, const char *expected)
{
    if (text_peek(text) == EOF)
        return text_fail(text, "the JSON is cut off");
    return text_fail(text, "this is not JSON: expected %s", expected);
}

/* An escape keeps its letter, which is enough to tell names apart. */
static bool read_string(struct text *text, char *to, size_t room)
{
    size_t length = 0;

    if (!take_if(text, '"'))
        return refuse(text, "a string");
    for (int unit; (unit = text_take(text)) != '"';) {
        if (unit == '\\')
            unit = text_take(text);
        if (unit == EOF || unit == '\n')
            return refuse(text, "the end of a string");
        if (length + 1 < room)
            to[length++] = (char)(unit < 0x80 || text->encoding == TEXT_BYTES ? unit : '?');
    }
    to[length] = '\0';
    return true;
}

static bool is_in_literal(int unit)
{
    return unit > 0 && unit < 0x80 && (isalnum(unit) || strchr("+-.", unit));
}

static bool read_scalar(struct walk *walk)
{
    struct text *text = walk->text;
    char value[MOST_TEXT] = "";

    if (peek_token(text) == '"')
        return read_string(text, value, sizeof value) && walk->visit(walk->user, walk->path, value);
    for (size_t i = 0; i + 1 < sizeof value && is_in_literal(text_peek(text)); i++)
        value[i] = (char)text_take(text);
    return *value ? walk->visit(walk->user, walk->path, value) : refuse(text, "a value");
}

/* Reads up to the value of the next member, or of the next element. */
static bool start_member(struct walk *walk)
{
    const struct level *level = &walk->levels[walk->depth - 1];
    size_t length = level->path_length;

    walk->path[length] = '\0';
    if (level->closer == ']')
        return true;
    if (length + 1 < sizeof walk->path)
        walk->path[length++] = '/';
    return read_string(walk->text, walk->path + length, sizeof walk->path - length) &&
           (take_if(walk->text, ':') || refuse(walk->text, "a colon"));
}

/* After a value: closes what ends there, and starts the next member if there is one. */
static bool go_on(struct walk *walk)
{
    while (walk->depth) {
        const struct level *level = &walk->levels[walk->depth - 1];
        if (take_if(walk->text, ','))
            return start_member(walk);
        if (!take_if(walk->text, level->closer))
            return refuse(walk->text, "a comma or a closing bracket");
        walk->path[level->path_length] = '\0';
        walk->depth--;
        if (level->closer == '}' && !walk->visit(walk->user, walk->path, NULL))
            return false;
    }
    return true;
}

static bool start_value(struct walk *walk)
{
    bool object = take_if(walk->text, '{');

    if (!object && !take_if(walk->text, '['))
        return read_scalar(walk) && go_on(walk);
    if (walk->depth == MOST_LEVELS)
        return text_fail(walk->text, "the JSON is nested over %d deep", MOST_LEVELS);
    struct level *level = &walk->levels[walk->depth++];
    *level = (struct level){.closer = object ? '}' : ']', .path_length = strlen(walk->path)};
    return peek_token(walk->text) == level->closer ? go_on(walk) : start_member(walk);
}

bool json_walk(struct text *text, json_visitor *visit, void *user)
{
    struct walk walk = {.text = text, .visit = visit, .user = user};

    do {
        if (!start_value(&walk))
            return false;
    } while (walk.depth);
    return true;
}
