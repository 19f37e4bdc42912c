#include "trace/header.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* A name that needs a unit to mean anything: "n_sectors" is a size, but "n" is not. */
#define WITH_UNIT UINT64_MAX

/* The first that fits decides. */
static const struct name {
    enum role role;
    bool vague; /* It gives way to another name for the role. */
    uint64_t unit;
    const char *words;
} names[] = {
    {ROLE_TIME, false, 0,
     "time|times|timestamp|timestamps|timestmap|ts|arrival|arrivaltime|starttime|issuetime|"
     "submittime|iotime|requesttime|reltime|relativetime|unixtime|epoch|epochtime"},
    {ROLE_OP, false, 0,
     "op|opcode|operation|optype|iotype|ioop|requesttype|reqtype|rw|rwbs|readwrite|readorwrite"},
    {ROLE_OP, true, 0, "type|t|direction|dir|ddir|action|cmd|command|mode|kind"},
    {ROLE_OFFSET, false, UNIT_SECTOR, "lba|slba|startlba|sector|startsector|sectornumber"},
    {ROLE_OFFSET, false, 0, "offset|off|iooffset|startoffset|address|addr|position|pos"},
    {ROLE_SIZE, false, 0, "size|length|len|iosize|iolength|requestsize|reqsize|transfersize"},
    {ROLE_SIZE, true, 0, "bs|blocksize"},
    {ROLE_TIME, false, WITH_UNIT, "|t|start|issue|submit"},
    {ROLE_OFFSET, false, WITH_UNIT, "start"},
    {ROLE_SIZE, false, WITH_UNIT, "|n|nr|num|count|io"},
    {ROLE_DEPTH, false, 0, "iodepth|depth|queuedepth|qdepth|qd"},
    {ROLE_JOBS, false, 0, "numjobs|njobs|jobs|threads"},
    {ROLE_IOPS, false, 1, "iops|totaliops"},
};

/* A name's letters and digits, in lower case. */
struct folded {
    char text[MAPPING_WORD];
    size_t length;
    size_t last_word; /* Where that starts. */
};

static struct folded fold(const char *name)
{
    struct folded folded = {.length = 0};
    bool in_word = false;

    for (const unsigned char *at = (const unsigned char *)name;
         *at && folded.length < sizeof folded.text - 1; at++) {
        /* The micro sign and the Greek mu, in UTF-8, and the first of them in Latin-1. */
        at += (at[0] == 0xC2 && at[1] == 0xB5) || (at[0] == 0xCE && at[1] == 0xBC);
        int letter = *at == 0xB5 || *at == 0xBC ? 'u' : tolower(*at);
        bool counts = isalnum(letter) || letter >= 0x80;
        if (counts && !in_word)
            folded.last_word = folded.length;
        if (counts)
            folded.text[folded.length++] = (char)letter;
        in_word = counts;
    }
    return folded;
}

/* The unit that stands in the name from `start` to `end`, as in "ms" or "inms". */
static uint64_t unit_between(const struct folded *folded, size_t start, size_t end, enum role role)
{
    char word[sizeof folded->text];

    snprintf(word, sizeof word, "%.*s", (int)(end - start), folded->text + start);
    return unit_find(role, strncmp(word, "in", 2) ? word : word + 2);
}

/* The unit of a name that is this word with a unit after it or before it; otherwise 0. */
static uint64_t unit_beside_word(const struct folded *name, const char *word, size_t length,
                                 enum role role)
{
    if (length >= name->length)
        return 0;
    size_t rest = name->length - length;
    /* A lone letter is a unit only as a word of its own: "time(s)", but not "times". */
    bool lone = rest == 1 && (!length || length != name->last_word);
    uint64_t unit = 0;

    if (!lone && !strncmp(name->text, word, length))
        unit = unit_between(name, length, name->length, role);
    if (!unit && (rest > 1 || role == ROLE_IOPS) && !strncmp(name->text + rest, word, length))
        unit = unit_between(name, 0, rest, role);
    return unit;
}

