#include "text/suggest.h"

#include "util/math.h"

/* More than the longest name. The rest of what was typed is not compared. */
#define MAX_COMPARED 64

/* A missing letter costs least, since the commonest mistake is to leave out a name's prefix. */
#define MISSING 1
#define WRONG 4

static char fold(char character)
{
    if (character == '-')
        return '_';
    return (char)(character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character);
}

/* The edit distance, one row of its table at a time. */
static uint64_t distance(struct qdi_slice typed, const char *name)
{
    size_t length = (size_t)qdi_min(typed.length, MAX_COMPARED);
    uint64_t costs[MAX_COMPARED + 1];

    for (size_t i = 0; i <= length; i++)
        costs[i] = (uint64_t)i * WRONG;
    for (; *name; name++) {
        uint64_t diagonal = costs[0];

        costs[0] += MISSING;
        for (size_t i = 1; i <= length; i++) {
            uint64_t paired = diagonal + (fold(typed.start[i - 1]) == *name ? 0 : WRONG);

            diagonal = costs[i];
            costs[i] = qdi_min(paired, qdi_min(costs[i] + MISSING, costs[i - 1] + WRONG));
        }
    }
    return costs[length];
}

const char *qdi_suggest_name(const struct qdi_draft *draft, struct qdi_slice wrong)
{
    const char *nearest = NULL;
    uint64_t least = UINT64_MAX;

    qdi_slice_drop_suffix(&wrong, "_ns");
    for (const struct qdi_setting *setting = qdi_setting_table; setting->name; setting++) {
        uint64_t cost = qdi_draft_has(draft, setting) ? distance(wrong, setting->name) : UINT64_MAX;

        if (cost < least) {
            least = cost;
            nearest = setting->name;
        }
    }
    return nearest;
}
