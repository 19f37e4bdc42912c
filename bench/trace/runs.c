#include "trace/runs.h"

#include <string.h>

/* Tracers put requests out of order by less time than this, and by fewer places. */
#define DISORDER_NS QD_SECOND
#define DISORDER_PLACES 64
/* Requests that show a fall in time to be more than a few stragglers. */
#define WITNESSES 8

static struct trace_entry *peek(struct runs *runs, size_t index)
{
    return &runs->ahead[(runs->first + index) % RUNS_AHEAD];
}

void runs_push(struct runs *runs, const struct trace_entry *entry)
{
    *peek(runs, runs->held++) = *entry;
}

enum trace_seam runs_withdraw(struct runs *runs, uint64_t count)
{
    enum trace_seam seam = SEAM_NONE;

    for (; count && runs->held; count--)
        seam = peek(runs, --runs->held)->seam;
    return seam;
}

static uint64_t tenth_ns(const struct run_so_far *run)
{
    return (run->latest_ns - run->first_ns) / 10;
}

static bool is_near_start(const struct run_so_far *run, uint64_t at_ns)
{
    return at_ns <= run->first_ns + tenth_ns(run);
}

static bool has_disk(const struct run_so_far *run, uint32_t disk)
{
    uint32_t bit = (disk ^ disk >> 16) % RUNS_DISK_BITS;

    return run->disks[bit / 8] >> bit % 8 & 1;
}

static void add_disk(struct run_so_far *run, uint32_t disk)
{
    uint32_t bit = (disk ^ disk >> 16) % RUNS_DISK_BITS;

    run->disks[bit / 8] |= (uint8_t)(1U << bit % 8);
}

static bool is_beyond_disorder(const struct run_so_far *run, uint64_t at_ns)
{
    uint64_t fall_ns = run->latest_ns - at_ns;

    if (!run->rises || fall_ns / 2 < run->worst_fall_ns)
        return false;
    return fall_ns >= DISORDER_NS || run->rises >= DISORDER_PLACES ||
           (at_ns == run->first_ns && run->rises > 1);
}

/* A new run climbs through the old one's times again. After a straggler, time jumps back up. */
static bool climbs_again(struct runs *runs)
{
    const struct run_so_far *run = &runs->run;
    uint64_t below = run->earlier / 2;

    /* Where a coarse clock has ticked only once, many requests may straddle the tick. */
    if (run->rises > 1 && below > WITNESSES)
        below = WITNESSES;
    for (size_t i = 1; i < runs->held && (i < below || i < DISORDER_PLACES); i++) {
        uint64_t before_ns = peek(runs, i - 1)->at_ns;
        uint64_t at_ns = peek(runs, i)->at_ns;
        bool shuffled =
            at_ns < before_ns && before_ns - at_ns > tenth_ns(run) && !is_near_start(run, at_ns);
        if (shuffled || (i < below && at_ns >= run->latest_ns) ||
            (i == 1 && at_ns > run->latest_ns))
            return false;
    }
    return runs->held > 1;
}

static bool starts_run(struct runs *runs, const struct trace_entry *entry)
{
    const struct run_so_far *run = &runs->run;

    if (runs->joined == JOINED_OVERLAY)
        return false;
    if (entry->seam == SEAM_CLOCK)
        return true;
    if (entry->at_ns >= run->latest_ns)
        return false;
    if (runs->joined == JOINED_FOLLOW)
        return true;
    if (!is_near_start(run, entry->at_ns))
        return false;
    /* Without dates, each file has a clock of its own. With them, another disk shares the clock. */
    if (entry->seam)
        return run->latest_ns < ROW_LEAST_DATE_NS || has_disk(run, entry->disk);
    return has_disk(run, entry->disk) && is_beyond_disorder(run, entry->at_ns) &&
           climbs_again(runs);
}

static void note_disorder(const struct runs *runs)
{
    const struct run_so_far *run = &runs->run;

    if (runs->joined == JOINED_BY_CONTENT && run->worst_fall_ns > 5 * tenth_ns(run))
        text_note(runs->text, run->worst_fall_line,
                  "the time goes back by %g s, and the requests were sorted; if another run starts "
                  "here, give --joined follow",
                  (double)run->worst_fall_ns / 1e9);
}

static void start_run(struct runs *runs, const struct trace_entry *entry)
{
    if (runs->count++) {
        note_disorder(runs);
        runs->shift_ns += runs->run.latest_ns - (entry->seam == SEAM_CLOCK ? 0 : entry->at_ns);
        if (runs->joined == JOINED_BY_CONTENT)
            text_note(runs->text, entry->line,
                      "the time starts again, so this run follows the last; if they ran together, "
                      "give --joined overlay");
    } else {
        runs->shift_ns = ENTRY_MOST_LAG_NS;
    }
    memset(&runs->run, 0, sizeof runs->run);
    runs->run.first_ns = runs->run.latest_ns = entry->at_ns;
}

static void add_to_run(struct run_so_far *run, const struct trace_entry *entry)
{
    if (entry->at_ns > run->latest_ns) {
        run->latest_ns = entry->at_ns;
        run->earlier = run->count;
        run->rises++;
    } else if (run->latest_ns - entry->at_ns > run->worst_fall_ns) {
        run->worst_fall_ns = run->latest_ns - entry->at_ns;
        run->worst_fall_line = entry->line;
    }
    if (entry->at_ns < run->first_ns)
        run->first_ns = entry->at_ns;
    add_disk(run, entry->disk);
    run->count++;
}

struct trace_entry runs_pop(struct runs *runs)
{
    struct trace_entry entry = *peek(runs, 0);

    if (!runs->count || starts_run(runs, &entry))
        start_run(runs, &entry);
    add_to_run(&runs->run, &entry);
    runs->first++;
    runs->held--;
    entry.at_ns += runs->shift_ns - entry.lag_ns;
    return entry;
}

void runs_end(struct runs *runs)
{
    note_disorder(runs);
}
