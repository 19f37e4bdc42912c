#include "uri.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "kit.h"

/* The length of the `KEY=` that starts a query field with a relative file name; otherwise 0. */
static size_t relative_name_offset(const char *field)
{
    static const char *const keys[] = {"socket=", "tls-certificates=", "tls-psk-file="};

    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        size_t length = strlen(keys[i]);
        if (!strncmp(field, keys[i], length))
            return field[length] == '/' || !strncasecmp(field + length, "%2f", 3) ? 0 : length;
    }
    return 0;
}

static bool put_directory(FILE *out)
{
    char directory[PATH_MAX];

    if (!getcwd(directory, sizeof directory))
        return false;
    for (const unsigned char *c = (unsigned char *)directory; *c; c++)
        fprintf(out, isalnum(*c) || strchr("/.-_", *c) ? "%c" : "%%%02X", *c);
    fputc('/', out);
    return true;
}

static bool put_uri(FILE *out, const char *uri)
{
    const char *rest = uri;

    /* libnbd takes either character to separate the fields of a query. */
    for (const char *mark = strchr(uri, '?'); mark; mark = strpbrk(mark + 1, "&;")) {
        size_t offset = relative_name_offset(mark + 1);
        if (!offset)
            continue;
        const char *name = mark + 1 + offset;
        fwrite(rest, 1, (size_t)(name - rest), out);
        if (!put_directory(out))
            return false;
        rest = name;
    }
    fputs(rest, out);
    return !ferror(out);
}

const char *uri_make_absolute(const char *uri)
{
    char *text = NULL;
    size_t bytes;
    FILE *out = open_memstream(&text, &bytes);
    bool written = out && put_uri(out, uri);
    const char *copy = NULL;

    if (out && !fclose(out) && written)
        copy = nbdkit_strdup_intern(text);
    else
        nbdkit_error("path=%s: cannot make its file names absolute: %s", uri, strerror(errno));
    free(text);
    return copy;
}