static uint64_t unit_beside(const struct folded *name, const char *words, enum role role)
{
    for (;; words++) {
        size_t length = strcspn(words, "|");
        uint64_t unit = unit_beside_word(name, words, length, role);
        words += length;
        if (unit || !*words)
            return unit;
    }
}

/* Returns NULL if the cell has no known name. */
static const struct name *identify(const char *cell, uint64_t *unit)
{
    struct folded folded = fold(cell);

    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++) {
        *unit = unit_beside(&folded, names[i].words, names[i].role);
        if (*unit)
            return &names[i];
        *unit = names[i].unit;
        if (*unit != WITH_UNIT && word_is(folded.text, names[i].words))
            return &names[i];
    }
    return NULL;
}

unsigned header_score(const struct row *header, enum role first, enum role last)
{
    bool named[ROLES] = {false};
    unsigned score = 0;
    uint64_t unit;

    for (unsigned i = 0; i < header->count; i++) {
        const struct name *name = identify(header->fields[i], &unit);
        if (name && name->role >= first && name->role <= last && !named[name->role]) {
            named[name->role] = true;
            score++;
        }
    }
    return score;
}

bool header_has(const struct row *header, const char *words)
{
    for (unsigned i = 0; i < header->count; i++) {
        struct folded folded = fold(header->fields[i]);
        if (word_is(folded.text, words) || unit_beside(&folded, words, ROLE_TIME) ||
            unit_beside(&folded, words, ROLE_SIZE))
            return true;
    }
    return false;
}

uint64_t header_time_unit(const char *word)
{
    struct folded folded = fold(word);
    const char *last = folded.text + folded.last_word;

    /* A lone "s" is more often the end of a word, and a count more often a duration. */
    return isalpha((unsigned char)last[0]) && last[1] ? unit_find(ROLE_TIME, last) : 0;
}

static bool find_mapped(const struct row *header, const char *given, enum role role,
                        unsigned *index)
{
    char *rest;
    unsigned long number = strtoul(given, &rest, 10);

    *index = *rest ? ROW_NONE : (unsigned)number - 1;
    for (unsigned i = 0; *index == ROW_NONE && i < header->count; i++)
        if (!strcmp(fold(header->fields[i]).text, fold(given).text))
            *index = i;
    return *index != ROW_NONE ||
           text_fail_at(header->text, header->line, "--columns %s=%s: no header has that name",
                        role_name(role), given);
}

static bool find_named(const struct row *header, enum role role, bool vague, unsigned *index)
{
    uint64_t unit;

    for (unsigned i = 0; i < header->count; i++) {
        const struct name *name = identify(header->fields[i], &unit);
        if (!name || name->role != role || name->vague != vague)
            continue;
        if (*index != ROW_NONE)
            return text_fail_at(header->text, header->line,
                                "both \"%.40s\" and \"%.40s\" could be the %s: choose with "
                                "--columns %s=%u or %s=%u",
                                header->fields[*index], header->fields[i], role_name(role),
                                role_name(role), *index + 1, role_name(role), i + 1);
        *index = i;
    }
    return true;
}

/* A column that the user has chosen may have any name, which may still end in a unit. */
static uint64_t unit_of(const char *cell, enum role role)
{
    struct folded folded = fold(cell);
    uint64_t unit;
    const struct name *name = identify(cell, &unit);

    if (name && name->role == role)
        return unit;
    return folded.last_word ? unit_find(role, folded.text + folded.last_word) : 0;
}

bool header_find(const struct row *header, const struct mapping *mapping, enum role role,
                 struct column *column)
{
    bool good;

    column->index = ROW_NONE;
    if (mapping->columns[role][0])
        good = find_mapped(header, mapping->columns[role], role, &column->index);
    else
        good = find_named(header, role, false, &column->index) &&
               (column->index != ROW_NONE || find_named(header, role, true, &column->index));
    column->unit = mapping->units[role];
    if (!column->unit)
        column->unit = unit_of(row_field(header, column->index), role);
    return good;
}
