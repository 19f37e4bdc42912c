#include "adapters/run/class.h"

#include <sys/prctl.h>

bool class_matches(const char *pattern, const char *name)
{
    const char *after_star = NULL, *star_end = NULL;

    while (*name) {
        if (*pattern == '*') {
            after_star = ++pattern;
            star_end = name;
        } else if (*pattern == '?' || *pattern == *name) {
            pattern++;
            name++;
        } else if (after_star) {
            pattern = after_star;
            name = ++star_end;
        } else {
            return false;
        }
    }
    while (*pattern == '*')
        pattern++;
    return !*pattern;
}

unsigned class_of_thread(const struct plan *plan)
{
    char name[16] = "";

    if (plan->class_count > 1)
        prctl(PR_GET_NAME, name);
    for (unsigned i = 1; i < plan->class_count; i++) {
        if (class_matches(plan->classes[i].pattern, name))
            return i;
    }
    return 0;
}
