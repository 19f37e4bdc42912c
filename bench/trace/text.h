/* Lines from a text file, however it was saved, in constant memory. All input comes through here.
 */
#ifndef TRACE_TEXT_H
#define TRACE_TEXT_H

#include "trace/source.h"

#define TEXT_MAX_LINE 4096
#define TEXT_MAX_NOTES 12

#ifdef __GNUC__
#define TEXT_PRINTF(string, first) __attribute__((format(printf, string, first)))
#else
#define TEXT_PRINTF(string, first)
#endif

enum text_encoding {
    TEXT_BYTES, /* UTF-8, or any code page that extends ASCII. */
    TEXT_UTF16_LITTLE,
    TEXT_UTF16_BIG
};

/* "file:line: what", about something that was read but that the user should know of. */
struct text_note {
    char message[1024];
    const char *kind;
};

struct text {
    char line[TEXT_MAX_LINE + 8]; /* Trimmed. */
    uint64_t number;
    bool unended;     /* The file ends in this line, with no line end. */
    char error[1024]; /* "file:line: cause", or empty. */
    struct text_note notes[TEXT_MAX_NOTES];
    unsigned note_count;

    const char *name;
    enum text_encoding encoding;
    bool after_return;
    size_t used, held;
    unsigned char bytes[SOURCE_BYTES];
    struct source source;
};

/* The file stays the caller's, and may be a pipe. `name` is for messages, and is not copied. */
void text_start(struct text *text, FILE *file, const char *name);
/* The error and the notes stay. */
void text_end(struct text *text);

/* Skips blank lines. Returns false at the end, or with `error` set. */
bool text_next(struct text *text);
/* The same, but a blank line comes back, empty. */
bool text_next_any(struct text *text);
bool text_is_comment(const struct text *text);

/* For what is not laid out in lines: the next byte or UTF-16 unit, or EOF. The first leaves it. */
int text_peek(struct text *text);
int text_take(struct text *text);

/* Whether the next line that is not empty starts with "{". If so, that is the next unit. */
bool text_opens_object(struct text *text);

/* Both record the first error, the first against the present line, and return false. */
TEXT_PRINTF(2, 3) bool text_fail(struct text *text, const char *format, ...);
TEXT_PRINTF(3, 4) bool text_fail_at(struct text *text, uint64_t line, const char *format, ...);
/* Keeps the first note that is made with each `format`. */
TEXT_PRINTF(3, 4) void text_note(struct text *text, uint64_t line, const char *format, ...);

/* Replaces what is not UTF-8 by question marks. Returns true if there was none. */
bool text_mend(char *string);

/* Compares, ignoring the case of ASCII letters. */
bool text_same(const char *a, const char *b);

#endif
