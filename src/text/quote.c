/* Escapes what each format requires, and replaces what is not UTF-8, which both refuse. */
#include "text/quote.h"

#define REPLACEMENT "\xef\xbf\xbd"

/* The length of the character that starts here, or 0 if it is malformed, overlong or no scalar. */
static size_t character_bytes(const unsigned char *bytes)
{
    static const uint32_t least[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};

    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
        return bytes[0] < 0x80;
    size_t length = 2U + (bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
    uint32_t code = bytes[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code >= least[length] && code <= 0x10ffff && !surrogate ? length : 0;
}

/* Prometheus has no escape for any other control character, and takes them as they are. */
static void write_byte(struct qdi_writer *out, unsigned char byte, qd_format format)
{
    static const char hex[] = "0123456789abcdef";

    if (byte == '"' || byte == '\\')
        qdi_write(out, (const char[]){'\\', (char)byte, '\0'});
    else if (byte == '\n')
        qdi_write(out, "\\n");
    else if (byte < ' ' && format == QD_FORMAT_JSON)
        qdi_write(out, (const char[]){'\\', 'u', '0', '0', hex[byte / 16], hex[byte % 16], '\0'});
    else
        qdi_write_char(out, (char)byte);
}

void qdi_write_quoted(struct qdi_writer *out, const char *string, qd_format format)
{
    qdi_write_char(out, '"');
    for (const unsigned char *next = (const unsigned char *)string; *next;) {
        size_t length = character_bytes(next);
        if (!length) {
            qdi_write(out, REPLACEMENT);
            next++;
        }
        for (; length; length--)
            write_byte(out, *next++, format);
    }
    qdi_write_char(out, '"');
}
