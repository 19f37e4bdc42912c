/* A depth-first search over the choices of a run. Each run replays the last, up to one choice. */
#include "explore.h"

#include "../../test.h"

/* Several times what a run needs, so reaching it means that some thread spins. */
#define MAX_CHOICES 4096

static struct {
    struct {
        unsigned taken, count;
    } choices[MAX_CHOICES];
    unsigned made, recorded;
    unsigned departures_left;
} search;

unsigned explore_choose(unsigned count)
{
    assert_true(search.made < MAX_CHOICES);
    if (search.made == search.recorded)
        search.choices[search.recorded++].taken = 0;
    search.choices[search.made].count = count;
    return search.choices[search.made++].taken;
}

unsigned explore_depart(unsigned count)
{
    unsigned taken = explore_choose(search.departures_left ? count : 1);

    search.departures_left -= taken != 0;
    return taken;
}

/* Takes the next branch at the last choice that has one. */
static bool advance(void)
{
    for (; search.recorded; search.recorded--) {
        unsigned last = search.recorded - 1;
        if (++search.choices[last].taken < search.choices[last].count)
            return true;
    }
    return false;
}

uint64_t explore(void (*run)(void), unsigned departures)
{
    uint64_t runs = 0;

    search.recorded = 0;
    do {
        search.made = 0;
        search.departures_left = departures;
        threads_reset();
        run();
        runs++;
    } while (advance());
    return runs;
}
