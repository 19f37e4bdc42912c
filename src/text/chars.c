#include "text/chars.h"

#include "util/compiler.h"

/* Longer than any setting's name, and short enough to leave a message room for the cause. */
#define MAX_ESCAPED 56

struct qdi_slice qdi_slice_of(const char *string)
{
    /* Volatile, or the compiler turns the loop into strlen(), which the library does not import. */
    const volatile char *characters = string;
    size_t length = 0;

    while (characters[length])
        length++;
    return (struct qdi_slice){string, length};
}

static struct qdi_slice take_first(struct qdi_slice *slice, size_t length)
{
    struct qdi_slice taken = {slice->start, length};

    slice->start += length;
    slice->length -= length;
    return taken;
}

bool qdi_slice_drop_prefix(struct qdi_slice *slice, const char *prefix)
{
    size_t length = 0;

    for (; prefix[length]; length++) {
        if (length == slice->length || slice->start[length] != prefix[length])
            return false;
    }
    take_first(slice, length);
    return true;
}

bool qdi_slice_drop_suffix(struct qdi_slice *slice, const char *suffix)
{
    size_t length = qdi_slice_of(suffix).length;

    if (length > slice->length ||
        memcmp(slice->start + slice->length - length, suffix, length) != 0)
        return false;
    slice->length -= length;
    return true;
}

bool qdi_slice_is(struct qdi_slice slice, const char *string)
{
    return qdi_slice_drop_prefix(&slice, string) && !slice.length;
}

static bool is_in(char character, const char *set)
{
    while (*set && *set != character)
        set++;
    return *set;
}

static struct qdi_slice take_run(struct qdi_slice *slice, const char *set, bool inside)
{
    size_t length = 0;

    while (length < slice->length && is_in(slice->start[length], set) == inside)
        length++;
    return take_first(slice, length);
}

struct qdi_slice qdi_slice_take(struct qdi_slice *slice, const char *set)
{
    return take_run(slice, set, true);
}

struct qdi_slice qdi_slice_take_until(struct qdi_slice *slice, const char *set)
{
    return take_run(slice, set, false);
}

struct qdi_writer qdi_writer_start(char *buffer, size_t bytes)
{
    if (!buffer || !bytes)
        return (struct qdi_writer){NULL, 0, 0};
    *buffer = '\0';
    return (struct qdi_writer){buffer, bytes, 0};
}

void qdi_write_char(struct qdi_writer *out, char character)
{
    if (out->length + 1 < out->bytes) {
        out->buffer[out->length] = character;
        out->buffer[out->length + 1] = '\0';
    }
    out->length++;
}

void qdi_write(struct qdi_writer *out, const char *string)
{
    while (*string)
        qdi_write_char(out, *string++);
}

void qdi_write_number(struct qdi_writer *out, uint64_t number)
{
    uint64_t place = 1;

    while (number / place >= 10)
        place *= 10;
    for (; place; place /= 10)
        qdi_write_char(out, (char)('0' + number / place % 10));
}

void qdi_write_escaped(struct qdi_writer *out, struct qdi_slice slice)
{
    static const char hex[] = "0123456789abcdef";
    size_t end = out->length + MAX_ESCAPED;
    size_t i = 0;

    for (; i < slice.length && out->length < end; i++) {
        unsigned char byte = (unsigned char)slice.start[i];

        if (byte >= ' ' && byte <= '~')
            qdi_write_char(out, (char)byte);
        else
            qdi_write(out, (const char[]){'\\', 'x', hex[byte / 16], hex[byte % 16], '\0'});
    }
    if (i < slice.length)
        qdi_write(out, "...");
}
