#include "trace/mapping.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "trace/row.h"

/* Returns what is wrong with the pair, or NULL. */
typedef const char *pair_taker(struct mapping *mapping, const char *key, const char *value);

static bool take_list(struct mapping *mapping, const char *list, pair_taker *take)
{
    for (; list; list = *list ? list + 1 : NULL) {
        char key[MAPPING_WORD] = "";
        char value[MAPPING_WORD] = "";
        int length = (int)strcspn(list, ",");
        int used = 0;

        sscanf(list, " %63[^=,]=%63[^,]%n", key, value, &used);
        const char *fault = used && used == length ? take(mapping, key, value) : "is not KEY=VALUE";
        if (fault) {
            snprintf(mapping->error, sizeof mapping->error, "\"%.*s\" %s",
                     length < 80 ? length : 80, list, fault);
            return false;
        }
        list += length;
    }
    return true;
}

static enum role find_role(const char *key)
{
    enum role role = 0;

    while (role < ROLES && !text_same(key, role_name(role)))
        role++;
    return role;
}

static const char *take_column(struct mapping *mapping, const char *key, const char *value)
{
    enum role role = find_role(key);
    char *rest;
    long number = strtol(value, &rest, 10);

    if (role == ROLES)
        return "is not for time, op, offset or size, nor for a curve's depth, jobs or iops";
    if (!*rest && (number < 1 || number > ROW_MAX_FIELDS))
        return "is not a column: they count from 1, up to 64";
    if (mapping->columns[role][0])
        return "repeats a key";
    snprintf(mapping->columns[role], MAPPING_WORD, "%s", value);
    return NULL;
}

static const char *take_unit(struct mapping *mapping, const char *key, const char *value)
{
    enum role role = find_role(key);
    char word[MAPPING_WORD] = "";

    if (role != ROLE_TIME && role != ROLE_OFFSET && role != ROLE_SIZE && role != ROLE_IOPS)
        return "is not for time, offset or size, nor for a curve's iops";
    if (mapping->units[role])
        return "repeats a key";
    for (size_t i = 0; value[i]; i++)
        word[i] = (char)tolower((unsigned char)value[i]);
    mapping->units[role] = unit_find(role, word);
    if (mapping->units[role])
        return NULL;
    if (role == ROLE_IOPS)
        return "is not 1 or k";
    return role == ROLE_TIME ? "is not s, ms, us, ns or a tick such as 100ns"
                             : "is not bytes, sectors, KiB, MiB or a block size such as 4k";
}

static const char *take_op(struct mapping *mapping, const char *key, const char *value)
{
    static const char *const names[] = {[QD_OP_OTHER] = "other",
                                        [QD_OP_READ] = "read",
                                        [QD_OP_WRITE] = "write",
                                        [QD_OP_FLUSH] = "flush",
                                        [QD_OP_DISCARD] = "discard"};

    for (unsigned i = 0; i < mapping->op_count; i++)
        if (text_same(value, mapping->ops[i].word))
            return "repeats a value";
    if (mapping->op_count == MAPPING_OPS)
        return "is one too many";
    for (qd_op op = 0; op < sizeof names / sizeof names[0]; op++) {
        if (text_same(key, names[op])) {
            snprintf(mapping->ops[mapping->op_count].word, MAPPING_WORD, "%s", value);
            mapping->ops[mapping->op_count++].op = op;
            return NULL;
        }
    }
    return "is not for read, write, flush, discard or other";
}

bool mapping_columns(struct mapping *mapping, const char *list)
{
    return take_list(mapping, list, take_column);
}

bool mapping_units(struct mapping *mapping, const char *list)
{
    return take_list(mapping, list, take_unit);
}

bool mapping_ops(struct mapping *mapping, const char *list)
{
    return take_list(mapping, list, take_op);
}

bool mapping_places(const struct mapping *mapping, enum role first, enum role last)
{
    for (enum role role = first; role <= last; role++)
        if (mapping->columns[role][0])
            return true;
    return false;
}

bool mapping_mentions(const struct mapping *mapping, enum role first, enum role last)
{
    for (enum role role = first; role <= last; role++)
        if (mapping->units[role] || (role == ROLE_OP && mapping->op_count))
            return true;
    return mapping_places(mapping, first, last);
}
