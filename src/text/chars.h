/* Reading and writing text without the C library. */
#ifndef QDI_TEXT_CHARS_H
#define QDI_TEXT_CHARS_H

#include <qdepth/base.h>

/* Part of a string. It has no terminator. */
struct qdi_slice {
    const char *start;
    size_t length;
};

struct qdi_slice qdi_slice_of(const char *string);
bool qdi_slice_is(struct qdi_slice slice, const char *string);

/* Each of these removes the string from its end of the slice, if it is there. */
bool qdi_slice_drop_prefix(struct qdi_slice *slice, const char *prefix);
bool qdi_slice_drop_suffix(struct qdi_slice *slice, const char *suffix);

/* These remove and return the leading characters that are in `set`, or that are not. */
struct qdi_slice qdi_slice_take(struct qdi_slice *slice, const char *set);
struct qdi_slice qdi_slice_take_until(struct qdi_slice *slice, const char *set);

/* Fills a buffer, which always stays terminated, and counts what does not fit too. */
struct qdi_writer {
    char *buffer;
    size_t bytes;
    size_t length;
};

/* The buffer may be NULL. */
struct qdi_writer qdi_writer_start(char *buffer, size_t bytes);
void qdi_write_char(struct qdi_writer *out, char character);
void qdi_write(struct qdi_writer *out, const char *string);
void qdi_write_number(struct qdi_writer *out, uint64_t number);

/* For what a user typed: it is shortened, and all but printable ASCII is shown as \xNN. */
void qdi_write_escaped(struct qdi_writer *out, struct qdi_slice slice);

#endif
