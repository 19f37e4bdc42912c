/* Cutting a ceiling and letting it recover, by the tables. */
#include <qdepth/backoff.h>

#include "util/math.h"
#include "util/settings.h"

/* Stands in until a first request has been answered. */
#define UNKNOWN_TRIP_NS QD_MILLISECOND
/* A longer one is a stall or a leap of the clock, and would put off recovery for hours. */
#define MAX_TRIP_NS (250 * QD_MILLISECOND)
/* Bounds the work of one late call. The periods beyond it are dropped. */
#define MAX_CATCH_UP 256
/* Four tries a second cost a struggling target nothing, and notice its recovery soon enough. */
#define MAX_PAUSE_NS (250 * QD_MILLISECOND)
#define MIN_PAUSE_NS (20 * QD_MICROSECOND)

static const qd_backoff_cell *cell_of(const qd_ceiling *ceiling, const qd_backoff_table *table,
                                      uint32_t severity)
{
    if (!table || qdi_is_zero(table->cells, sizeof table->cells[0][0]))
        table = qd_backoff_default();
    return &table->cells[ceiling->utilisation == QD_UTILISATION_DEFER]
                        [qdi_clamp(severity, 1, QD_SEVERITIES) - 1];
}

static uint64_t allowed(const qd_ceiling *ceiling)
{
    return qdi_max(qdi_sub(ceiling->limit, ceiling->withheld), 1);
}

static void set(qd_ceiling *ceiling, uint64_t limit, uint64_t allow)
{
    ceiling->limit = (uint32_t)qdi_max(limit, 1);
    ceiling->withheld = (uint32_t)qdi_sub(ceiling->limit, qdi_max(allow, 1));
}

static uint64_t backoff(const qd_backoff_cell *cell, uint64_t depth)
{
    return cell->backoff + depth * cell->backoff_permille / 1000;
}

static uint64_t increment(const qd_backoff_cell *cell, uint64_t depth)
{
    return qdi_max(cell->increment + depth * cell->increment_permille / 1000, 1);
}

static uint64_t period(const qd_backoff_cell *cell, uint64_t trip_ns)
{
    trip_ns = qdi_min(qdi_or(trip_ns, UNKNOWN_TRIP_NS), MAX_TRIP_NS);
    return qdi_add(cell->period_ns, cell->period_trips * trip_ns);
}

/* All of the next increment may be rejected, so first make enough sends to pay for it. */
static uint64_t first_period(const qd_backoff_cell *cell, uint64_t depth, uint64_t trip_ns)
{
    uint64_t sends = qdi_mul(cell->sends_per_rejection, increment(cell, depth));

    return qdi_max(period(cell, trip_ns), qdi_scale(qdi_min(trip_ns, MAX_TRIP_NS), sends, depth));
}

static uint64_t cut_limit(qd_ceiling *ceiling, const qd_backoff_table *table,
                          const qd_congestion *signal)
{
    const qd_backoff_cell *cell = cell_of(ceiling, table, signal->severity);

    if (signal->verdict == QD_VERDICT_NEW) {
        ceiling->depth = (uint32_t)qdi_min(signal->in_flight, ceiling->limit);
        return qdi_sub(ceiling->depth, backoff(cell, ceiling->depth));
    }
    uint64_t already = backoff(cell_of(ceiling, table, ceiling->severity), ceiling->depth);
    return qdi_sub(ceiling->limit, qdi_sub(backoff(cell, ceiling->depth), already));
}

void qd_ceiling_cut(qd_ceiling *ceiling, const qd_backoff_table *table, const qd_congestion *signal,
                    uint64_t now_ns)
{
    if (!ceiling || !signal || !signal->severity || signal->severity > QD_SEVERITIES)
        return;
    bool acts = signal->verdict == QD_VERDICT_NEW || signal->verdict == QD_VERDICT_ESCALATION;
    bool running = ceiling->severity && ceiling->next_ns != QD_NEVER;

    if (acts) {
        uint64_t allow = allowed(ceiling);
        set(ceiling, cut_limit(ceiling, table, signal), allow);
        ceiling->severity = signal->severity;
    }
    const qd_backoff_cell *cell = cell_of(ceiling, table, ceiling->severity);
    /* The cut counted commands that were already doomed. Refilling their slots would repeat it. */
    bool withholds = signal->rejected && cell->sends_per_rejection && ceiling->severity;
    if (withholds)
        set(ceiling, ceiling->limit, qdi_min(allowed(ceiling), signal->in_flight));
    if (running ? acts && !signal->keep_period : acts || withholds)
        ceiling->next_ns =
            qdi_add(now_ns, first_period(cell, allowed(ceiling), signal->round_trip_ns));
}

bool qd_ceiling_ease(qd_ceiling *ceiling, const qd_backoff_table *table,
                     const qd_congestion *signal, uint64_t now_ns)
{
    if (!ceiling || !signal || !signal->severity || signal->severity >= ceiling->severity)
        return false;
    const qd_backoff_cell *cell = cell_of(ceiling, table, signal->severity);
    uint64_t limit = qdi_min(qdi_sub(ceiling->depth, backoff(cell, ceiling->depth)), ceiling->max);

    if (limit <= ceiling->limit)
        return false;
    ceiling->limit = (uint32_t)limit;
    ceiling->severity = signal->severity;
    ceiling->next_ns =
        qdi_min(ceiling->next_ns,
                qdi_add(now_ns, first_period(cell, allowed(ceiling), signal->round_trip_ns)));
    return true;
}

void qd_ceiling_recover(qd_ceiling *ceiling, const qd_backoff_table *table, uint64_t round_trip_ns,
                        uint64_t now_ns)
{
    if (!ceiling || !ceiling->severity || ceiling->next_ns == QD_NEVER)
        return;
    const qd_backoff_cell *cell = cell_of(ceiling, table, ceiling->severity);

    for (unsigned steps = 1; ceiling->next_ns <= now_ns; steps++) {
        uint64_t allow =
            qdi_min(allowed(ceiling) + increment(cell, allowed(ceiling)), ceiling->max);
        set(ceiling, qdi_min(qdi_max(ceiling->limit, allow), ceiling->max), allow);
        uint64_t from = steps < MAX_CATCH_UP ? ceiling->next_ns : now_ns;
        ceiling->next_ns = qdi_add(from, qdi_max(period(cell, round_trip_ns), 1));
        if (allow == ceiling->max || ceiling->next_ns == QD_NEVER) {
            ceiling->next_ns = QD_NEVER;
            return;
        }
    }
}

uint64_t qd_backoff_pause_ns(uint32_t repeats, uint64_t round_trip_ns)
{
    /* A quarter of a round trip, so that a stray busy reply does not drain the path. */
    uint64_t first =
        qdi_clamp(qdi_or(round_trip_ns, UNKNOWN_TRIP_NS) / 4, MIN_PAUSE_NS, MAX_PAUSE_NS);

    return qdi_min(first << qdi_min(repeats, 32), MAX_PAUSE_NS);
}
