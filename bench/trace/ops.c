#include "trace/ops.h"

#include <ctype.h>
#include <string.h>

#include "trace/text.h"

/* Read-ahead, barrier, erase, forced unit access, metadata, synchronous, atomic and zeroes. */
#define MODIFIERS "ABEFMSUZabefmsuz"

/* A flush is an F before the operation's letter. After it, an F means forced unit access. */
bool ops_from_flags(const char *flags, struct operation *operation)
{
    bool flush = toupper((unsigned char)*flags) == 'F';

    *operation = (struct operation){.op = QD_OP_OTHER, .after_flush = flush};
    switch (toupper((unsigned char)flags[flush])) {
    case 'R':
        operation->op = QD_OP_READ;
        return true;
    case 'W':
        operation->op = QD_OP_WRITE;
        return true;
    case 'D':
    case 'E':
        operation->op = QD_OP_DISCARD;
        return true;
    case 'N':
        return true;
    default:
        return flush;
    }
}

static bool are_flags(const char *word)
{
    word += toupper((unsigned char)*word) == 'F';
    word += *word && strchr("RWDNrwdn", *word);
    return !*word || !word[strspn(word, MODIFIERS)];
}

bool ops_from_word(const char *word, struct operation *operation)
{
    static const struct {
        const char *word;
        qd_op op;
    } words[] = {
        {"read", QD_OP_READ},       {"write", QD_OP_WRITE},    {"rd", QD_OP_READ},
        {"wr", QD_OP_WRITE},        {"flush", QD_OP_FLUSH},    {"sync", QD_OP_FLUSH},
        {"fsync", QD_OP_FLUSH},     {"datasync", QD_OP_FLUSH}, {"fdatasync", QD_OP_FLUSH},
        {"discard", QD_OP_DISCARD}, {"trim", QD_OP_DISCARD},   {"unmap", QD_OP_DISCARD},
    };

    for (size_t i = 0; *word && word[1] && i < sizeof words / sizeof words[0]; i++) {
        if (text_same(word, words[i].word)) {
            *operation = (struct operation){.op = words[i].op};
            return true;
        }
    }
    return are_flags(word) && ops_from_flags(word, operation);
}
