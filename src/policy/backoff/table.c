/* The built-in back-off tables, and what makes a host's own table valid. */
#include <qdepth/backoff.h>

#include "util/settings.h"

#define CLASSIC(cut, seconds, step)                                                                \
    {                                                                                              \
        .backoff = (cut), .period_ns = (seconds)*QD_SECOND, .increment = (step)                    \
    }

/* One rejection in 180 sends leaves a margin under 1% for those that arrive in pairs. */
#define RELATIVE(cut, cut_permille, trips, step_permille)                                          \
    {                                                                                              \
        .backoff = (cut), .backoff_permille = (cut_permille), .period_trips = (trips),             \
        .increment_permille = (step_permille), .sends_per_rejection = 180                          \
    }

const qd_backoff_table *qd_backoff_classic(void)
{
    static const qd_backoff_table table = {
        .cells = {{CLASSIC(10, 5, 10), CLASSIC(15, 10, 6), CLASSIC(20, 15, 4), CLASSIC(25, 20, 2)},
                  {CLASSIC(20, 10, 6), CLASSIC(30, 20, 4), CLASSIC(40, 30, 2), CLASSIC(50, 40, 1)}},
    };
    return &table;
}

/*
 * What is still in flight after a queue-full reply is what the target can hold, so the mildest cut
 * is small. A period of two round trips lets one increment be answered before the next, and an
 * eighth each period climbs from 1 to 300 in about 80 round trips.
 */
const qd_backoff_table *qd_backoff_default(void)
{
    static const qd_backoff_table table = {
        .cells = {{RELATIVE(0, 16, 2, 125), RELATIVE(1, 125, 3, 125), RELATIVE(1, 250, 4, 125),
                   RELATIVE(1, 500, 4, 125)},
                  {RELATIVE(1, 250, 4, 100), RELATIVE(1, 375, 6, 100), RELATIVE(1, 500, 8, 100),
                   RELATIVE(1, 750, 8, 100)}},
    };
    return &table;
}

static const char *check_cell(const qd_backoff_cell *cell)
{
    if (cell->backoff_permille > 1000)
        return "backoff.backoff_permille: is above 1000";
    if (!cell->increment && !cell->increment_permille)
        return "backoff.increment: every cell needs this or increment_permille";
    if (!cell->period_ns && !cell->period_trips)
        return "backoff.period_ns: every cell needs this or period_trips";
    return NULL;
}

const char *qd_backoff_check(const qd_backoff_table *table)
{
    if (!table || qdi_is_zero(table, sizeof *table))
        return NULL;
    if (QDI_RESERVED_SET(table))
        return "backoff.reserved: must be zero";
    const char *problem = NULL;
    for (unsigned i = 0; i < 2 * QD_SEVERITIES && !problem; i++)
        problem = check_cell(&table->cells[i / QD_SEVERITIES][i % QD_SEVERITIES]);
    return problem;
}
